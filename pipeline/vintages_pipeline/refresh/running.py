"""Ask each source in turn, store what comes, and never let one failure stop the rest."""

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
from ..sources.base import Event, Fetched, Notice, Source
from ..sources.http import Client, fred_key
from ..sources.registry import SOURCES
from .storing import store
from .summary import Row, tabulate
from .targets import Targets

_FROM_FRED = ("alfred", "fred", "fred-md", "fred-qd")


def refresh(
    root: Path, targets: Targets, notify: Callable[[str], None], progress: Callable[[str], None]
) -> list[Row]:
    downloads = Downloads(root / FOLDER)
    notices: list[Notice] = []
    conflicts: list[Conflict] = []
    touched: set[str] = set()
    with locked(root, "refresh.lock"), closing(Client()) as client:
        before = Snapshot.open(root)
        for name in (name for name in SOURCES if name in targets.wanted):
            if _is_first_from_fred(name, downloads):
                notify(FRED_NOTICE)
            progress(f"Asking {name}")
            source = SOURCES[name](client, root)
            for event in _events(source, targets):
                if isinstance(event, Notice):
                    notices.append(event)
                    continue
                try:
                    receipt, bodies = _receipt(event), [reply.body for reply in event.replies]
                    outcomes, different = store(root, name, receipt, bodies)
                    source.remember(event.memory)
                except VintagesError as error:
                    notices += [Notice(item, "failed", str(error)) for item in event.items]
                else:
                    touched |= {key_of(outcome.series) for outcome in outcomes}
                    conflicts += different
        after = Snapshot.open(root, before)
    return tabulate(before, after, targets, touched, notices, conflicts)


def _is_first_from_fred(name: str, downloads: Downloads) -> bool:
    """Once for FRED's files, and once more for its API, whose terms require the notice."""
    kind = [name] if name == "alfred" else _FROM_FRED
    will_ask = name in _FROM_FRED and (name != "alfred" or bool(fred_key()))
    return will_ask and not any(map(downloads.exist, kind))


def _events(source: Source, targets: Targets) -> Iterator[Event]:
    try:
        yield from source.fetch(list(targets.wanted[source.name].values()))
    except VintagesError as error:
        if isinstance(error, UsageError) and not targets.is_extra(source.name):
            raise
        yield Notice(source.name, "failed", str(error))
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        message = f"It did not answer in its usual form ({type(error).__name__}). Try again later."
        yield Notice(source.name, "failed", message)


def _receipt(event: Fetched) -> dict[str, object]:
    replies = [{"address": r.address, "time": r.time, "posted": r.posted} for r in event.replies]
    return {"day": str(dates.today()), "context": event.context, "replies": replies}
