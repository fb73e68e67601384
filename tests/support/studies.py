"""A small archive of simulated vintages, and studies to replay on it."""

import numpy as np
import pandas as pd

from support.economies import simulate

PANEL = """
[columns.gdp]
title = "Simulated output"
sources = "gdp"
[columns.jobs]
sources = "indicator_0"
"""
GROWTH_STUDY = """
panel = "panel.toml"
model = "long-run-growth"
[settings]
draws = 60
burn = 20
"""
MEAN_STUDY = 'panel = "panel.toml"\nmodel = "mean.py:Mean"\n'
MEAN_MODEL = """
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd


class Mean:
    def __init__(self, raise_in="", die_in="", wait_for=""):
        self.raise_in, self.die_in, self.wait_for = raise_in, die_in, wait_for

    def fit(self, data, as_of, seed):
        month = f"{as_of:%Y-%m}"
        if month == self.raise_in:
            raise ZeroDivisionError("bad month")
        if month == self.die_in:
            os._exit(7)
        while self.wait_for and month > "1979-06" and not Path(self.wait_for).exists():
            Path(f"{self.wait_for}.{os.getpid()}").touch()
            time.sleep(0.05)
        noise = np.random.default_rng(seed).random()
        row = {"quantity": "average", "target": "gdp", "period": month}
        return pd.DataFrame([{**row, "mean": data["gdp"].mean(), "sd": noise}])
"""
MONTHS = pd.period_range("1979-01", "1979-12", freq="M")


def simulated_vintages():
    """Twelve monthly vintages, each published on the 20th and revising the last few values."""
    data, rng, frames = simulate(0, months=240).data, np.random.default_rng(0), []
    for month in MONTHS:
        for name, frequency in (("gdp", "Q"), ("indicator_0", "M")):
            known = data[name][: month - 1].dropna()
            known.iloc[-3:] += rng.normal(0, 0.3, 3)
            columns = {"period": known.index.asfreq(frequency), "value": known.to_numpy()}
            frames.append(pd.DataFrame({"series": name, "vintage": f"{month}-20", **columns}))
    return pd.concat(frames, ignore_index=True)
