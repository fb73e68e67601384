"""Between the compounded growth rates that agencies publish and the log growth that is modelled.

Only log growth adds up over time. A level that halves and then doubles is back where it began,
but its compounded rates, -50 and 100, average 25.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..kernels.compiled import Floats


def compound(log_growth: Floats) -> Floats:
    return 100 * np.expm1(log_growth / 100)


def in_logs(frame: pd.DataFrame, compounded: list[str]) -> pd.DataFrame:
    values, chosen = frame.to_numpy(copy=True), frame.columns.isin(compounded)
    values[:, chosen] = 100 * np.log1p(values[:, chosen] / 100)
    return pd.DataFrame(values, frame.index, frame.columns)


def compounded_columns(
    frame: pd.DataFrame,
    named: Sequence[str] | None,
    trending: list[str],
    declared: Mapping[str, str],
) -> tuple[list[str], tuple[str, ...]]:
    """The columns of compounded rates, and remarks on any that cannot be.

    Unless `named`, they are the growth rates that are not `declared` to be in logs. Columns with
    a trend are growth rates, and so are those to which a panel gave such a transformation.
    """
    rates = [
        name for name in (*trending, *declared) if not declared.get(name, "").startswith("log")
    ]
    chosen = [name for name in frame if name in (rates if named is None else named)]
    faults = {
        name: f"Column {name} is {frame[name].min():g} in {frame[name].idxmin()}, and a "
        "compounded rate cannot fall by 100 percent"
        for name in chosen
        if (frame[name] <= -100).any()
    }
    if faults and named is not None:
        raise ModelError(f"{next(iter(faults.values()))}; check it, or drop it from `compounded`.")
    remarks = tuple(f"{fault}, so it is taken for log growth." for fault in faults.values())
    return [name for name in chosen if name not in faults], remarks
