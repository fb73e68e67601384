"""The model as users meet it: settings, a frame in, and estimates out."""

import datetime
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtri

from ..calendar import month_of, monthly_grid
from ..errors import ModelError
from ..kernels.chains import diagnose, sample
from ..kernels.compiled import Floats
from ..results import Fit, summarise
from ..settings import Settings
from .problem import LAGS, LEAD_IN, MONTHLY_WEIGHTS, QUARTERLY_WEIGHTS, Priors, Problem
from .recorder import Recorder
from .sampler import Sampler

_FEWEST_VALUES = 8
_FEWEST_DRAWS_TO_EXTEND = 2000  # a shorter run is a trial, and is meant to be quick
_NORMAL_GRID = ndtri((np.arange(50) + 0.5) / 50)
_NORMAL_GRID /= _NORMAL_GRID.std()

Positive = Annotated[float, Field(gt=0)]


class LongRunGrowth(Settings):
    """A mixed-frequency factor model whose mean growth and volatility drift.

        y[t] = c + B a[t] + loadings f[t] + u[t]

    The trends a are random walks. The factor f and each error u are AR(2), with stochastic
    volatility and Student-t shocks. The target and the series that load on a trend must be
    growth rates in annualised percent; the others may be any stationary indicators.
    Reference: Antolin-Diaz, Drechsel and Petrella (2016), Bank of England working paper 587.
    """

    # Raise this with any change that alters results, so that stored runs are refitted.
    revision: ClassVar[int] = 1

    target: str | None = None
    trends: dict[str, dict[str, float]] | None = None
    trend: bool = True
    volatility: bool = True
    outliers: bool = True
    outlier_dof: int = Field(5, ge=3, le=30)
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
        fit = self._fit(data, as_of, seed)
        if fit.converged or self.extend == 1 or self.draws < _FEWEST_DRAWS_TO_EXTEND:
            return fit
        longer = {"draws": self.extend * self.draws, "burn": self.extend * self.burn}
        return self.model_copy(update=longer)._fit(data, as_of, seed)

    def _fit(self, data: pd.DataFrame, as_of: datetime.date | str | None, seed: int) -> Fit:
        frame, quarterly = monthly_grid(data)
        now = month_of(as_of, data, frame)
        quarter = now.asfreq("Q")
        last = (quarter + self.horizon).asfreq("M", "end")
        frame = frame.reindex(pd.period_range(frame.index[0] - LEAD_IN, last, freq="M"))
        problem, names, unit = self._standardise(frame, quarterly)

        published = (frame[names[0]].last_valid_index() + 1).asfreq("Q") - 1
        quarters = pd.period_range(min(published + 1, quarter - 1), quarter + self.horizon)
        at = frame.index.get_loc(now)
        recent = frame.index.get_loc(quarters[0].asfreq("M", "end")) - LEAD_IN
        draws = sample(
            lambda stream: Recorder(Sampler(problem, stream), self.draws, at, recent),
            chains=self.chains,
            burn=self.burn,
            draws=self.draws,
            seed=seed,
        )
        if not all(np.isfinite(values).all() for values in draws.values()):
            raise ModelError(
                "The sampler broke down. Look for columns that repeat each other or barely move."
            )
        windows = np.lib.stride_tricks.sliding_window_view(draws["target"], LAGS, axis=-1)
        growth = unit * (windows[..., ::3, :] @ QUARTERLY_WEIGHTS)
        on_trend = unit * problem.trend_loadings[0]

        tables = self._paths(draws, frame.index, at, names[0], on_trend, unit)
        for quantity, chosen in [
            ("backcast", quarters < quarter),
            ("nowcast", quarters == quarter),
            ("forecast", quarters > quarter),
        ]:
            if chosen.any():
                tables.append(
                    summarise(quantity, names[0], quarters[chosen], growth[..., chosen], quarters)
                )
        watched = {"long_run_growth": draws["current_trends"] @ on_trend}
        if quarter > published:
            watched["nowcast"] = growth[..., quarters.get_loc(quarter)]
        if self.trend:
            for r, name in enumerate(self._trends(names[0])):
                watched[f"step_variance:{name}"] = draws["trend_variance"][..., r]
        return Fit(pd.concat(tables, ignore_index=True), diagnose(watched))

    def _trends(self, target: str) -> dict[str, dict[str, float]]:
        return self.trends or {"growth": {target: 1.0}}

    def _standardise(
        self, frame: pd.DataFrame, quarterly: set[str]
    ) -> tuple[Problem, list[str], float]:
        """The sampler's arrays, the columns' names in its order, and the target's unit."""
        target = self.target or frame.columns[0]
        trends = self._trends(target)
        trending = list(dict.fromkeys([target, *(name for b in trends.values() for name in b)]))
        if absent := [name for name in trending if name not in frame]:
            raise ModelError(
                f"The settings name the column {absent[0]}, but the data have only "
                f"{', '.join(frame.columns)}."
            )
        loadings = pd.DataFrame(trends, index=frame.columns, dtype=float).fillna(0.0)
        if not loadings.loc[target].any():
            raise ModelError(f"The target {target} loads on no trend; add it to one in `trends`.")
        if np.linalg.matrix_rank(loadings) < len(trends):
            raise ModelError("The trends cannot be told apart; give each its own loadings.")

        trending = [name for name in trending if loadings.loc[name].any()]
        # An indicator that has only just begun joins once it has some history.
        short = [name for name in frame if frame[name].count() < _FEWEST_VALUES]
        for name in frame:
            if name in short and name in trending:
                raise ModelError(
                    f"Column {name} has {frame[name].count()} values; "
                    f"the model needs at least {_FEWEST_VALUES}."
                )
            if name not in short and frame[name].nunique() == 1:
                raise ModelError(f"Column {name} never changes; drop it.")
        frame = frame.drop(columns=short)

        scale = frame.clip(frame.quantile(0.01), frame.quantile(0.99), axis=1).std()
        scale = scale.where(scale > 1e-9 * frame.std(), frame.std())
        frame = (frame - frame.mean().mask(frame.columns.isin(trending), 0.0)) / scale
        carried = trending + [name for name in frame if name in quarterly - set(trending)]
        collapsed = [name for name in frame if name not in carried]
        problem = Problem(
            carried=np.array(frame[carried], dtype=float, order="C"),
            weights=np.column_stack(
                [QUARTERLY_WEIGHTS if name in quarterly else MONTHLY_WEIGHTS for name in carried]
            ),
            trend_loadings=loadings.loc[carried].div(scale[carried], axis=0).to_numpy(),
            collapsed=np.array(frame[collapsed], dtype=float, order="C"),
            drifting_trend=self.trend,
            stochastic_volatility=self.volatility,
            outlier_dof=self.outlier_dof if self.outliers else None,
            priors=Priors(
                trend_scale=self.trend_prior_scale, volatility_scale=self.volatility_prior_scale
            ),
        )
        return problem, carried + collapsed, float(scale[target])

    def _paths(
        self,
        draws: dict[str, Floats],
        months: pd.PeriodIndex,
        now: int,
        target: str,
        on_trend: Floats,
        unit: float,
    ) -> list[pd.DataFrame]:
        trends = draws["trends"]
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
                ("trend", name, trends[:, :, r]) for r, name in enumerate(self._trends(target))
            ]
        shown = slice(LEAD_IN, now + 1)
        return [
            summarise(quantity, name, months[shown], values[..., shown], months[now : now + 1])
            for quantity, name, values in paths
        ]
