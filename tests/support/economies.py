"""Simulated economies whose true paths are known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

WEIGHTS = np.array([1, 2, 3, 2, 1]) / 9
SHARED_TREND = {"growth": {"gdp": 1, "consumption": 1}}


def simulate(seed, months=360, monthly=6, dof=None, trend_sd=0.05, volatility_sd=0.04):
    """Four quarterly series and some monthly ones, drawn from the model."""
    rng = np.random.default_rng(seed)

    def process(lag1, lag2, size):
        path = size * np.exp(rng.normal(0, volatility_sd, months).cumsum() / 2)
        shocks = rng.standard_t(dof, months) if dof else rng.standard_normal(months)
        return lfilter([1], [1, -lag1, -lag2], path * shocks), path

    factor, shock_sd = process(0.6, 0.2, 1.5)
    factor -= factor.mean()  # the model's cycle averages zero over the sample
    trend = 3 + rng.normal(0, trend_sd, months).cumsum()
    quarter_end = np.arange(months) % 3 == 2
    quarter_end[:4] = False
    columns = {}
    for name, mean, loading, size in [
        ("gdp", trend, 1.0, 2.0),
        ("consumption", trend, 0.5, 1.5),
        ("investment", 4.0, 3.0, 8.0),
        ("hours", 1.0, 0.9, 2.0),
    ]:
        growth = mean + loading * factor + process(0.1, 0.0, size)[0]
        columns[name] = np.where(quarter_end, np.convolve(growth, WEIGHTS)[:months], np.nan)
    for n in range(monthly):
        noise = process(rng.uniform(-0.4, 0.5), rng.uniform(-0.2, 0.2), 0.6)[0]
        columns[f"indicator_{n}"] = n + (-1) ** n * rng.uniform(0.2, 0.5) * factor + noise
    index = pd.period_range("1960-01", periods=months, freq="M", name="period")
    return SimpleNamespace(
        data=pd.DataFrame(columns, index), trend=trend, factor=factor, shock_sd=shock_sd
    )


def path_of(fit, quantity):
    return fit.estimates[fit.estimates["quantity"] == quantity].set_index("period")


def current(fit, quantity):
    return path_of(fit, quantity).query("current").iloc[0]
