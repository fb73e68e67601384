"""The Parquet files of one segment: its change log and its list of vintages.

Rows are sorted by series, and a series never straddles two row groups. The change log's
footer says where each series is, so that reading one costs the same in any size of archive.
"""

import json
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .dates import Frequency
from .errors import VintagesError
from .files import checksum, write_atomically
from .history import History, Note
from .manifest import Entry
from .names import key_of, source_of

ROWS_IN_GROUP = 65_536
_INDEX = b"vintages.index"

_NOTE_TYPES = {"code": pa.int8(), "scale": pa.int8(), "whole": pa.bool_()}
CHANGES = pa.schema(
    [
        ("series", pa.string()),
        ("period", pa.date32()),
        ("vintage", pa.date32()),
        ("value", pa.float64()),
    ]
)
VINTAGES = pa.schema(
    [
        ("series", pa.string()),
        ("vintage", pa.date32()),
        ("source", pa.string()),
        ("frequency", pa.string()),
        *((field, _NOTE_TYPES.get(field, pa.string())) for field in Note._fields),
    ]
)
_CHANGE_ENCODING = {
    "use_dictionary": ["series", "vintage"],
    "write_statistics": ["series", "period", "vintage"],
    "column_encoding": {"period": "DELTA_BINARY_PACKED"},
}


class Place(NamedTuple):
    name: str
    frequency: Frequency
    group: int
    changes: int
    vintages: int


def batches(histories: Sequence[History], rows: int) -> Iterator[list[History]]:
    """Consecutive histories, in lists of about `rows` rows."""
    batch: list[History] = []
    size = 0
    for history in histories:
        if size >= rows:
            yield batch
            batch, size = [], 0
        batch.append(history)
        size += len(history.values) + len(history.dates)
    if batch:
        yield batch


def write_segment(root: Path, histories: Sequence[History]) -> Entry:
    source = source_of(histories[0].name)
    groups = list(batches(histories, ROWS_IN_GROUP))
    index = [
        Place(history.name, history.frequency, number, len(history.values), len(history.dates))
        for number, group in enumerate(groups)
        for history in group
    ]
    with ThreadPoolExecutor(1) as pool:
        log = list(map(change_table, groups))
        encoding = pool.submit(_parquet, log, json.dumps(index), **_CHANGE_ENCODING)
        vintages = _parquet(list(map(vintage_table, groups)))
        changes = encoding.result()
    described = []
    for table, content in (("changes", changes), ("vintages", vintages)):
        digest = checksum(content)
        file = f"{table}/{source}-{digest[:16]}.parquet"
        write_atomically(root / file, content)
        described += [file, digest]
    return Entry(source, *described)


def repeat_text(texts: Sequence[str], counts: Sequence[int]) -> pa.Array:
    """Each text so many times. Repeating bytes is far quicker than Arrow's `take`."""
    encoded = [text.encode() for text in texts]
    offsets = np.zeros(sum(counts) + 1, np.int64)
    np.cumsum(np.repeat(list(map(len, encoded)), counts), out=offsets[1:])
    content = b"".join(text * count for text, count in zip(encoded, counts, strict=True))
    return pa.LargeStringArray.from_buffers(sum(counts), *map(pa.py_buffer, (offsets, content)))


def change_table(group: list[History]) -> pa.Table:
    values = np.concatenate([history.values for history in group])
    columns = [
        repeat_text([history.name for history in group], [len(h.values) for h in group]),
        np.concatenate([history.periods for history in group]),
        np.concatenate([history.vintages for history in group]),
        pa.array(values, mask=np.isnan(values)),
    ]
    return pa.table(columns, schema=CHANGES)


def vintage_table(group: list[History]) -> pa.Table:
    counts = [len(history.dates) for history in group]
    columns = [
        repeat_text([history.name for history in group], counts),
        np.concatenate([history.dates for history in group]),
        repeat_text([source_of(history.name) for history in group], counts),
        repeat_text([history.frequency for history in group], counts),
        *zip(*(note for history in group for note in history.notes), strict=True),
    ]
    return pa.table(columns, schema=VINTAGES)


def _parquet(tables: list[pa.Table], index: str | None = None, **encoding: Any) -> bytes:
    sink = pa.BufferOutputStream()
    options = {"compression": "zstd", "compression_level": 3}
    with pq.ParquetWriter(sink, tables[0].schema, **options, **encoding) as writer:
        for table in tables:
            writer.write_table(table, row_group_size=max(1, len(table)))
        if index:
            writer.add_key_value_metadata({_INDEX: index})
    return bytes(sink.getvalue())


class Segment:
    """Holds its files open, so that it can still be read after a writer has replaced them."""

    def __init__(self, root: Path, entry: Entry) -> None:
        self.entry, self._root = entry, root
        self._histories: dict[str, History] = {}
        self._unread: dict[str, Callable[[], History]] = {}
        self._reading = threading.Lock()
        try:
            self._unchecked = {file: pa.OSFile(str(root / file)) for file in entry.files()}
            self._changes, self._vintages = map(pq.ParquetFile, self._unchecked.values())
            index = json.loads(self._changes.metadata.metadata[_INDEX])
            self.places = {key_of(place[0]): Place(*place) for place in index}
        except FileNotFoundError:
            raise
        except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
            raise self._damaged(error) from None

    def history(self, key: str) -> History:
        if key not in self._histories:
            with self._reading:
                try:
                    self._check_files()
                    if key not in self._unread and key not in self._histories:
                        self._load_group(self.places[key].group)
                    if key in self._unread:
                        self._histories[key] = self._unread[key]()
                        del self._unread[key]
                except (OSError, ValueError, pa.ArrowException) as error:
                    raise self._damaged(error) from None
        return self._histories[key]

    def histories(self) -> list[History]:
        return [self.history(key) for key in self.places]

    def _check_files(self) -> None:
        for file, opened in self._unchecked.items():
            if checksum(opened.read_at(opened.size(), 0)) != self.entry.files()[file]:
                raise ValueError(f"{file} does not match its checksum")
        self._unchecked = {}

    def _load_group(self, group: int) -> None:
        changes = self._changes.read_row_group(group, CHANGES.names[1:], use_threads=False)
        listed = self._vintages.read_row_group(group, ["vintage", *Note._fields], use_threads=False)
        periods, vintages, dates = (
            column.cast(pa.int32()).to_numpy()
            for column in (changes["period"], changes["vintage"], listed["vintage"])
        )
        values = changes["value"].to_numpy()
        fields = [listed[field] for field in Note._fields]

        def history(place: Place, rows: slice, entries: slice) -> History:
            """Notes are slow to unpack, so only a series that is asked for gets its own."""
            own = (field.slice(entries.start, place.vintages).to_pylist() for field in fields)
            log = periods[rows], vintages[rows], values[rows]
            return History(place.name, place.frequency, dates[entries], list(map(Note, *own)), *log)

        rows = entries = slice(0, 0)
        for key, place in self.places.items():
            if place.group == group:
                rows = slice(rows.stop, rows.stop + place.changes)
                entries = slice(entries.stop, entries.stop + place.vintages)
                self._unread[key] = partial(history, place, rows, entries)

    def _damaged(self, error: Exception) -> VintagesError:
        return VintagesError(
            f"The files of {self.entry.source} in {self._root} are damaged ({error}). "
            "`vintages verify` names them; restore them from a backup."
        )
