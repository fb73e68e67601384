"""Known gaps: what a publisher broke or lacks, remembered so that it fails only one refresh."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from vintages_storage.downloads import FOLDER, Downloads

from .targets import Targets

_KEY = "gaps"


class KnownGap(NamedTuple):
    """`item` is a vintage, such as fred-md:2026-08, or a file. `since` is when it was first met."""

    item: str
    reason: str
    since: str


def remembered(root: Path, source: str) -> list[KnownGap]:
    try:
        rows = Downloads(root / FOLDER).memory(source).get(_KEY, [])
        return [KnownGap(*map(str, row)) for row in rows]
    except TypeError:  # edited by hand; the gaps will be met afresh
        return []


def remember(root: Path, source: str, gaps: Iterable[KnownGap]) -> None:
    if (listed := sorted(gaps)) != remembered(root, source):
        Downloads(root / FOLDER).remember(source, {_KEY: [list(gap) for gap in listed]})


def sentences(root: Path, targets: Targets) -> list[str]:
    gaps = [gap for source in targets.wanted for gap in remembered(root, source)]
    return [f"{gap.item} has been a known gap since {gap.since}: {gap.reason}" for gap in gaps]
