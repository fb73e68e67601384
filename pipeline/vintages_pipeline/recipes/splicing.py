"""Lengthen a line with another source, or with its own older vintages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from vintages_storage.dates import ordinals
from vintages_storage.history import History

from .lines import Input, Line, StepError, aligned

Method = Literal["growth", "level", "interpolate", "mixed"]


def spliced(
    line: Line, other: Line, method: Method, *, forwards: bool = True, remaining: float = 1.0
) -> Line:
    """Keep every value of `line`, and take from `other` the periods before and after it.

    By growth, `other` is scaled to meet `line` at the nearest period that both have. Without
    such a period there is no link, and nothing is taken. Going back in time, "interpolate"
    shrinks the log of that scale in a straight line to nothing at `other`'s first period, and
    "mixed" shrinks it geometrically to the share `remaining` (de la Fuente, 2014).
    """
    start, (values, filling) = aligned([line, other])
    shared = np.flatnonzero(~np.isnan(values + filling))
    sides = [(slice(None, line.start - start), 0)]
    if forwards:
        sides.append((slice(line.stop - start, None), -1))
    used = False
    for side, nearest in sides:
        if np.isnan(filling[side]).all() or (method != "level" and not len(shared)):
            continue
        scale: Any = 1.0
        if method != "level":
            link = shared[nearest]
            if values[link] * filling[link] <= 0:
                raise StepError(
                    f"its sources are {values[link]:g} and {filling[link]:g} in "
                    f"{line.period(start + link - line.start)}, which growth rates cannot link; "
                    'set splice = "level"'
                )
            scale = values[link] / filling[link]
            if method != "growth" and nearest == 0:
                back = (link - np.arange(line.start - start)) / link
                scale **= 1 - back if method == "interpolate" else remaining**back
        values[side], used = scale * filling[side], True
    return line.holding(start, values, [other]) if used else line


def handed_over(line: Line, older: Line, day: int) -> Line:
    """`line` from a day on, provided that `older` has that period and can supply those before."""
    start = int(ordinals(np.array([day], np.int32), line.frequency)[0])
    meets = line.start < start < line.stop and older.start < start
    if meets and not np.isnan(older.over(start, start + 1) + line.over(start, start + 1)).any():
        return line.holding(start, line.over(start, line.stop))
    return line


def vintage_line(history: History, day: int) -> Line:
    position = history.position(day)
    known, note = history.as_of(day), history.notes[position]
    used = Input(history.name, int(history.dates[position]), note.dating)
    line = Line.of(history.frequency, known.periods, known.values)
    return replace(line, inputs=(used,), code=note.code)


def longer_vintages(history: History, day: int) -> Iterator[Line]:
    """Earlier vintages, newest first, each reaching further back than all that came after it."""
    line = vintage_line(history, day)
    withdrawn = np.isnan(history.values)
    periods = ordinals(history.periods[withdrawn], history.frequency)
    days = history.vintages[withdrawn]
    while (lost := (days <= day) & (line.empty | (periods < line.start))).any():
        day = int(days[lost].max()) - 1
        line = vintage_line(history, day)
        yield line
