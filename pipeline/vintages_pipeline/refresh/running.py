"""Ask each source in turn, store what comes, and never let one failure stop the rest."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from vintages_storage import dates
from vintages_storage.downloads import FOLDER, Downloads
from vintages_storage.errors import UsageError, VintagesError
from vintages_storage.names import key_of
from vintages_storage.snapshot import Snapshot
from vintages_storage.writing import Conflict, locked

from ..publishers import FRED_NOTICE
from ..sources.base import Event, Fetched, Gap, Notice, Source
from ..sources.http import Client, fred_key
from ..sources.registry import SOURCES
from . import gaps
from .storing import store
from .summary import Row, tabulate
from .targets import Targets

_FROM_FRED = ("alfred", "fred", "fred-md", "fred-qd")


def refresh(
    root: Path, targets: Targets, notify: Callable[..., None], progress: Callable[[str], None]
) -> list[Row]:
    """`notify` takes any number of warnings, and `progress` a line on what is under way."""
    downloads, log = Downloads(root / FOLDER), _Log(targets, notify)
    with locked(root, "refresh.lock"), closing(Client(progress)) as client:
        before = Snapshot.open(root)
        names = [name for name in SOURCES if name in targets.wanted]
        sources = [SOURCES[name](client, root, targets.is_extra) for name in names]
        for source in sources:
            if _is_first_from_fred(source.name, downloads):
                notify(FRED_NOTICE)
            progress(f"Asking {source.name}")
            log.follow(source, source.fetch(list(targets.wanted[source.name].values())))
        for source in (source for source in sources if source.name not in log.stopped):
            log.follow(source, source.conclude())
        after, known = Snapshot.open(root, before), {}
        for source in sources:
            told, known[source.name] = gaps.settle(source, log.gaps[source.name], targets, after)
            log.notices += told
        rows = tabulate(before, after, targets, log.touched, log.notices, log.conflicts)
        # Last of all, so that a refresh which is stopped early does not use up a gap's one failure.
        for name, found in known.items():
            gaps.remember(root, name, found)
    return rows


class _Log:
    """Stores what the sources fetch, and notes all that the summary will need."""

    def __init__(self, targets: Targets, notify: Callable[..., None]) -> None:
        self.targets, self.notify = targets, notify
        self.notices: list[Notice] = []
        self.conflicts: list[Conflict] = []
        self.gaps: dict[str, list[Gap]] = defaultdict(list)
        self.touched: set[str] = set()
        self.stopped: set[str] = set()

    def follow(self, source: Source, events: Iterator[Event]) -> None:
        remarks = []
        for event in self._guarded(source, events):
            if isinstance(event, Notice):
                self.notices.append(event)
            elif isinstance(event, Gap):
                self.gaps[source.name].append(event)
            elif left_out := self._store(source, event):
                remarks.append(" ".join(left_out))
        self.notify(*remarks)

    def _store(self, source: Source, event: Fetched) -> list[str]:
        try:
            bodies = [reply.body for reply in event.replies]
            stored = store(source.root, source.name, _receipt(event), bodies)
            source.remember(event.memory)
        except VintagesError as error:
            event.error = error
            if "file" not in event.context:  # what a bad file means is for its source to say
                self.notices += [Notice(item, "failed", str(error)) for item in event.items]
            return []
        event.faults = stored.faults
        self.touched |= {key_of(outcome.series) for outcome in stored.outcomes}
        self.conflicts += stored.conflicts
        return stored.remarks

    def _guarded(self, source: Source, events: Iterator[Event]) -> Iterator[Event]:
        try:
            yield from events
            return
        except VintagesError as error:
            if isinstance(error, UsageError) and not self.targets.is_extra(source.name):
                raise
            message = str(error)
        except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
            kind = type(error).__name__
            message = f"It did not answer in its usual form ({kind}). Try again later."
        self.stopped.add(source.name)
        yield Notice(source.name, "failed", message)


def _is_first_from_fred(name: str, downloads: Downloads) -> bool:
    """Once for FRED's files, and once more for its API, whose terms require the notice."""
    kind = [name] if name == "alfred" else _FROM_FRED
    will_ask = name in _FROM_FRED and (name != "alfred" or bool(fred_key()))
    return will_ask and not any(map(downloads.exist, kind))


def _receipt(event: Fetched) -> dict[str, object]:
    replies = [{"address": r.address, "time": r.time, "posted": r.posted} for r in event.replies]
    return {"day": str(dates.today()), "context": event.context, "replies": replies}
