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
    months = _months(data.index).asi8
    data = data.copy(deep=False)
    data.attrs = {}  # pandas would copy them for every column
    columns, quarterly = [], set()
    for position, name in enumerate(names):
        values = _numbers(data.iloc[:, position], name)
        held = ~np.isnan(values)
        own = months[held]
        if len(own) > 2 and not np.ptp(own % 12):
            raise ModelError(f"Column {name} is annual; give monthly or quarterly series.")
        if len(own) > 1 and not np.ptp(own % 3):
            quarterly.add(name)
            own = own // 3 * 3 + 2
        columns.append((own, values[held]))
    if not (ends := [end for own, _ in columns if len(own) for end in (own.min(), own.max())]):
        raise ModelError("The frame holds no values.")
    grid = np.arange(min(ends), max(ends) + 1)
    matrix = np.full((len(grid), len(names)), np.nan)
    for position, (own, values) in enumerate(columns):
        matrix[own - grid[0], position] = values
    return pd.DataFrame(matrix, pd.PeriodIndex.from_ordinals(grid, freq="M"), names), quarterly


def month_of(as_of: object, data: pd.DataFrame, grid: pd.DataFrame) -> pd.Period:
    """The month of a fit: as given, else the panel's own, else that of the last value."""
    date = as_of or data.attrs.get("as_of") or grid.index[-1]
    try:
        month = pd.Period(str(date)).asfreq("M", "end")
    except ValueError:
        raise ModelError(f"as_of must be a date such as 2015-03-31, not {date!r}.") from None
    if grid.index[-1] > month:
        raise ModelError(
            f"The data run to {grid.index[-1]}, after the date of the fit ({month}). "
            "Cut them there, or give a later as_of."
        )
    return month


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
