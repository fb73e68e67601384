"""Convert a line from one frequency to another."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vintages_storage.dates import FREQUENCIES, MONTHS_IN, Frequency, first_days, ordinals

from .lines import Line, StepError

_COARSENING = ("mean", "sum", "last")
_REFINING = ("repeat", "interpolate")
_DAYS_IN_WEEK = 7


def converted(line: Line, frequency: Frequency, how: str | None) -> Line:
    if frequency == line.frequency:
        return line
    coarser = FREQUENCIES.index(frequency) < FREQUENCIES.index(line.frequency)
    ways = _COARSENING if coarser else _REFINING
    how = how or ways[0]
    if frequency == "daily" or how not in ways:
        raise StepError(f"from {line.frequency} to {frequency}, `how` is one of {', '.join(ways)}")
    result = replace(line, frequency=frequency)
    if line.frequency == "daily":
        return _from_days(line, result, how)
    if coarser:  # a period with a part missing is missing, so no quarter rests on one month
        size = MONTHS_IN[frequency] // MONTHS_IN[line.frequency]
        start, stop = line.start // size, -(-line.stop // size)
        parts = line.over(start * size, stop * size).reshape(-1, size)
        return result.holding(start, parts[:, -1] if how == "last" else getattr(parts, how)(axis=1))
    size = MONTHS_IN[line.frequency] // MONTHS_IN[frequency]
    values = np.repeat(line.values, size)
    if how == "interpolate":  # straight lines between the periods' last months
        ahead = np.tile(np.arange(size - 1, -1, -1) / size, len(line.values))
        before = np.repeat(np.insert(line.values[:-1], 0, np.nan), size)
        values = np.where(ahead == 0, values, values + ahead * (before - values))
    return result.holding(line.start * size, values)


def _from_days(line: Line, result: Line, how: str) -> Line:
    """Holidays and weekly data leave gaps, so only unfinished first and last periods go."""
    held = ~np.isnan(line.values)
    days = line.days()[held]
    grouped = pd.Series(line.values[held]).groupby(ordinals(days, result.frequency)).agg(how)
    start, stop = int(grouped.index[0]), int(grouped.index[-1]) + 1
    values = grouped.reindex(range(start, stop)).to_numpy(copy=True)
    opening, closing = first_days(np.array([start, stop]), result.frequency)
    spacing = np.diff(days).min() if len(days) > 1 else 1
    if days[0] - opening >= (_DAYS_IN_WEEK if spacing > 1 else 4):
        values[0] = np.nan
    if days[-1] + spacing < closing:
        values[-1] = np.nan
    return result.holding(start, values)
