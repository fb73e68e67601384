"""From a user's frame and the settings to the sampler's standardised arrays."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..calendar import month_of, monthly_grid, require_columns
from ..errors import ModelError
from ..kernels.compiled import Floats
from .problem import QUARTERLY_WEIGHTS, WEIGHTS, Priors, Problem

if TYPE_CHECKING:
    from .model import LongRunGrowth

_FEWEST_VALUES = 8


@dataclass(frozen=True)
class Prepared:
    """`frame` has the columns in the sampler's order, target first, from the lead-in on."""

    problem: Problem
    frame: pd.DataFrame
    means: pd.DataFrame
    scale: pd.Series
    now: pd.Period

    @property
    def target(self) -> str:
        return str(self.frame.columns[0])

    @property
    def unit(self) -> float:
        return float(self.scale[self.target])

    def standardised(self, frame: pd.DataFrame) -> Floats:
        values: Floats = ((frame.reindex_like(self.frame) - self.means) / self.scale).to_numpy()
        return values


def prepare(model: "LongRunGrowth", data: pd.DataFrame, as_of: object) -> Prepared:
    frame, spans = monthly_grid(data)
    now = month_of(as_of, data, frame)
    target = model.target or frame.columns[0]
    loadings = _trend_loadings(model.trends_of(target), frame, target)
    trending = list(loadings.index)
    frame = _usable(frame, trending)
    carried = trending + [name for name in frame if spans[name] > 1 and name not in trending]
    frame = frame[carried + [name for name in frame if name not in carried]]

    weights = [WEIGHTS[spans[name]] for name in carried]
    lags = max(len(QUARTERLY_WEIGHTS), model.loading_lags + 3, *map(len, weights))
    last = (now.asfreq("Q") + model.horizon).asfreq("M", "end")
    frame = frame.reindex(pd.period_range(frame.index[0] - (lags - 1), last, freq="M"))

    tamed = frame.clip(frame.quantile(0.01), frame.quantile(0.99), axis=1)
    scale = tamed.std().where(tamed.std() > 1e-9 * frame.std(), frame.std())
    means = _local_means(tamed, model.mean_window) if model.mean_window else _overall_means(frame)
    means[trending] = 0.0
    values = ((frame - means) / scale).to_numpy()
    problem = Problem(
        carried=np.array(values[:, : len(carried)], order="C"),
        weights=np.column_stack([np.pad(each, (0, lags - len(each))) for each in weights]),
        trend_loadings=loadings.reindex(carried).fillna(0).div(scale[carried], axis=0).to_numpy(),
        collapsed=np.array(values[:, len(carried) :], order="C"),
        drifting_trend=model.trend,
        stochastic_volatility=model.volatility,
        outlier_dof=model.outlier_dof if model.outliers else None,
        priors=Priors(
            trend_scale=model.trend_prior_scale, volatility_scale=model.volatility_prior_scale
        ),
        loading_lags=model.loading_lags if frame.shape[1] > len(carried) else 0,
        restrictions=_restrictions(model, frame, scale),
    )
    return Prepared(problem, frame, means, scale, now)


def _trend_loadings(
    trends: dict[str, dict[str, float]], frame: pd.DataFrame, target: str
) -> pd.DataFrame:
    """A row for each series that has a trend, the target first."""
    named = list(dict.fromkeys([target, *(name for column in trends.values() for name in column)]))
    require_columns(frame, named)
    loadings = pd.DataFrame(trends, index=named, dtype=float).fillna(0.0)
    if not loadings.loc[target].any():
        raise ModelError(f"The target {target} loads on no trend; add it to one in `trends`.")
    if np.linalg.matrix_rank(loadings) < len(trends):
        raise ModelError("The trends cannot be told apart; give each its own loadings.")
    return loadings[loadings.any(axis=1)]


def _usable(frame: pd.DataFrame, trending: list[str]) -> pd.DataFrame:
    """An indicator that has only just begun joins once it has some history."""
    short = [name for name in frame if frame[name].count() < _FEWEST_VALUES]
    for name in frame:
        if name in short and name in trending:
            raise ModelError(
                f"Column {name} has {frame[name].count()} values; "
                f"the model needs at least {_FEWEST_VALUES}."
            )
        if name not in short and frame[name].nunique() == 1:
            raise ModelError(f"Column {name} never changes; drop it.")
    return frame.drop(columns=short)


def _overall_means(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(np.tile(frame.mean(), (len(frame), 1)), frame.index, frame.columns)


def _local_means(frame: pd.DataFrame, window: int) -> pd.DataFrame:
    """Stock and Watson's (2012) biweight means, over `window` months on either side."""
    kernel = (1 - (np.arange(-window, window + 1) / (window + 1)) ** 2) ** 2

    def smoothed(column: pd.Series) -> Floats:
        return np.convolve(column, kernel)[window:-window]

    weight = frame.notna().astype(float).apply(smoothed)
    return frame.fillna(0).apply(smoothed) / weight.where(weight > 0)


def _restrictions(
    model: "LongRunGrowth", frame: pd.DataFrame, scale: pd.Series
) -> tuple[Floats, Floats] | None:
    if not model.restrictions:
        return None
    if model.loading_lags:
        raise ModelError("Restrictions apply to loadings without lags; set loading_lags to 0.")
    given = pd.DataFrame([each.loadings for each in model.restrictions])
    require_columns(frame, given.columns)
    matrix = (given.reindex(columns=frame.columns).fillna(0) * scale / scale.iloc[0]).to_numpy(
        float
    )
    if np.linalg.matrix_rank(matrix[:, 1:]) < len(matrix):
        raise ModelError(
            "The restrictions repeat or contradict each other, or the target's loading of 1."
        )
    return matrix, np.array([each.equals for each in model.restrictions])
