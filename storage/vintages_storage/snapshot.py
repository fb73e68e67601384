"""One consistent state of an archive, for reading. It takes no lock."""

import difflib
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from .dates import date_of
from .errors import NoDataError, VintagesError
from .history import History
from .manifest import Entry, read_manifest
from .names import key_of, source_of
from .segments import Segment


class Snapshot:
    def __init__(self, root: Path, segments: list[Segment]) -> None:
        self.root, self.segments = root, segments
        self.entries = [segment.entry for segment in segments]
        self.segment_of = {key: segment for segment in segments for key in segment.places}

    @classmethod
    def open(cls, root: Path, previous: "Snapshot | None" = None) -> "Snapshot":
        """The archive as it now stands. What `previous` has already read is reused."""
        entries = read_manifest(root) or []
        if previous and previous.entries == entries:
            return previous
        known = {segment.entry: segment for segment in previous.segments} if previous else {}
        while True:
            try:
                return cls(root, [known.get(entry) or Segment(root, entry) for entry in entries])
            except FileNotFoundError:
                entries = _newer_entries(root, entries)

    def find(self, name: str) -> History | None:
        """The series called `source:ID`, or by a bare ID that only one source has."""
        key = key_of(name.strip())
        if key not in self.segment_of:
            keys = self._keys_by_id.get(key, [])
            if len(keys) > 1:
                choices = " or ".join(self.name(key) for key in keys)
                raise VintagesError(f"Several sources have {name}; write {choices}.")
            if not keys:
                return None
            key = keys[0]
        return self.segment_of[key].history(key)

    def history(self, name: str) -> History:
        if history := self.find(name):
            return history
        if not self.segments:
            raise NoDataError(
                f"There is no series {name}, for {self.root} holds no data. Import some with "
                "`vintages import`, or name another archive with --archive."
            )
        bare = key_of(name).split(":", 1)[-1]
        close = difflib.get_close_matches(bare, self._keys_by_id, n=2, cutoff=0.7)
        guesses = " or ".join(self.name(key) for id_ in close for key in self._keys_by_id[id_])
        mend = f"Did you mean {guesses}?" if guesses else "`vintages list` shows what it holds."
        raise NoDataError(f"The archive has no series {name}. {mend}")

    def select(self, names: Iterable[str], day: int) -> list[History]:
        """The named series, which must have begun by `day`. `source:*` is a whole source."""
        chosen = []
        for name in names:
            whole_source = name.endswith(":*")
            found = self.of_source(key_of(name[:-2])) if whole_source else [self.history(name)]
            if not found:
                raise NoDataError(f"The archive has no source {name[:-2]}; see `vintages list`.")
            begun = [history for history in found if history.dates[0] <= day]
            if not begun:
                raise too_early(min(found, key=lambda history: history.dates[0]), day)
            chosen += _still_issued(begun, day) if whole_source else begun
        return list(dict.fromkeys(chosen))

    def of_source(self, source: str) -> list[History]:
        keys = sorted(key for key in self.segment_of if source_of(key) == source)
        return [self.segment_of[key].history(key) for key in keys]

    def name(self, key: str) -> str:
        return self.segment_of[key].places[key].name

    @cached_property
    def _keys_by_id(self) -> dict[str, list[str]]:
        keys: dict[str, list[str]] = {}
        for key in self.segment_of:
            keys.setdefault(key.partition(":")[2], []).append(key)
        return keys


def _still_issued(histories: list[History], day: int) -> list[History]:
    """Without the series that a source which issues whole files had dropped by then."""
    in_force = [(history, history.position(day)) for history in histories]
    issued = {h: h.dates[position] for h, position in in_force if h.notes[position].whole}
    newest = max(issued.values(), default=None)
    return [history for history in histories if issued.get(history, newest) == newest]


def too_early(history: History, day: int) -> NoDataError:
    return NoDataError(
        f"Nothing of {history.name} is known as of {date_of(day)}: its first vintage is "
        f"{date_of(history.dates[0])}."
    )


def _newer_entries(root: Path, stale: list[Entry]) -> list[Entry]:
    """A file has gone. Either a writer has just replaced it, or it is lost."""
    entries = read_manifest(root) or []
    lost = [file for entry in entries for file in entry.files() if not (root / file).exists()]
    if entries == stale and lost and read_manifest(root) == entries:
        raise VintagesError(
            f"{root / lost[0]} is missing from the archive. Restore it from a backup."
        )
    return entries
