"""A grid of 100 quantile regressions against statsmodels' QuantReg in a loop."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import warnings
from functools import partial

import numpy as np
from statsmodels.regression.quantile_regression import QuantReg

from benchmarks.measuring import race, seconds
from vintages_models.risk.quantiles import quantile_regressions

LEVELS = (np.arange(100) + 0.5) / 100


def peer(x, y):
    return np.array([QuantReg(y, x).fit(level).params for level in LEVELS])


def losses(x, y, slopes):
    errors = y[:, None] - x @ slopes.T
    return (errors * (LEVELS - (errors < 0))).sum(axis=0)


def main():
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    for rows, terms in ((400, 4), (400, 8), (2000, 8)):
        x = np.insert(rng.standard_normal((rows, terms - 1)), 0, 1, axis=1)
        y = x.sum(axis=1) + np.exp(x[:, 1] / 2) * rng.standard_t(5, rows)
        ours, theirs = partial(quantile_regressions, x, y, LEVELS), partial(peer, x, y)
        assert (losses(x, y, ours()) <= losses(x, y, theirs()) + 1e-6).all()
        times = race(3, ours=partial(seconds, ours, 10), peer=partial(seconds, theirs))
        ratio = times["peer"] / times["ours"]
        print(f"{rows} rows, {terms} terms: {1e3 * times['ours']:.1f} ms, {ratio:.0f} times faster")


if __name__ == "__main__":
    main()
