"""Ask each source in turn, store what comes, and never let one failure stop the rest."""

from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from vintages_storage import dates
from vintages_storage.downloads import FOLDER, Downloads
from vintages_storage.errors import NoDataError, UsageError, VintagesError
from vintages_storage.names import key_of, source_of
from vintages_storage.snapshot import Snapshot
from vintages_storage.writing import Conflict, locked

from ..publishers import FRED_NOTICE
from ..recipes.evaluation import Evaluation
from ..sources.base import Event, Fetched, Notice, Source
from ..sources.http import Client, fred_key, redacted
from ..sources.registry import SOURCES
from .storing import store
from .summary import Row, compared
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
            for event in _events(source, list(targets.wanted[name].values())):
                if isinstance(event, Notice):
                    notices.append(event)
                    continue
                try:
                    receipt, bodies = _receipt(event), [reply.body for reply in event.replies]
                    outcomes, different = store(root, name, receipt, bodies)
                    downloads.remember(name, event.memory)
                except VintagesError as error:
                    notices += [Notice(item, "failed", str(error)) for item in event.items]
                else:
                    touched |= {key_of(outcome.series) for outcome in outcomes}
                    conflicts += different
        return _rows(before, Snapshot.open(root, before), targets, touched, notices, conflicts)


def _is_first_from_fred(name: str, downloads: Downloads) -> bool:
    """Once for FRED's files, and once more for its API, whose terms require the notice."""
    kind = [name] if name == "alfred" else _FROM_FRED
    will_ask = name in _FROM_FRED and (name != "alfred" or bool(fred_key()))
    return will_ask and not any(map(downloads.exist, kind))


def _events(source: Source, identifiers: list[str]) -> Iterator[Event]:
    try:
        yield from source.fetch(identifiers)
    except UsageError:
        raise
    except VintagesError as error:
        yield Notice(source.name, "failed", str(error))
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        message = f"It did not answer in its usual form ({type(error).__name__}). Try again later."
        yield Notice(source.name, "failed", message)


def _receipt(event: Fetched) -> dict[str, object]:
    replies = [{"address": r.address, "time": r.time, "posted": r.posted} for r in event.replies]
    return {"day": str(dates.today()), "context": event.context, "replies": replies}


def _rows(
    before: Snapshot,
    after: Snapshot,
    targets: Targets,
    touched: set[str],
    notices: list[Notice],
    conflicts: list[Conflict],
) -> list[Row]:
    named = {f"{source}:{key}" for source, keys in targets.wanted.items() for key in keys}
    for source in targets.wanted:
        if SOURCES[source].whole_files and after.of_source(source):
            states = [state for state in (before, after) if state.of_source(source)]
            issued = [
                h for state in states for h in state.select([f"{source}:*"], dates.END_OF_TIME)
            ]
            touched = {key for key in touched if source_of(key) != source}
            touched |= {key_of(history.name) for history in issued}
            named = {key for key in named if source_of(key) != source}
    rows = {
        key: compared(before.find(key), after.history(key))
        for key in sorted((named | touched) & after.segment_of.keys())
    }
    for source in (s for s in targets.wanted if SOURCES[s].whole_files and after.of_source(s)):
        current = {key_of(h.name) for h in after.select([f"{source}:*"], dates.END_OF_TIME)}
        for key in (key for key in rows if source_of(key) == source and key not in current):
            rows[key].stale = True
            rows[key].tell("The publisher has dropped it.")
    for conflict in conflicts:
        row = rows.setdefault(key_of(conflict.series), Row(conflict.series))
        row.differences += 1
        if row.differences == 1:
            row.tell(f"Kept what was held, against the re-issue: {conflict.sentence}.")
    needed = any(notice.status == "skipped" for notice in notices) and not _can_build(
        targets, after
    )
    for item, status, message in notices:
        row = rows.setdefault(key_of(item), Row(item))
        if status == "skipped" and (needed or key_of(item) in targets.insisted):
            status = "failed"
        if status != "unchanged" and row.status != "failed":
            row.status = status
        row.tell(redacted(message))
    return [rows[key] for key in sorted(rows)]


def _can_build(targets: Targets, snapshot: Snapshot) -> bool:
    """Whether the panels can do without the series that were skipped."""
    day = dates.day_number(dates.today()) + 31  # a label may name this month's last day
    for recipe in targets.recipes:
        evaluation = Evaluation(recipe, snapshot, day)
        try:
            for name in (name for name, column in recipe.columns.items() if not column.optional):
                evaluation.level(name)
        except VintagesError as error:
            if isinstance(error, NoDataError):
                return False
    return True
