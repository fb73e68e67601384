"""The model as users meet it: settings, a frame in, and estimates out."""

import datetime
import warnings
from typing import Any, ClassVar

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from ..errors import ModelWarning
from ..kernels.chains import sample, sample_until_converged
from ..kernels.compiled import Floats
from ..results import PREDICTIONS, Fit
from ..settings import Positive, Settings, Several
from .outputs import WATCHED, Outputs
from .preparation import prepare
from .problem import Priors

_FEWEST_DRAWS = 700
_BURN, _BURN_WITH_DRAWS = 100, 500
_FEWEST_DRAWS_TO_EXTEND = 2000  # a shorter run is a trial, and is meant to be quick
_last_posterior: dict[object, Any] = {}


class Restriction(BaseModel):
    """A weighted sum of the series' loadings on the factor, each in its own units."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    loadings: dict[str, float]
    equals: float = 0.0


class LongRunGrowth(Settings):
    """A mixed-frequency factor model whose mean growth and volatility drift.

        y[t] = c[t] + B a[t] + loadings f[t] + u[t] + e[t]

    The trends a are random walks, and the other series' means c are constants or slow walks.
    The factor f and each error u are AR(2), with stochastic volatility and Student-t shocks.
    e is zero outside extreme episodes, which the model finds for itself.

    The target and the series that load on a trend must be growth rates in annualised percent;
    the others may be any stationary indicators. Compounded rates are modelled as log growth and
    reported compounded.
    Reference: Antolin-Diaz, Drechsel and Petrella (2016), Bank of England working paper 587.
    """

    # Raise this with any change that alters results, so that stored runs are refitted.
    revision: ClassVar[int] = 3

    target: str | None = None
    trends: dict[str, dict[str, float]] | None = None
    trend: bool = True
    volatility: bool = True
    outliers: bool = True
    outlier_dof: int = Field(5, ge=3, le=30)
    episodes: bool = True
    compounded: Several[str] | None = None
    estimate_means: bool | None = None  # None: as `outliers`
    mean_window: int | None = Field(None, ge=24, le=2400)
    loading_lags: int = Field(0, ge=0, le=12)
    restrictions: tuple[Restriction, ...] = ()
    trend_prior_scale: Positive = Priors.trend_scale
    volatility_prior_scale: Positive = Priors.volatility_scale
    first_release_variance: float = Field(1.0, gt=0, le=1)
    horizon: int = Field(4, ge=0, le=40)
    draws: int | None = Field(None, ge=2)
    max_draws: int = Field(100_000, ge=2)
    burn: int | None = Field(None, ge=0)
    chains: int = Field(2, ge=1)
    extend: int = Field(4, ge=1)

    def fit(
        self, data: pd.DataFrame, *, as_of: datetime.date | str | None = None, seed: int = 0
    ) -> Fit:
        """Sample the posterior. The nowcast is of the quarter that holds `as_of`.

        `as_of` defaults to the frame's own (`Archive.panel` sets it), else to its last month.
        Sampling goes on until the fit has converged, or has `max_draws`. With `draws` it takes
        that many, and if 2,000 or more have not converged it is redone `extend` times as long.
        """
        prepared = prepare(self, data, as_of)
        outputs = Outputs(self, prepared)
        draws, diagnostics = self._sample(outputs, seed)
        for remark in prepared.remarks:
            warnings.warn(remark, ModelWarning, stacklevel=2)
        return Fit(outputs.estimates(draws), diagnostics, remarks=prepared.remarks)

    def trends_of(self, target: str) -> dict[str, dict[str, float]]:
        return self.trends or {"growth": {target: 1.0}}

    def _sample(self, outputs: Outputs, seed: int) -> tuple[dict[str, Floats], pd.DataFrame]:
        if self.draws is None:
            return sample_until_converged(
                outputs.start_chain,
                outputs.diagnostics,
                WATCHED,
                chains=self.chains,
                burn=self._burn,
                fewest=_FEWEST_DRAWS,
                most=self.max_draws,
                seed=seed,
            )
        may_extend = self.extend > 1 and self.draws >= _FEWEST_DRAWS_TO_EXTEND
        for times in (1, self.extend)[: 1 + may_extend]:
            lengths = {"burn": times * self._burn, "draws": times * self.draws}
            draws = sample(outputs.start_chain, chains=self.chains, seed=seed, **lengths)
            diagnostics = outputs.diagnostics(draws)
            if diagnostics["converged"].all():
                break
        return draws, diagnostics

    @property
    def _burn(self) -> int:
        default = _BURN if self.draws is None else _BURN_WITH_DRAWS
        return default if self.burn is None else self.burn

    def _split_change(
        self, old: pd.DataFrame, new: pd.DataFrame, quantity: str, period: str, seed: int
    ) -> pd.DataFrame | None:
        """Each column's `revisions` and `releases`, for `explain`. None for other quantities."""
        from .news import posterior_mean, split_change

        if quantity not in ("long_run_growth", *PREDICTIONS):
            return None
        quarter = None if quantity == "long_run_growth" else pd.Period(period)
        prepared = prepare(self, new, None)
        # A report splits two quantities on one panel, and one posterior serves both.
        key = (
            self.model_dump_json(),
            seed,
            prepared.frame.to_numpy().tobytes(),
            str(prepared.now),
            tuple(prepared.frame),
        )
        if (parameters := _last_posterior.get(key)) is None:
            _last_posterior.clear()
            parameters = _last_posterior[key] = posterior_mean(prepared, self._burn, seed)
        return split_change(parameters, prepared, old, quarter)
