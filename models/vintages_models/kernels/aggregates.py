"""Regressions whose AR(2) errors are seen only through weighted sums of their lags.

    response[t, i] = slope[i] regressor[t, i] + sum over l of weights[l, i] u[t-l, i]

Once the monthly errors u are drawn they fix the slope exactly and the AR coefficients very
nearly, so a Gibbs step for those cannot move. Here the errors are integrated out by a small
Kalman filter, one series a lane.
"""

import math

import numpy as np

from .autoregression import is_stationary
from .compiled import Floats, inlined, kernel
from .elementary import exp, log
from .lanes import WIDTH, aligned_zeros, fill, if_less, load, store, total
from .variates import Stream, accepts, normal, uniform

LOG_DETERMINANT, YY, XY, XX = range(4)
_PROPOSALS = 2
_SMALLEST_STEP, _LARGEST_STEP = 0.03, 0.5


@kernel
def whitened_moments(
    response: Floats, regressor: Floats, weights: Floats, ar: Floats, precision: Floats
) -> Floats:
    """Rows log det(V), y'V^-1 y, x'V^-1 y and x'V^-1 x, where V is the errors' covariance.

    `response` is NaN where unobserved, and a `precision` of 0 means no shock.
    """
    lags, width = weights.shape
    moments = aligned_zeros(4, width)
    gain = aligned_zeros(lags, WIDTH)
    for j in range(0, width, WIDTH):
        # The state is a ring of lags. Two further columns hold the filtered means of y and x.
        state = aligned_zeros(lags, (lags + 2) * WIDTH)
        y_column, x_column = lags * WIDTH, (lags + 1) * WIDTH
        a1, a2 = load(ar, 0, j), load(ar, 1, j)
        log_determinant = yy = xy = xx = fill(0.0)
        new, near, far = 0, lags - 1, lags - 2
        for t in range(len(response)):
            for column in range(0, (lags + 2) * WIDTH, WIDTH):
                value = a1 * load(state, near, column) + a2 * load(state, far, column)
                store(state, new, column, value)
            for row in range(lags):
                store(state, row, new * WIDTH, load(state, new, row * WIDTH))
            shock = load(precision, t, j)
            own = a1 * load(state, new, near * WIDTH) + a2 * load(state, new, far * WIDTH)
            store(state, new, new * WIDTH, own + if_less(0.0, shock, 1.0 / shock, 0.0))

            y = load(response, t, j)
            seen = if_less(y, math.inf, 1.0, 0.0)
            if total(seen) > 0:
                y, x, spread = if_less(0.0, seen, y, 0.0), load(regressor, t, j), fill(0.0)
                for row in range(lags):
                    covariance = fill(0.0)
                    for slot in range(lags):
                        weight = load(weights, _age(slot, new, lags), j)
                        covariance += weight * load(state, row, slot * WIDTH)
                    store(gain, row, 0, covariance)
                    weight = load(weights, _age(row, new, lags), j)
                    spread += weight * covariance
                    y -= weight * load(state, row, y_column)
                    x -= weight * load(state, row, x_column)
                spread = if_less(0.0, seen, spread, 1.0)
                inverse = seen / spread
                for row in range(lags):
                    pull = load(gain, row, 0) * inverse
                    for slot in range(lags):
                        reduced = load(state, row, slot * WIDTH) - pull * load(gain, slot, 0)
                        store(state, row, slot * WIDTH, reduced)
                    store(state, row, y_column, load(state, row, y_column) + pull * y)
                    store(state, row, x_column, load(state, row, x_column) + pull * x)
                log_determinant += log(spread)
                yy, xy, xx = yy + y * y * inverse, xy + x * y * inverse, xx + x * x * inverse
            new, near, far = new + 1 if new + 1 < lags else 0, new, near
        for row, value in enumerate((log_determinant, yy, xy, xx)):
            store(moments, row, j, value)
    return moments


@inlined
def _age(slot: int, newest: int, lags: int) -> int:
    return newest - slot if newest >= slot else newest - slot + lags


@kernel
def aggregate_variance(lag1: float, lag2: float, weights: Floats) -> float:
    """The stationary variance of a weighted sum of an AR(2)'s lags, for unit shocks."""
    current = (1 - lag2) / ((1 + lag2) * ((1 - lag2) ** 2 - lag1**2))
    following = current * lag1 / (1 - lag2)
    variance = 0.0
    for distance in range(len(weights)):
        for lag in range(len(weights) - distance):
            variance += (2 if distance else 1) * current * weights[lag] * weights[lag + distance]
        current, following = following, lag1 * following + lag2 * current
    return variance


@inlined
def _log_marginal(moments: Floats, i: int, shift: float, count: float, prior: float) -> float:
    """With variances times exp(shift), and the slope N(0, 1 / prior), or 1 if that is infinite."""
    shrink = math.exp(-shift)
    yy, xy, xx = moments[YY, i] * shrink, moments[XY, i] * shrink, moments[XX, i] * shrink
    if math.isinf(prior):
        misfit = yy - 2 * xy + xx
    else:
        misfit = yy - xy * xy / (xx + prior) + math.log(xx + prior)
    return float(-0.5 * (moments[LOG_DETERMINANT, i] + count * shift + misfit))


@kernel
def draw_error_dynamics(
    stream: Stream,
    response: Floats,
    regressor: Floats,
    weights: Floats,
    counts: Floats,
    slope_prior: Floats,
    ar_prior: Floats,
    level_variance: float,
    ar: Floats,
    log_variance: Floats,
    precision: Floats,
) -> Floats:
    """Metropolis steps on each series' AR coefficients and the level of its log variance.

    A proposal moves the level so as to keep the variance of the aggregate, which the data
    pin down. `counts` are the numbers of observations, `slope_prior` and `ar_prior` are precisions,
    and `level_variance` is the prior variance of the first log variance.
    Returns the `whitened_moments` at the new values, from which to draw the slopes.
    """
    series, width = len(counts), weights.shape[1]
    moments = whitened_moments(response, regressor, weights, ar, precision)
    shift, new_shift = aligned_zeros(1, width), np.zeros(series)
    for _ in range(_PROPOSALS):
        proposal = ar.copy()
        for i in range(series):
            step = _SMALLEST_STEP * (_LARGEST_STEP / _SMALLEST_STEP) ** uniform(stream)
            lag1, lag2 = ar[0, i] + step * normal(stream), ar[1, i] + step * normal(stream)
            new_shift[i] = shift[0, i] + normal(stream) / math.sqrt(counts[i])
            if is_stationary(lag1, lag2):
                proposal[0, i], proposal[1, i] = lag1, lag2
                before = aggregate_variance(ar[0, i], ar[1, i], weights[:, i])
                new_shift[i] += math.log(before / aggregate_variance(lag1, lag2, weights[:, i]))
        tried = whitened_moments(response, regressor, weights, proposal, precision)
        for i in range(series):
            level, new_level = log_variance[0, i] + shift[0, i], log_variance[0, i] + new_shift[i]
            log_ratio = (
                _log_marginal(tried, i, new_shift[i], counts[i], slope_prior[i])
                - _log_marginal(moments, i, shift[0, i], counts[i], slope_prior[i])
                + (level**2 - new_level**2) / (2 * level_variance)
            )
            for lag in range(2):
                log_ratio += ar_prior[lag] * (ar[lag, i] ** 2 - proposal[lag, i] ** 2) / 2
            if accepts(stream, log_ratio):
                ar[0, i], ar[1, i], shift[0, i] = proposal[0, i], proposal[1, i], new_shift[i]
                for row in range(4):
                    moments[row, i] = tried[row, i]

    shift_log_variances(shift, log_variance, precision)
    for i in range(series):
        moments[LOG_DETERMINANT, i] += counts[i] * shift[0, i]
        for row in (YY, XY, XX):
            moments[row, i] *= math.exp(-shift[0, i])
    return moments


@kernel
def shift_log_variances(shift: Floats, log_variance: Floats, precision: Floats) -> None:
    """Add `shift` (1, leading columns) to whole paths of log variance."""
    for j in range(0, shift.shape[1], WIDTH):
        amount = load(shift, 0, j)
        shrink = exp(0.0 - amount)
        for t in range(len(precision)):
            store(log_variance, t, j, load(log_variance, t, j) + amount)
            store(precision, t, j, load(precision, t, j) * shrink)
