"""What every model returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .kernels.compiled import Floats

QUANTILES = {"q05": 0.05, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q95": 0.95}


@dataclass(frozen=True)
class Fit:
    """A model's results on one panel.

    `estimates` has the columns `quantity, target, period, mean, sd, q05, q16, q50, q84, q95`
    and `current`, which marks the rows that make up a run's real-time history.
    `diagnostics` has `parameter, mean, draws, ess, r_hat, converged`; no sampler, no rows.
    """

    estimates: pd.DataFrame
    diagnostics: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def converged(self) -> bool:
        return self.diagnostics.empty or bool(self.diagnostics["converged"].all())

    def __repr__(self) -> str:
        state = "" if self.converged else ", NOT CONVERGED"
        return f"Fit({', '.join(self.estimates['quantity'].unique())}{state})"


def summarise(
    quantity: str, target: str, periods: pd.PeriodIndex, draws: Floats, current: pd.PeriodIndex
) -> pd.DataFrame:
    """Rows of `Fit.estimates` from draws of shape (..., periods)."""
    ordered = np.ascontiguousarray(draws.reshape(-1, len(periods)).T)
    ordered.sort()  # several times faster than np.quantile's partitions
    positions = np.array(list(QUANTILES.values())) * (ordered.shape[1] - 1)
    below, above = (ordered[:, ends(positions).astype(int)] for ends in (np.floor, np.ceil))
    quantiles = below + (above - below) * (positions % 1)
    return pd.DataFrame(
        {
            "quantity": quantity,
            "target": target,
            "period": periods.astype(str),
            "mean": ordered.mean(axis=1),
            "sd": ordered.std(axis=1),
            **dict(zip(QUANTILES, quantiles.T, strict=True)),
            "current": periods.isin(current),
        }
    )
