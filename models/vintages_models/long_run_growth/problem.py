"""The model's data and priors, as the arrays that the sampler works on."""

from dataclasses import dataclass

import numpy as np

from ..kernels.compiled import Floats

# Quarterly growth from monthly growth, both annualised (Mariano and Murasawa, 2003).
QUARTERLY_WEIGHTS = np.array([1, 2, 3, 2, 1]) / 9
MONTHLY_WEIGHTS = np.array([1.0, 0, 0, 0, 0])
LAGS = len(QUARTERLY_WEIGHTS)
LEAD_IN = LAGS - 1


@dataclass(frozen=True)
class Priors:
    """A step variance is `scale / chi-squared(dof)`. The rest are normal, in standardised units."""

    trend_scale: float = 1e-3
    trend_dof: float = 1.0
    volatility_scale: float = 4e-4  # the paper's 1e-4 is for the log standard deviation
    volatility_dof: float = 1.0
    initial_trend_variance: float = 100.0
    volatility_level_variance: float = 10.0
    loading_variance: float = 10.0
    ar_variances: tuple[float, float] = (0.2, 0.05)
    factor_ar_mean: float = 0.9


@dataclass(frozen=True)
class Problem:
    """Standardised data with NaN for gaps, and `LEAD_IN` empty months at the start.

    The errors of *carried* series ride in the state: the target, which comes first, the
    quarterly series and any that load on a trend. *Collapsed* series are the other monthly
    ones, which reach the filter only through what they say of the factor.
    """

    carried: Floats  # (months, series)
    weights: Floats  # (LAGS, carried series)
    trend_loadings: Floats  # (carried series, trends)
    collapsed: Floats  # (months, series)
    drifting_trend: bool = True
    stochastic_volatility: bool = True
    outlier_dof: int | None = 5
    priors: Priors = Priors()
