"""Predictive densities as quantile functions that are piecewise linear in the normal score.

The form is exact for a normal density, keeps skew and fat tails, and needs 21 numbers a row.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from ..results import KNOTS, QUANTILES

_FAR = 1e4
_SCORES = np.array([-_FAR, *KNOTS, _FAR])
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(64)
_REACH = 8.0  # no mass worth counting lies beyond this normal score


class Densities:
    """A row of `knots` for each forecast. A point forecast is all NaN, and so are its scores."""

    def __init__(self, knots: np.ndarray) -> None:
        # The tails go on at the slope of the last whole standard deviation.
        low = knots[:, 0] - (knots[:, 2] - knots[:, 0]) * (_FAR + KNOTS[0])
        high = knots[:, -1] + (knots[:, -1] - knots[:, -3]) * (_FAR - KNOTS[-1])
        self.knots = np.column_stack([low, knots, high])

    @classmethod
    def of(cls, estimates: pd.DataFrame) -> "Densities":
        """From each row's `density`; else from its quantiles; else from its mean and sd."""
        knots = estimates["mean"].to_numpy()[:, None] + np.outer(estimates["sd"], KNOTS)
        scores, given = ndtri(list(QUANTILES.values())), estimates[list(QUANTILES)].to_numpy()
        stored = estimates.get("density", np.full(len(estimates), np.nan))
        for row, (quantiles, density) in enumerate(zip(given, stored, strict=True)):
            if np.ndim(density):
                knots[row] = density
            elif (held := ~np.isnan(quantiles)).sum() > 1:
                knots[row] = _extended(KNOTS, scores[held], quantiles[held][None])[0]
        knots[~(knots[:, -1] > knots[:, 0])] = np.nan
        return cls(knots)

    def quantile(self, level: float) -> np.ndarray:
        return _extended(ndtri([level]), _SCORES, self.knots)[:, 0]

    def cdf(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(ndtr(self._locate(values)[0]))

    def log_score(self, values: np.ndarray) -> np.ndarray:
        """Minus the log density, so that lower is better, as for every other score."""
        score, slope = self._locate(values)
        return np.asarray(np.log(slope) - norm.logpdf(score))

    def crps(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Plain, and weighted by quantile as in Gneiting and Ranjan (2011)."""
        kink = np.nan_to_num(self._locate(values)[0]).clip(-_REACH, _REACH)[:, None]
        halves = [(kink + _REACH) / 2, (_REACH - kink) / 2]
        scores = np.hstack([kink - halves[0] * (1 - _NODES), kink + halves[1] * (1 + _NODES)])
        level = ndtr(scores)
        loss = 2 * quantile_score(values[:, None], _extended(scores, _SCORES, self.knots), level)
        loss *= np.hstack([half * _NODE_WEIGHTS for half in halves]) * norm.pdf(scores)
        weights = {
            "crps": 1,
            "crps_left": (1 - level) ** 2,
            "crps_centre": level * (1 - level),
            "crps_right": level**2,
            "crps_tails": (2 * level - 1) ** 2,
        }
        return {name: (loss * weight).sum(axis=1) for name, weight in weights.items()}

    def _locate(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each value's normal score, and the quantile function's slope there."""
        piece = (self.knots[:, 1:-1] <= values[:, None]).sum(axis=1)
        low, high = (self.knots[np.arange(len(values)), piece + n] for n in (0, 1))
        slope = np.maximum((high - low) / np.diff(_SCORES)[piece], 1e-300)
        return _SCORES[piece] + (values - low) / slope, slope


def _extended(points: np.ndarray, grid: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolate each row of `values`, and carry its end pieces on."""
    points = np.broadcast_to(points, (len(values), points.shape[-1]))
    piece = (grid.searchsorted(points) - 1).clip(0, len(grid) - 2)
    low, high = (np.take_along_axis(values, piece + n, axis=1) for n in (0, 1))
    return np.asarray(low + (high - low) * (points - grid[piece]) / np.diff(grid)[piece])


def quantile_score(
    values: np.ndarray, quantiles: np.ndarray, level: np.ndarray | float
) -> np.ndarray:
    return np.asarray(((values < quantiles) - level) * (quantiles - values))
