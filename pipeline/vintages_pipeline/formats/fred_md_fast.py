"""FRED-MD and FRED-QD files exactly as published, which come by the hundred.

Any other file is declined, and `fred_md` reads it or says what is wrong with it.
"""

import io
import operator
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from vintages_storage.dates import MONTHS_IN, Days, Frequency, first_days, ordinals
from vintages_storage.history import Values

from .contents import Contents, Origin
from .fred_md import issue_of
from .options import Options
from .tables import Table

_YEAR_1000 = -354_285  # as a day number; an earlier year was written with two digits
_NO_BODY = pd.DataFrame()
_TOP = re.compile(
    rb"(?P<header>sasdate,[ !#-~]*)\r?\n(?P<factors>factors,.*\n)?"
    rb"[Tt]ransform:?,(?P<codes>[1-7](?:,[1-7])*)\r?\n"
)


class _Rows(NamedTuple):
    lines: list[bytes]
    days: Days
    matrix: Values  # (lines, series)


class FastReader:
    """Half of a vintage's lines stand unchanged in the one before, so they are parsed once."""

    def __init__(self) -> None:
        self._previous: _Rows | None = None

    def read(self, content: bytes, origin: Origin, options: Options) -> Contents | None:
        top = _TOP.match(content)
        if not top or options.decimal == "comma" or options.date_order == "dmy":
            return None
        header = [name.strip() for name in top["header"].decode().split(",")]
        codes: list[int | None] = list(map(int, top["codes"].split(b",")))
        lines = io.BytesIO(content).readlines()[top[0].count(b"\n") :]
        if len(header) != len(codes) + 1 or len(lines) <= 12:
            return None
        if not (rows := self._parse(lines, len(codes))):
            return None
        frequency: Frequency = "quarterly" if top["factors"] else "monthly"
        months = ordinals(rows.days, "monthly")
        regular = rows.days[0] > _YEAR_1000 and (np.diff(months) == MONTHS_IN[frequency]).all()
        if not regular or (ordinals(rows.days - 1, "monthly") == months).any():
            return None
        self._previous = rows
        table = Table(origin.shown, header, _NO_BODY, ",")
        periods = first_days(months // MONTHS_IN[frequency], frequency)
        matrix = np.ascontiguousarray(rows.matrix.T)
        return Contents([issue_of(table, frequency, periods, matrix, codes, origin, options)])

    def _parse(self, lines: list[bytes], series: int) -> _Rows | None:
        days, matrix = np.empty(len(lines), np.int32), np.empty((len(lines), series))
        fresh = np.ones(len(lines), bool)
        previous = self._previous  # another thread may replace it meanwhile
        if previous and previous.matrix.shape[1] == series:
            shared = min(len(lines), len(previous.lines))
            fresh[:shared] = list(map(operator.ne, lines, previous.lines))
            days[:shared], matrix[:shared] = previous.days[:shared], previous.matrix[:shared]
        positions = np.flatnonzero(fresh)
        if len(positions):
            text = b"".join([lines[position] for position in positions.tolist()])
            try:
                cells = pyarrow.csv.read_csv(pa.BufferReader(text), *_csv_options(series))
            except pa.ArrowInvalid:
                return None
            if len(cells) != len(positions) or cells[0].null_count:
                return None
            (batch,) = cells.combine_chunks().to_batches()
            values = batch.remove_column(0).to_tensor(null_to_nan=True).to_numpy()
            if np.isinf(values).any():
                return None
            days[positions] = batch[0].to_numpy().view(np.int64) // 86_400
            matrix[positions] = values
        return _Rows(lines, days, matrix)


@lru_cache
def _csv_options(series: int) -> tuple[object, ...]:
    names = [str(position) for position in range(series + 1)]
    types = dict.fromkeys(names, pa.float64()) | {"0": pa.timestamp("s")}
    return (
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
        pyarrow.csv.ParseOptions(quote_char=False),
        pyarrow.csv.ConvertOptions(
            column_types=types, null_values=[""], timestamp_parsers=["%m/%d/%Y"]
        ),
    )
