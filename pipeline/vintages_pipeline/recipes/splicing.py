"""Lengthen a line with another source, or with its own older vintages."""

from collections.abc import Iterator
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np

from vintages_storage.dates import ordinal
from vintages_storage.history import History

from .lines import Input, Line, StepError, aligned

Method = Literal["growth", "level", "interpolate", "mixed"]
_KEPT: WeakKeyDictionary[History, dict[int, Line]] = WeakKeyDictionary()
_MOST_KEPT = 8


def spliced(
    line: Line, other: Line, method: Method, *, forwards: bool = True, remaining: float = 1.0
) -> Line:
    """Keep every value of `line`, and take from `other` the periods before and after it.

    By growth, `other` is scaled to meet `line` at the nearest period that both have. Without
    such a period there is no link, and nothing is taken. Going back in time, "interpolate"
    shrinks the log of that scale in a straight line to nothing at `other`'s first period, and
    "mixed" shrinks it geometrically to the share `remaining` (de la Fuente, 2014).
    """
    longer = other.start < line.start or (forwards and other.stop > line.stop)
    if other.frequency == line.frequency and not longer:
        return line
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
    start = ordinal(day, line.frequency)
    meets = line.start < start < line.stop and older.start < start
    if meets and not np.isnan(older.over(start, start + 1) + line.over(start, start + 1)).any():
        return line.holding(start, line.over(start, line.stop))
    return line


def vintage_line(history: History, day: int) -> Line:
    """The last few are kept, for one date after another asks for the same older vintages."""
    position, kept = history.position(day), _KEPT.setdefault(history, {})
    line = kept.pop(position, None)
    if line is None:
        known, note = history.as_of(day), history.notes[position]
        used = Input(history.name, int(history.dates[position]), note.dating)
        bare = Line.of(history.frequency, known.periods, known.values)
        bare.values.flags.writeable = False
        line = Line(bare.frequency, bare.start, bare.values, (used,), note.code)
    kept[position] = line
    if len(kept) > _MOST_KEPT:
        kept.pop(list(kept)[0], None)  # noqa: RUF015 - an iterator is unsafe among threads
    return line


def longer_vintages(history: History, day: int) -> Iterator[Line]:
    """Earlier vintages, newest first, each reaching further back than all that came after it."""
    line, (periods, days) = vintage_line(history, day), history.withdrawals
    while len(days) and (lost := (days <= day) & (line.empty | (periods < line.start))).any():
        day = int(days[lost].max()) - 1
        line = vintage_line(history, day)
        yield line
