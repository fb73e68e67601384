"""Histories as the pandas frames that users see."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .dates import Days, period_index, timestamps
from .history import History, Observations
from .segments import repeat_text


def stacked(parts: Sequence[Observations]) -> tuple[Observations, list[int]]:
    columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Observations(*columns), [len(part.values) for part in parts]


def long_frame(histories: Sequence[History], rows: Observations, counts: list[int]) -> pd.DataFrame:
    """Columns `series, period, value, vintage`, from so many rows of each series."""
    periods, values, vintages = rows
    names = repeat_text([history.name for history in histories], counts)
    frequencies = {history.frequency for history in histories}
    if len(frequencies) == 1:
        period_column = period_index(periods, frequencies.pop())
    else:
        parts = zip(histories, np.split(periods, np.cumsum(counts)[:-1]), strict=True)
        period_column = np.concatenate(
            [period_index(days, history.frequency).astype(object) for history, days in parts]
        )
    columns = {
        "series": pd.array(names, dtype="str"),
        "period": period_column,
        "value": values,
        "vintage": timestamps(vintages),
    }
    return pd.DataFrame(columns, copy=False)


def change_log(history: History) -> pd.DataFrame:
    log = Observations(history.periods, history.values, history.vintages)
    return long_frame([history], *stacked([log]))[["series", "period", "vintage", "value"]]


def vintage_matrix(history: History) -> pd.DataFrame:
    periods, matrix = history.matrix()
    columns = pd.DatetimeIndex(timestamps(history.dates), name="vintage")
    return pd.DataFrame(matrix, period_index(periods, history.frequency), columns, copy=False)


def catalogue(histories: Sequence[History]) -> pd.DataFrame:
    rows = []
    for history in histories:
        latest = history.as_of(history.dates[-1]).periods
        ends: Days = latest[[0, -1]] if len(latest) else latest
        first_period, last_period = [*map(str, period_index(ends, history.frequency)), None, None][
            :2
        ]
        first_vintage, last_vintage = timestamps(history.dates[[0, -1]])
        note = history.notes[-1]
        rows.append(
            {
                "series": history.name,
                "frequency": history.frequency,
                "first_period": first_period,
                "last_period": last_period,
                "vintages": len(history.dates),
                "first_vintage": first_vintage,
                "last_vintage": last_vintage,
                "dating": "+".join(sorted({note.dating for note in history.notes})),
                "units": note.units,
                "title": note.title,
                "licence": note.licence,
                "attribution": note.attribution,
            }
        )
    names = "series frequency first_period last_period vintages first_vintage last_vintage dating"
    return pd.DataFrame(rows, columns=[*names.split(), "units", "title", "licence", "attribution"])
