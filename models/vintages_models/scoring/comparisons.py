"""Tests of equal accuracy, on one forecaster's losses less another's."""

import numpy as np
from scipy.stats import t as student

WINDOW_SHARE = 0.3
FLUCTUATION_LIMIT = 3.012  # two-sided 5% for that share: Giacomini and Rossi (2010), Table 1
_FEWEST, _FEWEST_TO_ROLL = 4, 20


def long_run_variance(values: np.ndarray, lags: int, *, bartlett: bool) -> float:
    centred = values - values.mean()
    lag = np.arange(min(lags + 1, len(values)))
    covariances = np.array([centred[k:] @ centred[: len(values) - k] for k in lag]) / len(values)
    return float(2 * (1 - bartlett * lag / (lags + 1)) @ covariances - covariances[0])


def diebold_mariano(differences: np.ndarray, steps: int) -> tuple[float, float]:
    """The statistic with Harvey, Leybourne and Newbold's (1997) correction, and its p-value."""
    n = len(differences)
    if n < max(_FEWEST, 2 * steps) or not np.ptp(differences) > 0:
        return np.nan, np.nan
    variance = long_run_variance(differences, steps - 1, bartlett=False)
    if variance <= 0:
        variance = long_run_variance(differences, steps - 1, bartlett=True)
    correction = (n + 1 - 2 * steps + steps * (steps - 1) / n) / n
    statistic = differences.mean() * np.sqrt(correction * n / variance)
    return float(statistic), float(2 * student.sf(abs(statistic), n - 1))


def fluctuation(differences: np.ndarray, steps: int) -> np.ndarray:
    """Giacomini and Rossi's statistic, for the window that ends at each forecast."""
    path = np.full(len(differences), np.nan)
    if len(differences) >= _FEWEST_TO_ROLL and np.ptp(differences) > 0:
        window = round(WINDOW_SHARE * len(differences))
        variance = long_run_variance(differences, steps - 1, bartlett=True)
        sums = np.convolve(differences, np.ones(window), "valid")
        path[window - 1 :] = sums / np.sqrt(window * variance)
    return path
