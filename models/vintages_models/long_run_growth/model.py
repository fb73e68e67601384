"""The model as users meet it: settings, a frame in, and estimates out."""

import datetime
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field
from scipy.special import ndtri

from ..kernels.chains import diagnose, sample
from ..kernels.compiled import Floats
from ..results import PREDICTIONS, Fit, kinds_of, summarise
from ..settings import Positive, Settings
from .preparation import Prepared, prepare
from .problem import QUARTERLY_WEIGHTS, Priors
from .recorder import Recorder
from .variants import start_sampler

_FEWEST_DRAWS_TO_EXTEND = 2000  # a shorter run is a trial, and is meant to be quick
_NORMAL_GRID = ndtri((np.arange(50) + 0.5) / 50)
_NORMAL_GRID /= _NORMAL_GRID.std()


class Restriction(BaseModel):
    """A weighted sum of the series' loadings on the factor, each in its own units."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    loadings: dict[str, float]
    equals: float = 0.0


class LongRunGrowth(Settings):
    """A mixed-frequency factor model whose mean growth and volatility drift.

        y[t] = c + B a[t] + loadings f[t] + u[t]

    The trends a are random walks. The factor f and each error u are AR(2), with stochastic
    volatility and Student-t shocks. The target and the series that load on a trend must be
    growth rates in annualised percent; the others may be any stationary indicators.
    Reference: Antolin-Diaz, Drechsel and Petrella (2016), Bank of England working paper 587.
    """

    # Raise this with any change that alters results, so that stored runs are refitted.
    revision: ClassVar[int] = 2

    target: str | None = None
    trends: dict[str, dict[str, float]] | None = None
    trend: bool = True
    volatility: bool = True
    outliers: bool = True
    outlier_dof: int = Field(5, ge=3, le=30)
    mean_window: int | None = Field(None, ge=24, le=2400)
    loading_lags: int = Field(0, ge=0, le=12)
    restrictions: tuple[Restriction, ...] = ()
    trend_prior_scale: Positive = Priors.trend_scale
    volatility_prior_scale: Positive = Priors.volatility_scale
    horizon: int = Field(4, ge=0, le=40)
    draws: int = Field(5000, ge=2)
    burn: int = Field(500, ge=0)
    chains: int = Field(2, ge=1)
    extend: int = Field(4, ge=1)

    def fit(
        self, data: pd.DataFrame, *, as_of: datetime.date | str | None = None, seed: int = 0
    ) -> Fit:
        """Sample the posterior. The nowcast is of the quarter that holds `as_of`.

        `as_of` defaults to the frame's own (`Archive.panel` sets it), else to its last month.
        A fit that has not converged is done once more, `extend` times as long.
        """
        prepared = prepare(self, data, as_of)
        fit = self._fit(prepared, self.draws, self.burn, seed)
        if fit.converged or self.extend == 1 or self.draws < _FEWEST_DRAWS_TO_EXTEND:
            return fit
        return self._fit(prepared, self.extend * self.draws, self.extend * self.burn, seed)

    def trends_of(self, target: str) -> dict[str, dict[str, float]]:
        return self.trends or {"growth": {target: 1.0}}

    def _fit(self, prepared: Prepared, count: int, burn: int, seed: int) -> Fit:
        problem, months, target = prepared.problem, prepared.frame.index, prepared.target
        quarter, lags = prepared.now.asfreq("Q"), len(QUARTERLY_WEIGHTS)
        published = (prepared.frame[target].last_valid_index() + 1).asfreq("Q") - 1
        quarters = pd.period_range(min(published + 1, quarter - 1), quarter + self.horizon)
        at = months.get_loc(prepared.now)
        recent = months.get_loc(quarters[0].asfreq("M", "end")) - (lags - 1)
        draws = sample(
            lambda stream: Recorder(start_sampler(problem, stream), count, at, recent),
            chains=self.chains,
            burn=burn,
            draws=count,
            seed=seed,
        )
        windows = np.lib.stride_tricks.sliding_window_view(draws["target"], lags, axis=-1)
        growth = prepared.unit * (windows[..., ::3, :] @ QUARTERLY_WEIGHTS)
        on_trend = prepared.unit * problem.trend_loadings[0]

        tables, kinds = self._paths(draws, prepared, on_trend), kinds_of(quarters, prepared.now)
        for kind in PREDICTIONS:
            if (chosen := kinds == kind).any():
                tables.append(summarise(kind, target, quarters[chosen], growth[..., chosen], True))
        watched = {"long_run_growth": draws["current_trends"] @ on_trend}
        if quarter > published:
            watched["nowcast"] = growth[..., quarters.get_loc(quarter)]
        if self.trend:
            for r, name in enumerate(self.trends_of(target)):
                watched[f"step_variance:{name}"] = draws["trend_variance"][..., r]
        return Fit(pd.concat(tables, ignore_index=True), diagnose(watched))

    def _paths(
        self, draws: dict[str, Floats], prepared: Prepared, on_trend: Floats
    ) -> list[pd.DataFrame]:
        trends, target, unit = draws["trends"], prepared.target, prepared.unit
        # Each kept draw gives a normal filtered density, which a grid of quantiles stands for.
        mean, variance = np.moveaxis(draws["filtered"], 2, 0)[..., None, :]
        filtered = unit * (mean + np.sqrt(variance) * _NORMAL_GRID[:, None])
        paths = [
            ("long_run_growth", target, np.einsum("cdrt,r", trends, on_trend)),
            ("long_run_growth_filtered", target, filtered),
            ("factor", target, unit * draws["factor"]),
            ("volatility", target, unit * np.sqrt(draws["variance"])),
        ]
        if len(on_trend) > 1:
            paths += [
                ("trend", name, trends[:, :, r]) for r, name in enumerate(self.trends_of(target))
            ]
        shown = slice(prepared.problem.lead_in, prepared.frame.index.get_loc(prepared.now) + 1)
        months = prepared.frame.index[shown]
        tables = [
            summarise(quantity, name, months, values[..., shown], months == prepared.now)
            for quantity, name, values in paths
        ]
        loadings = draws["loadings"] * prepared.scale.to_numpy() / unit
        names = list(prepared.frame.columns)
        return [*tables, summarise("loading", names, prepared.now, loadings, False)]

    def _split_change(
        self, old: pd.DataFrame, new: pd.DataFrame, quantity: str, period: str, seed: int
    ) -> pd.DataFrame | None:
        """Each column's `revisions` and `releases`, for `explain`. None for other quantities."""
        from .news import split_change

        if quantity not in ("long_run_growth", *PREDICTIONS):
            return None
        quarter = None if quantity == "long_run_growth" else pd.Period(period)
        return split_change(prepare(self, new, None), old, quarter, self.burn, seed)
