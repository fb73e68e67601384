"""Put a user's frame on a monthly grid, with each quarter's value in its last month."""

import numpy as np
import pandas as pd

from .errors import ModelError


def monthly_grid(data: pd.DataFrame) -> tuple[pd.DataFrame, set[str]]:
    """The frame on consecutive months, and the names of its quarterly columns.

    A column is quarterly when all its values fall in the same month of their quarters, as
    with dates on a quarter's first day or its last.
    """
    if not isinstance(data, pd.DataFrame):
        raise ModelError(f"A model takes a pandas DataFrame, not a {type(data).__name__}.")
    if "period" in data.columns:
        data = data.set_index("period")
    names = [str(name) for name in data.columns]
    if len(set(names)) < len(names):
        raise ModelError("Two columns have the same name; rename one.")
    months = _months(data.index)
    columns, quarterly = {}, set()
    for position, name in enumerate(names):
        values = _numbers(data.iloc[:, position], name)
        column = pd.Series(values, index=months).dropna()
        if len(column) > 1 and len(set(column.index.month % 3)) == 1:
            quarterly.add(name)
            column.index = column.index.asfreq("Q").asfreq("M", "end")
        if len(column) > 2 and len(set(column.index.month)) == 1:
            raise ModelError(f"Column {name} is annual; give monthly or quarterly series.")
        columns[name] = column
    frame = pd.DataFrame(columns).sort_index()
    if frame.empty:
        raise ModelError("The frame holds no values.")
    return frame.reindex(pd.period_range(frame.index[0], frame.index[-1], freq="M")), quarterly


def _months(index: pd.Index) -> pd.PeriodIndex:
    try:
        if isinstance(index, pd.DatetimeIndex):
            months = index.tz_localize(None).to_period("M")
        elif isinstance(index, pd.PeriodIndex):
            months = index.asfreq("M", "end")
        elif pd.api.types.is_numeric_dtype(index):
            raise ValueError("it holds plain numbers")
        else:
            months = pd.PeriodIndex([pd.Period(str(p)).asfreq("M", "end") for p in index])
    except ValueError as error:
        raise ModelError(f"Index the frame by months, quarters or dates: {error}.") from None
    if months.hasnans:
        raise ModelError("A row of the frame has no date; drop it or date it.")
    if months.has_duplicates:
        month = months[months.duplicated()][0]
        raise ModelError(f"The frame has two rows in {month}; give one row a month or quarter.")
    return months


def _numbers(column: pd.Series, name: str) -> np.ndarray:
    try:
        values: np.ndarray = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise ModelError(f"Column {name} holds text; give numbers, or drop it.") from None
    if np.isinf(values).any():
        raise ModelError(f"Column {name} is infinite at {column.index[np.isinf(values)][0]}.")
    return values
