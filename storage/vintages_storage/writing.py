"""Add vintages to an archive: all of a write or none of it, one writer at a time."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from .dates import date_of
from .errors import VintagesError
from .files import PARTIAL_SUFFIX, remove
from .history import History
from .manifest import TABLES, data_files, read_manifest, write_manifest
from .merging import differences, merged
from .names import key_of, source_of
from .segments import batches, size_of, write_segment
from .snapshot import Snapshot

ROWS_IN_SEGMENT = 1_000_000
_CONFLICTS_SHOWN = 8


@dataclass
class Delivery:
    """At most one history a series.

    `whole` gives, by source, the dates for which these are all the series that the publisher
    issued, so that a column which a re-issued file has lost counts as a difference.
    """

    histories: list[History] = field(default_factory=list)
    whole: dict[str, set[int]] = field(default_factory=dict)


class Outcome(NamedTuple):
    """What a write did to one series; the counts are of vintages."""

    series: str
    added: int
    unchanged: int
    replaced: int


class ConflictError(VintagesError):
    def __init__(self, conflicts: list[str]) -> None:
        hidden = len(conflicts) - _CONFLICTS_SHOWN
        lines = conflicts[:_CONFLICTS_SHOWN] + ([f"and {hidden} more"] if hidden > 0 else [])
        super().__init__(
            "The archive already holds other data for these vintages, so nothing was imported. "
            "Use --replace to overwrite them. Held against new:\n  " + "\n  ".join(lines)
        )


def write(
    root: Path, deliver: Callable[[Snapshot], Delivery], *, replace: bool = False
) -> list[Outcome]:
    """`deliver` runs under the lock, so what it reads of the archive cannot go stale."""
    with _writers_lock(root):
        try:
            snapshot = Snapshot.open(root)
            changed, outcomes, conflicts = _reconcile(snapshot, deliver(snapshot))
            if conflicts and not replace:
                raise ConflictError(conflicts)
            if changed:
                _commit(snapshot, changed)
            del snapshot  # Windows cannot delete open files
        finally:
            _sweep(root)
    return outcomes


@contextmanager
def _writers_lock(root: Path) -> Iterator[None]:
    lock = FileLock(root / "writer.lock")
    try:
        root.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except OSError as error:
        raise VintagesError(f"Cannot write to the archive {root}: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()


def _reconcile(
    snapshot: Snapshot, delivery: Delivery
) -> tuple[dict[str, History], list[Outcome], list[str]]:
    """The histories that the write would change, by key, and how it departs from those held."""
    changed, outcomes, conflicts = {}, {}, []
    new_by_key = {key_of(history.name): history for history in delivery.histories}
    for key, new in new_by_key.items():
        if key not in snapshot.segment_of:
            changed[key], outcomes[key] = new, Outcome(new.name, len(new.dates), 0, 0)
            continue
        held = snapshot.history(key)
        different = differences(held, new)
        for day, sentence in different.items():
            file = new.notes[new.position(day)].file
            conflicts.append(f"{sentence} ({file})" if file else sentence)
        added = np.setdiff1d(new.dates, held.dates)
        taken = np.union1d(added, np.array(list(different), np.int32))
        outcomes[key] = Outcome(held.name, len(added), len(new.dates) - len(taken), len(different))
        if len(taken):
            changed[key] = merged(held, new.only(taken))

    for source, days in delivery.whole.items():
        for held in snapshot.of_source(source):
            key = key_of(held.name)
            offered = new_by_key[key].dates.tolist() if key in new_by_key else []
            if lost := sorted(days.intersection(held.dates.tolist()).difference(offered)):
                conflicts += [f"{held.name} on {date_of(day)}: not in the new file" for day in lost]
                history = changed.get(key, held)
                changed[key] = history.only(history.dates[~np.isin(history.dates, lost)])
                outcome = outcomes.get(key, Outcome(held.name, 0, 0, 0))
                outcomes[key] = outcome._replace(replaced=outcome.replaced + len(lost))
    return changed, list(outcomes.values()), conflicts


def _commit(snapshot: Snapshot, changed: dict[str, History]) -> None:
    """Rewrite the segments that hold a changed series; new series join a source's small ones."""
    root = snapshot.root
    if read_manifest(root) is None:
        write_manifest(root, [])
    growing = {source_of(key) for key in changed if key not in snapshot.segment_of}
    kept = []
    histories: dict[str, History] = {}
    for segment in snapshot.segments:
        rows = sum(place.changes + place.vintages for place in segment.places.values())
        has_room = segment.entry.source in growing and rows < ROWS_IN_SEGMENT // 2
        if has_room or not changed.keys().isdisjoint(segment.places):
            histories |= {key: segment.history(key) for key in segment.places}
        else:
            kept.append(segment.entry)
    by_source: dict[str, list[History]] = {}
    for key, history in sorted((histories | changed).items()):
        if size_of(history):
            by_source.setdefault(source_of(key), []).append(history)
    parts = [part for group in by_source.values() for part in batches(group, ROWS_IN_SEGMENT)]
    with ThreadPoolExecutor(4) as pool:
        written = list(pool.map(lambda part: write_segment(root, part), parts))
    write_manifest(root, kept + written)


def _sweep(root: Path) -> None:
    """Delete what the manifest does not name: replaced files, and those of a failed write."""
    live = {root / file for entry in read_manifest(root) or [] for file in entry.files()}
    folders = [root, *(root / table for table in TABLES)]
    partial = [file for folder in folders for file in folder.glob(f".*{PARTIAL_SUFFIX}")]
    for file in {*data_files(root), *partial} - live:
        remove(file)
