"""Frames made ready for files."""

import re
from typing import Any

import pandas as pd

from ._flags import PSEUDO

_FORMULA = re.compile(r"[=+\-@\t\r]")


def plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Periods as text, days without a time, and the index and the pseudo mark as columns."""
    pseudo, frame = frame.attrs.get("pseudo"), frame.copy(deep=False)
    frame.attrs = {}  # pandas would copy them for every column
    if isinstance(frame.columns, pd.DatetimeIndex):
        frame = frame.set_axis(frame.columns.strftime("%Y-%m-%d").rename(None), axis=1)
    frame = frame.reset_index(drop=not frame.index.name)
    for name, dtype in frame.dtypes.items():
        column = frame[name]
        if isinstance(dtype, pd.PeriodDtype) or (
            name == "period" and dtype == "object" and isinstance(column.get(0), pd.Period)
        ):
            frame[name] = column.astype("str")
        elif dtype.kind == "M" and (column.dropna() == column.dropna().dt.normalize()).all():
            frame[name] = column.dt.date.where(column.notna(), None)
    return (
        pd.concat([frame, pd.Series(PSEUDO, frame.index, name="flag")], axis=1) if pseudo else frame
    )


def inert(cell: Any) -> Any:
    """Mark text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def csv_text(frame: pd.DataFrame) -> str:
    frame = plain(frame)
    texts = {
        name: pd.Series(map(inert, frame[name].tolist()), frame.index, object)
        for name in frame
        if frame[name].dtype.kind == "O"
    }
    safe = frame.assign(**texts).rename(columns=inert)
    return str(safe.to_csv(index=False, lineterminator="\n"))
