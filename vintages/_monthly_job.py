"""`run`: refresh a study's sources, replay what is new, and report."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from vintages_storage.runs import Run

from ._archive import Archive, PathLike, RunOutcome
from ._refreshing import refresh_study

if TYPE_CHECKING:
    from ._analysis.answer import Answer

Listener = Callable[[pd.DataFrame], None]


def monthly_job(
    archive: Archive,
    study: PathLike,
    out: PathLike | None,
    choices: Mapping[str, Any],
    after_refresh: Listener,
    after_replay: Listener = lambda outcomes: None,
) -> tuple[RunOutcome, "Answer"]:
    """`choices` go to `Archive.replay`. Each listener gets its step's table as the step ends."""
    refreshed = refresh_study(archive._snapshot(), study, choices.get("progress", False))
    after_refresh(refreshed)
    replayed = archive.replay(study, **choices)
    after_replay(replayed)

    # Only now, so that the replay's first answer does not wait for the charting library.
    from ._analysis.answer import answer_of
    from ._report.page import write_report

    run, snapshot = Run.open(archive.path, replayed["run"][0]), archive._snapshot()
    answer = answer_of(run, snapshot)
    page = write_report(run, snapshot, Path(out).expanduser() if out else None, answer)
    return RunOutcome(refreshed, replayed, page), answer
