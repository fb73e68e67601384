"""Statistics Canada's "as displayed" downloads: the web page's table, with titles and footnotes.

They hold no vectors, so a series is named by its table and labels. Periods run across the
columns or down the rows; the second is turned into the first.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vintages_storage.history import Note

from .contents import Contents, Origin, from_cells
from .listings import listed_series, rows_by_series
from .numbers import read_numbers
from .options import Options
from .periods import captured, read_dates
from .spellings import spelling
from .statcan import flags_text
from .tables import Sheet, text_of

_TABLE = re.compile(r"(Table|Tableau)\s*:\s*(\d\d)-(\d\d)-(\d{4})")
_CELL = re.compile(r"(.*?)\s*(0s|[A-Fprxt]|\.{2,3}|<LOD)?")
_SCALE = re.compile(r"\s*\(x\s*1([,\s]000)+\)")
_PERIOD_HEADING = re.compile("reference period|période de référence", re.IGNORECASE)

Line = tuple[int, list[str]]


def read(sheets: list[Sheet], origin: Origin, options: Options) -> Contents | None:
    sheet = sheets[0] if len(sheets) == 1 else None
    titles = (_TABLE.match(row[0]) for row in sheet.top[:10] if row) if sheet else ()
    if not sheet or not (title := next(filter(None, titles), None)):
        return None
    rows = [(n, list(map(text_of, row))) for n, row in enumerate(sheet.all_rows(), 1)]
    grid, footnotes = _grid(rows)
    cells = _cells(grid, footnotes)
    number = "".join(title.groups()[1:])
    table = sheet.table_of(
        ["series", "period", "value"], dict(enumerate(cell[1:4] for cell in cells))
    )
    table = replace(table, body=table.body.set_axis([cell[0] for cell in cells]))
    if not cells:
        raise table.fault(1, "no row or column of this table holds its periods")
    options = replace(
        options, decimal=options.decimal or ("comma" if title[1] == "Tableau" else "point")
    )
    (dates,) = read_dates(table, [1], options)
    values = read_numbers(table, [2], options).values[:, 0]
    day, dating, _ = captured(origin.shown, options)

    def notes(name: str, rows: np.ndarray) -> list[Note]:
        flags = flags_text((cells[row][4], cells[row][2]) for row in rows)
        _, labels, *_, units, scale = cells[rows[0]]
        described = {"title": labels.replace(";", "; "), "units": units or None, "flags": flags}
        return [origin.by("statcan").note(dating, scale=scale, **described)]

    groups = rows_by_series(table, f"{number}/" + table.body[0], "statcan", options)
    vintages = np.full(len(values), day, np.int32)
    series = listed_series(table, groups, dates, vintages, values, notes, options)
    return from_cells(origin.shown, series, "whole", options)


def _grid(rows: list[Line]) -> tuple[list[Line], set[str]]:
    """The first block of rows with several cells, and the numbers of the footnotes under it."""
    start = next(
        (n for n, (_, row) in enumerate(rows) if any(row[1:]) and not _TABLE.match(row[0])), 0
    )
    stop = next((n for n in range(start, len(rows)) if not any(rows[n][1])), len(rows))
    width = max(len(row) for _, row in rows[start : stop + 1])
    grid = [(line, row + [""] * (width - len(row))) for line, row in rows[start:stop]]
    return grid, {row[0] for _, row in rows[stop:] if row and row[0].isdigit()}


def _plain(label: str, footnotes: set[str]) -> str:
    """Without footnote numbers, which follow a space or a bracket but never a word like "to"."""
    while (glued := re.fullmatch(r"(.*\S)(?:\s+|(?<=\)))(\d\d?)", label)) and glued[2] in footnotes:
        if re.search(r"(\b(to|and|à|et|than|under)|[-,=])$", glued[1]):
            break
        label = glued[1]
    return label


def _filled(labels: Sequence[str]) -> list[str]:
    """A blank label repeats the one before it."""
    filled: list[str] = []
    for label in labels:
        filled.append(label or (filled[-1] if filled else ""))
    return filled


def _cells(grid: list[Line], footnotes: set[str]) -> list[tuple[int, str, str, str, str, str, int]]:
    """For each cell: line, labels, period, number, flag, units and scale."""
    if not grid:
        return []
    # The first row names a column dimension's member in the first column of values.
    first = next((n for n, cell in enumerate(grid[0][1]) if n and cell), 1)
    has_values = [
        any(re.fullmatch(r"[-\d\s.,\u2212]*", _CELL.fullmatch(c)[1]) and c for c in row[first:])  # type: ignore[index]
        for _, row in grid
    ]
    across = next(
        (
            n
            for n, (_, row) in enumerate(grid)
            if all(spelling(_plain(c, footnotes)) for c in row[first:] if c) and row[first]
        ),
        None,
    )
    if any(_PERIOD_HEADING.match(row[0]) and not spelling(row[first]) for _, row in grid):
        across = None
    top = (
        across + 1
        if across is not None
        else next((n for n, found in enumerate(has_values) if found), 0)
    )
    heads = [_filled([_plain(cell, footnotes) for cell in row[first:]]) for _, row in grid[:top]]
    units = (
        heads.pop()
        if across is None and not any(grid[top - 1][1][:first])
        else [""] * len(heads[0])
    )

    cells, stub = [], [""] * first
    for (line, row), is_data in zip(grid[top:], has_values[top:], strict=True):
        if not is_data and not any(row[:first]):
            units = _filled(row[first:])
            continue
        stub = [_plain(label, footnotes) or above for label, above in zip(row, stub, strict=False)]
        for column, cell in enumerate(row[first:]):
            labels = [head[column] for head in heads] + stub
            period = labels.pop(across) if across is not None else labels.pop(len(heads))
            text = ";".join(filter(None, labels))
            scale = _SCALE.search(f"{text} {units[column]}")
            number, flag = _CELL.fullmatch(cell).groups("")  # type: ignore[union-attr]
            power = scale[0].count("0") if scale else 0
            if cell:
                cells.append(
                    (line, _SCALE.sub("", text), period, number, flag, units[column], power)
                )
    return cells
