"""The compiled steps that belong to this model alone. `sampler` describes the layout."""

import math

import numpy as np

from ..kernels import banded
from ..kernels.aggregates import XX, XY
from ..kernels.compiled import Floats, kernel
from ..kernels.lanes import WIDTH, fill, load, spread, store
from ..kernels.state_space import System
from ..kernels.variates import Stream, accepts, normal
from .problem import QUARTERLY_WEIGHTS, Problem


def starting_loadings(problem: Problem) -> Floats:
    """Each series' rank correlation with the target, which gives the factor the right sign."""
    target = problem.carried[:, 0]
    smoothed = (np.convolve(x, QUARTERLY_WEIGHTS)[: len(x)] for x in problem.collapsed.T)
    loadings = []
    for series in (*problem.carried.T, *smoothed):
        both = ~np.isnan(target + series)
        ranks = [x[both].argsort(kind="stable").argsort() for x in (target, series)]
        loadings.append(np.corrcoef(ranks)[0, 1] if both.sum() > 2 else 0.0)
    loadings[0] = 1.0
    return np.array(loadings)


@kernel
def aggregate_regression(
    observed: Floats,
    weights: Floats,
    trend_loadings: Floats,
    states: Floats,
    factor_block: int,
    response: Floats,
    regressor: Floats,
) -> None:
    """Each carried series less its trend, and the factor summed with that series' weights."""
    for j in range(0, observed.shape[1], WIDTH):
        for t in range(len(observed)):
            trend = cycle = fill(0.0)
            for lag in range(min(len(weights), t + 1)):
                weight = load(weights, lag, j)
                cycle += weight * spread(states, t - lag, factor_block)
                for r in range(len(trend_loadings)):
                    level = spread(states, t - lag, factor_block + 1 + r)
                    trend += weight * load(trend_loadings, r, j) * level
            store(response, t, j, load(observed, t, j) - trend)
            store(regressor, t, j, cycle)


@kernel
def draw_slopes(stream: Stream, moments: Floats, prior: Floats, slopes: Floats) -> None:
    for i in range(1, len(slopes)):
        precision = moments[XX, i] + prior[i]
        slopes[i] = moments[XY, i] / precision + normal(stream) / math.sqrt(precision)


@kernel
def rescale_factor(
    stream: Stream,
    moments: Floats,
    squares: float,
    linear: float,
    free: int,
    level_variance: float,
    factor: int,
    log_variance: Floats,
    precision: Floats,
) -> float:
    """Multiply the factor by k, and return k, to divide the loadings by (Liu and Sabatti, 2000).

    Only the target's fit changes, and it proposes k. Without this move the factor's scale
    creeps. The log prior of the `free` loadings is `linear - squares / 2`. The factor's path
    is left stale, because the next step draws it afresh.
    """
    k = float(moments[XY, 0] / moments[XX, 0] + normal(stream) / math.sqrt(moments[XX, 0]))
    if k <= 0:
        return 1.0
    level, shift = log_variance[0, factor], 2 * math.log(k)
    log_ratio = (
        (level**2 - (level + shift) ** 2) / (2 * level_variance)
        + squares * (1 - 1 / k**2) / 2
        + linear * (1 / k - 1)
        - (free + 1) * math.log(k)  # the Jacobian, and the measure dk / k
    )
    if not accepts(stream, log_ratio):
        return 1.0
    for t in range(len(precision)):
        log_variance[t, factor] += shift
        precision[t, factor] *= 1 / k**2
    return k


@kernel
def fill_system(
    band: Floats,
    observed: Floats,
    weights: Floats,
    slopes: Floats,
    ar: Floats,
    precision: Floats,
    trend_variance: Floats,
    system: System,
) -> None:
    """Write the current parameters into the state-space form.

    Given the collapsed series the factor is an autoregression with moving coefficients around a
    known mean. That becomes its block, so the filter never sees those series. The mean is taken
    from the observations and left in the band's last column.
    """
    shape, lag1, lag2, variance, design, values, _, further = system
    factor, width, lags = len(slopes), lag1.shape[1], len(shape[0])
    banded.to_autoregression(band)
    banded.run_forward(band)
    for t in range(len(band)):
        lag1[t, factor], lag2[t, factor] = band[t, banded.LAG1], band[t, banded.LAG2]
        variance[t, factor] = band[t, banded.VARIANCE]
        for n in range(len(shape[2])):
            further[t, n * width + factor] = band[t, n + 3]
        for i in range(factor):
            lag1[t, i], lag2[t, i] = ar[0, i], ar[1, i]
            variance[t, i] = 1 / precision[t, i] if precision[t, i] > 0 else 0.0
            if t >= lags - 1 and not math.isnan(observed[t, i]):
                cycle = 0.0
                for lag in range(lags):
                    cycle += weights[lag, i] * band[t - lag, banded.INTERCEPT]
                values[t, i] = observed[t, i] - slopes[i] * cycle
        if t > 0:
            for r in range(len(trend_variance)):
                variance[t, factor + 1 + r] = trend_variance[r]
    for i in range(factor):
        for lag in range(lags):
            design[i, lag * width + factor] = slopes[i] * weights[lag, i]


@kernel
def unpack_states(states: Floats, band: Floats, carried: int, factor: Floats, data: Floats) -> None:
    """Give the factor its mean back, and copy it and the carried errors out of the state."""
    for t in range(len(states)):
        states[t, carried] += band[t, banded.INTERCEPT]
        factor[t] = states[t, carried]
        for i in range(carried):
            data[t, i] = states[t, i]
