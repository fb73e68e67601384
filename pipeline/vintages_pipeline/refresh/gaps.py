"""Known gaps: what a publisher broke or lacks, remembered so that it fails only one refresh."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from vintages_storage import dates
from vintages_storage.downloads import FOLDER, Downloads
from vintages_storage.names import key_of
from vintages_storage.snapshot import Snapshot

from ..sources.base import Gap, Notice, Source
from ..sources.http import redacted
from ..sources.months import held_months, runs_of
from ..sources.registry import SOURCES
from .targets import Targets

_KEY = "gaps"
_FROM_NOW_ON = "From now on this is a known gap, which is asked for again but fails no run."
_PERHAPS_DOWN = "No data came from the publisher at all, so it may be down. Try again later."


class KnownGap(NamedTuple):
    """`item` is a vintage, such as fred-md:2026-08, or a file. `since` is when it was first met."""

    item: str
    reason: str
    since: str

    @property
    def month(self) -> pd.Period | None:
        text = self.item.partition(":")[2]
        return pd.Period(text, "M") if re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", text) else None


def settle(
    source: Source, met: Iterable[Gap], targets: Targets, snapshot: Snapshot
) -> tuple[list[Notice], list[KnownGap]]:
    """What to tell of a source's gaps, old and new, and which to `remember`."""
    known = {key_of(gap.item): gap for gap in _still_open(snapshot, source.name)}
    known = {key: gap for key, gap in known.items() if key not in source.sound}
    notices, told = [], set()
    for item, reason, certain in met:
        key, reason = key_of(item), redacted(reason)
        if not _can_do_without(item, source, targets, snapshot):
            notices.append(Notice(item, "failed", f"{reason} {source.by_hand(None)}"))
        elif key in known:
            known[key] = known[key]._replace(reason=reason) if certain else known[key]
            continue
        elif certain:
            known[key] = KnownGap(item, reason, str(dates.today()))
            notices.append(Notice(item, "failed", f"{reason} {_FROM_NOW_ON}"))
        else:
            notices.append(Notice(item, "failed", f"{reason} {_PERHAPS_DOWN}"))
        told.add(key)
    for key, gap in known.items():
        if key not in told and _concerns(gap, targets):
            notices.append(Notice(gap.item, "known gap", gap.reason))
    return notices, list(known.values())


def remember(root: Path, source: str, gaps: Iterable[KnownGap]) -> None:
    if (listed := sorted(gaps)) != _remembered(root, source):
        Downloads(root / FOLDER).remember(source, {_KEY: [list(gap) for gap in listed]})


def sentences(snapshot: Snapshot, targets: Targets) -> list[str]:
    """One for each gap. Months in a row that are missing for one reason are one gap."""
    found = []
    for source in sorted(targets.wanted):
        months = defaultdict(list)
        for gap in _still_open(snapshot, source):
            if gap.month:
                months[gap.reason].append(gap.month)
            elif _concerns(gap, targets):
                found.append(
                    f"{gap.item} could not be refreshed on {gap.since} or since: {gap.reason}"
                )
        runs = [(run, reason) for reason, listed in months.items() for run in runs_of(listed)]
        for (first, *rest), reason in sorted(runs):
            span = f"s {first} to {rest[-1]}" if rest else f" {first}"
            found.append(f"{source.upper()} lacks the vintage{span}: {reason}")
    return found


def _remembered(root: Path, source: str) -> list[KnownGap]:
    try:
        rows = Downloads(root / FOLDER).memory(source).get(_KEY, [])
        return [KnownGap(*map(str, row)) for row in rows]
    except TypeError:  # edited by hand; the gaps will be met afresh
        return []


def _still_open(snapshot: Snapshot, source: str) -> list[KnownGap]:
    """A vintage may have come since, by a refresh or by hand."""
    gaps = _remembered(snapshot.root, source)
    held = held_months(snapshot, source) if gaps else set()
    return [gap for gap in gaps if gap.month not in held]


def _concerns(gap: KnownGap, targets: Targets) -> bool:
    source, _, identifier = key_of(gap.item).partition(":")
    return source in targets.wanted and (
        SOURCES[source].whole_files or identifier in targets.wanted[source]
    )


def _can_do_without(item: str, source: Source, targets: Targets, snapshot: Snapshot) -> bool:
    """Where nothing was ever had, the name may be wrong, and that must not pass for a gap."""
    if source.has_had(item):
        return True
    is_named = source.whole_files or key_of(item) in targets.insisted or targets.is_extra(item)
    return not is_named and targets.can_build(snapshot)
