"""FRED-MD and FRED-QD: one file a vintage, with a row of transformation codes."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from vintages_storage.dates import Frequency, first_days, ordinals
from vintages_storage.errors import VintagesError
from vintages_storage.history import Values

from .contents import Contents, Issue, Origin, require_no_future, series_names
from .numbers import read_numbers
from .options import Options
from .periods import DAILY, Dates, as_periods, named_vintage, read_dates, require_distinct
from .spellings import spelling
from .tables import Table, text_of

_NOT_DATA = ("transform", "factors", "sasdate")
_AS_PUBLISHED = re.compile(
    rb'(?P<header>sasdate,[^"\r\n]*)\r?\n(?P<factors>factors,.*\n)?'
    rb"[Tt]ransform:?,(?P<codes>[1-7](?:,[1-7])*)\r?\n"
)


def recognises(header: list[str], following: list[list[str]]) -> bool:
    labels = [_label(next(filter(None, row), "")) for row in following[:2]]
    return len(header) > 1 and (header[0].lower() == "sasdate" or "transform" in labels)


def read(tables: list[Table], origin: Origin, options: Options) -> Contents:
    return Contents(issues=[_read_table(table, origin, options) for table in tables])


def _label(cell: object) -> str:
    return text_of(cell).lower().rstrip(": ")


def _read_table(table: Table, origin: Origin, options: Options) -> Issue:
    labels = table.body[0].map(_label)
    columns = range(1, len(table.header))
    codes: list[int | None] = [None] * len(columns)
    if (has_codes := labels == "transform").any():
        numbers = read_numbers(table.rows(has_codes), columns, options).values[0]
        if wrong := [n for n in numbers if not np.isnan(n) and n not in range(1, 8)]:
            raise table.fault(has_codes.idxmax(), f"{wrong[0]:g} is not a code from 1 to 7")
        codes = [None if np.isnan(number) else int(number) for number in numbers]
    table = table.rows(~labels.isin(_NOT_DATA))
    if table.body.empty:
        raise table.fault(table.header_line, "there are no data under this header")
    (dates,) = read_dates(table, [0], options)
    matrix = read_numbers(table, columns, options).values.T
    return _issue(table, dates, matrix, codes, (labels == "factors").any(), origin, options)


def read_as_published(content: bytes, origin: Origin, options: Options) -> Contents | None:
    """Several times faster than the general reader, which takes any file that this declines."""
    top = _AS_PUBLISHED.match(content)
    if not top or options.decimal == "comma" or options.date_order == "dmy":
        return None
    if not top["header"].isascii():
        return None
    header = [name.strip() for name in top["header"].decode().split(",")]
    codes: list[int | None] = [int(code) for code in top["codes"].split(b",")]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[top.end() :]), *_csv_options(len(codes))
        )
    except pa.ArrowInvalid:
        return None
    spellings = [spelling(cell) for cell in cells[0].to_pylist()]
    days = [found.month_first for found in spellings if found and found.frequency == "daily"]
    if len(header) != cells.num_columns or not len(cells) == len(days) > 12 or None in days:
        return None
    dates = Dates(np.array(days, np.int32), np.full(len(days), DAILY, np.int8))
    months = ordinals(dates.days, "monthly")
    if (first_days(months, "monthly") != dates.days).any() or (np.diff(months) <= 0).any():
        return None
    batch = cells.remove_column(0).combine_chunks().to_batches()[0]
    matrix = batch.to_tensor(null_to_nan=True, row_major=False).to_numpy().T
    if np.isinf(matrix).any():
        return None
    table = Table(origin.shown, header, _lines(top[0].count(b"\n") + 1, len(days)), ",")
    return Contents([_issue(table, dates, matrix, codes, bool(top["factors"]), origin, options)])


@lru_cache
def _csv_options(series: int) -> tuple[object, ...]:
    names = [str(position) for position in range(series + 1)]
    types = dict.fromkeys(names, pa.float64()) | {"0": pa.string()}
    return (
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
        pyarrow.csv.ParseOptions(quote_char=False),
        pyarrow.csv.ConvertOptions(column_types=types, null_values=[""]),
    )


def _lines(first: int, count: int) -> pd.DataFrame:
    return pd.DataFrame(index=range(first, first + count))


def _issue(
    table: Table,
    dates: Dates,
    matrix: Values,
    codes: list[int | None],
    quarterly: bool,
    origin: Origin,
    options: Options,
) -> Issue:
    vintage = named_vintage(origin.name or "", options.vintage)
    if not vintage:
        raise VintagesError(
            f"{origin.shown} does not say which vintage it is. Give --vintage, such as 2024-01, "
            "or put that month in the file's name."
        )
    day, dating, label = vintage
    expected: Frequency | None = "quarterly" if quarterly else None
    frequency, periods = as_periods(table, dates, table.body.index, expected)
    if frequency not in ("monthly", "quarterly"):
        raise table.fault(table.body.index[0], f"the dates are {frequency}, not months or quarters")
    order = require_distinct(table, periods)
    if (np.diff(order) < 0).any():
        periods, matrix = periods[order], matrix[:, order]
    require_no_future(origin.shown, day, periods[~np.isnan(matrix).all(axis=0)], frequency)

    source = "fred-md" if frequency == "monthly" else "fred-qd"
    names = series_names(table, table.header[1:], source, options)
    notes = {code: origin.note(dating, label, code=code) for code in set(codes)}
    listed = [notes[code] for code in codes]
    return Issue(origin.shown, names, frequency, day, listed, periods, matrix, whole=True)
