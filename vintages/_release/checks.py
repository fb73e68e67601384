"""Compare a release with the one before it, before it is published."""

import contextlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vintages_storage.dates import END_OF_TIME
from vintages_storage.errors import VintagesError
from vintages_storage.history import History
from vintages_storage.merging import differences
from vintages_storage.names import key_of

from .._flags import some
from .folder import Folder
from .reading import Release, is_release

CHECKS = ("lost", "changed", "size", "estimates")
_LARGEST_JUMP = 1.5


@dataclass
class Comparison:
    """Sentences: what is new, and by check what is wrong. None quotes a value."""

    news: list[str] = field(default_factory=list)
    failures: dict[str, list[str]] = field(default_factory=dict)

    def note(self, what: str, names: list[str], check: str | None = None) -> None:
        if names:
            sentences = self.failures.setdefault(check, []) if check else self.news
            sentences.append(f"{what}: {some(names, 12)}.")


def previous_beside(target: Path, name: str, content: str) -> Release | None:
    """The newest other release of this dataset in the same folder. A copy of this one is none."""
    found = []
    for folder in target.parent.iterdir():
        with contextlib.suppress(OSError):
            if not folder.name.startswith(".") and is_release(folder):
                release = Release(folder)
                if release.manifest["name"] == name and release.manifest["content"] != content:
                    order = [
                        release.manifest["last_vintage"],
                        _natural(release.manifest["version"]),
                    ]
                    found.append((order, release))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _natural(version: str) -> list[str]:
    return [part.zfill(12) for part in re.split(r"(\d+)", version)]


def compare(
    folder: Folder, manifest: dict[str, Any], series: list[History], previous: Release | None
) -> Comparison:
    found = Comparison()
    runs = {
        run["name"]: json.loads((folder.root / run["folder"] / "run.json").read_bytes())["fits"]
        for run in manifest["runs"]
    }
    old_runs = {name: run["fits"] for name, run in previous.runs().items()} if previous else {}
    for name, fits in runs.items():
        # Trouble that the last release already owned up to does not stop this one.
        fresh = [fit for fit in fits if fit not in old_runs.get(name, [])]
        found.note(f"{name} failed on", [f["vintage"] for f in fresh if f["error"]], "estimates")
        slow = [fit["vintage"] for fit in fresh if not fit["converged"]]
        found.note(f"{name} has not converged on", slow, "estimates")
    if not previous:
        return found
    try:
        _compare_series(found, previous.histories(), series)
    except VintagesError as error:
        raise VintagesError(f"The previous release cannot be compared. {error}") from None
    digests = [
        {
            name: {fit["vintage"]: fit["estimates"] for fit in fits if fit["estimates"]}
            for name, fits in side.items()
        }
        for side in (old_runs, runs)
    ]
    _compare_vintages(found, "run", digests[0], digests[1])
    digests = [
        {
            panel["name"]: {day: sums[path] for day, path in panel["vintages"].items()}
            for panel in side["panels"]
        }
        for side, sums in ((previous.manifest, previous.sums), (manifest, folder.sums))
    ]
    _compare_vintages(found, "panel", digests[0], digests[1])
    before, after = previous.manifest["bytes"], manifest["bytes"]
    if max(before, after) > _LARGEST_JUMP * min(before, after):
        found.note("The data's size jumped", [f"from {before:,} to {after:,} bytes"], "size")
    return found


def _compare_series(found: Comparison, before: list[History], after: list[History]) -> None:
    old, new = ({key_of(history.name): history for history in side} for side in (before, after))
    pairs = [(old[key], new[key]) for key in old if key in new]

    def periods(history: History) -> np.ndarray:
        return history.as_of(END_OF_TIME).periods

    found.note("New series", [new[key].name for key in new if key not in old])
    grown = [(b.name, len(np.setdiff1d(b.dates, a.dates))) for a, b in pairs]
    found.note("New vintages", [f"{name} ({count})" for name, count in grown if count])
    found.note("Series lost", [old[key].name for key in old if key not in new], "lost")
    found.note(
        "Vintages lost", [a.name for a, b in pairs if len(np.setdiff1d(a.dates, b.dates))], "lost"
    )
    shorter = [a.name for a, b in pairs if len(np.setdiff1d(periods(a), periods(b)))]
    found.note("History lost", shorter, "lost")
    changed = [a.name for a, b in pairs if a.frequency != b.frequency or differences(a, b)]
    found.note("Old vintages changed", changed, "changed")


def _compare_vintages(
    found: Comparison, kind: str, old: dict[str, dict[str, str]], new: dict[str, dict[str, str]]
) -> None:
    found.note(f"New {kind}s", [name for name in new if name not in old])
    found.note(f"{kind.capitalize()}s lost", [name for name in old if name not in new], "lost")
    for name in (name for name in old if name in new):
        before, after = old[name], new[name]
        found.note(
            f"New vintages of the {kind} {name}", [day for day in after if day not in before]
        )
        found.note(f"The {kind} {name} lost", [day for day in before if day not in after], "lost")
        changed = [day for day in before if after.get(day, before[day]) != before[day]]
        found.note(f"The {kind} {name} changed on", changed, "changed")
