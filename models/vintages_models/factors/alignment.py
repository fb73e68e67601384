"""Keep each factor's name and sign from one vintage to the next."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from .components import standardised

_SIGNED = ("factor", "loading")
_BY_FACTOR = (*_SIGNED, "explained_variance", "marginal_r2")
_FEWEST_SHARED = 12


def aligned(estimates: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """Rename and turn the factors to match an earlier fit's paths. Unchanged, it is `estimates`."""
    now, before = _paths(estimates).align(_paths(earlier), join="inner", axis=0)
    if len(now) < _FEWEST_SHARED:
        return estimates
    likeness = standardised(now.to_numpy()).T @ standardised(before.to_numpy())
    own, places = linear_sum_assignment(likeness**2, maximize=True)
    signs = np.where(likeness[own, places] < 0, -1.0, 1.0)
    if (own == places).all() and (signs > 0).all():
        return estimates

    result = estimates.copy()
    factor = estimates["target"].str.partition("/")[0]
    for quantity in _BY_FACTOR:
        rows = estimates["quantity"] == quantity
        for old, new, sign in zip(now.columns[own], before.columns[places], signs, strict=True):
            values = estimates.loc[rows & (factor == old), "mean"].to_numpy()
            result.loc[rows & (factor == new), "mean"] = values * (
                sign if quantity in _SIGNED else 1
            )
    return result


def _paths(estimates: pd.DataFrame) -> pd.DataFrame:
    rows = estimates[estimates["quantity"] == "factor"]
    return rows.pivot(index="period", columns="target", values="mean")
