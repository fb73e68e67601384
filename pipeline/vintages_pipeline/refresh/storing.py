"""Put downloads into the archive, whether fresh or kept from before."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vintages_storage.dates import day_number, parse_date
from vintages_storage.downloads import FOLDER, Downloads
from vintages_storage.errors import VintagesError
from vintages_storage.history import History, same_values
from vintages_storage.snapshot import Snapshot
from vintages_storage.writing import Conflict, Delivery, Outcome, write

from ..formats.options import Options
from ..importing import assemble, knowing
from ..sources.registry import SOURCES


def store(
    root: Path, source: str, receipt: Mapping[str, Any], bodies: list[bytes]
) -> tuple[list[Outcome], list[Conflict]]:
    """Held vintages stay, but for the day's earlier capture. Downloads that add nothing go."""
    options = knowing(Options(fetched=day_number(parse_date(receipt["day"]))), Snapshot.open(root))
    try:
        contents = SOURCES[source].parse(bodies, receipt["context"], options)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise VintagesError(
            f"{receipt['replies'][-1]['address']} did not answer in its usual form "
            f"({type(error).__name__}: {error}). Try again later."
        ) from None

    def deliver(snapshot: Snapshot) -> Delivery:
        delivery = assemble(contents, snapshot, options)
        delivery.histories = [new for new in delivery.histories if not _repeats(new, snapshot)]
        return delivery

    def keep() -> None:
        Downloads(root / FOLDER).keep(source, dict(receipt), bodies)

    return write(root, deliver, "recapture", before_change=keep)


def _repeats(new: History, snapshot: Snapshot) -> bool:
    """A capture of what is already the newest vintage is no new vintage."""
    held = snapshot.find(new.name)
    if not held or len(new.dates) > 1 or new.notes[0].dating != "capture":
        return False
    before, after = held.as_of(new.dates[0]), new.as_of(new.dates[0])
    return bool(
        np.array_equal(before.periods, after.periods)
        and same_values(before.values, after.values).all()
    )


def rebuild(root: Path, downloads: Downloads) -> list[Outcome]:
    """Store another archive's downloads, in the order in which they came."""
    totals: dict[str, np.ndarray] = {}
    for path in list(downloads.receipt_files()):
        receipt, bodies = downloads.open_receipt(path)
        for name, *counts in store(root, receipt.pop("source"), receipt, bodies)[0]:
            totals[name] = totals.get(name, np.zeros(3, int)) + counts
    return [Outcome(name, *counts.tolist()) for name, counts in totals.items()]
