"""A large panel as a matrix of predictors, scaled and summarised by its own sample alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import ModelError
from .balancing import balanced, usable_window, without_outliers
from .components import directions

_FACTORS_TO_FILL = 8


def filled_panel(frame: pd.DataFrame, start: str | None) -> pd.DataFrame:
    """Outliers and gaps, the ragged edge among them, become their common components."""
    window = without_outliers(usable_window(frame, start))
    window = window.loc[:, window.count() >= len(window) / 2]
    if window.shape[1] < 2:
        raise ModelError("This method needs a panel of several series that span the sample.")
    return balanced(window, max(1, min(_FACTORS_TO_FILL, min(window.shape) // 3))).frame


@dataclass(frozen=True)
class Basis:
    """The scaling and principal directions of one sample, to apply to it or to later rows."""

    mean: np.ndarray
    scale: np.ndarray
    loadings: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, factors: int) -> "Basis":
        mean, scale = (
            values.mean(axis=0),
            np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), 1),
        )
        scaled = (values - mean) / scale
        loadings = directions(scaled.T @ scaled, max(1, min(factors, min(values.shape) - 1)))
        return cls(mean, scale, loadings / (scaled @ loadings).std(axis=0))

    def series(self, values: np.ndarray) -> np.ndarray:
        return np.asarray((values - self.mean) / self.scale)

    def factors(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.series(values) @ self.loadings)


def with_lags(values: np.ndarray, count: int, first: int = 0) -> np.ndarray:
    """Lags `first` on, `count` of them, side by side and newest first. NaN before the start."""
    columns = values.reshape(len(values), -1)
    padded = np.pad(columns, ((first + count, 0), (0, 0)), constant_values=np.nan)
    parts = [padded[count - lag :][: len(values)] for lag in range(count)]
    return np.hstack([columns[:, :0], *parts])
