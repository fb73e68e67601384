"""The steps behind `Archive.evaluate`, `explain` and `revisions`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from vintages_storage.dates import DateLike
from vintages_storage.errors import UsageError
from vintages_storage.runs import Run
from vintages_storage.snapshot import Snapshot

from .._flags import PSEUDO, PSEUDO_NOTICE, flag_of, flagged, notices, warn
from .._reading import record_as_of


def run_predictions(
    snapshot: Snapshot,
    names: Sequence[str],
    release: int | None,
    targets: list[str],
    export: Path | None,
) -> list[pd.DataFrame]:
    from . import exporting
    from .forecasts import predictions

    runs = [Run.open(snapshot.root, name) for name in names]
    if not runs or len({run.name for run in runs}) < len(runs):
        raise UsageError("Name at least one run, and each only once.")
    found = [predictions(run, snapshot, release, targets) for run in runs]
    if export:
        exporting.export(runs, found, snapshot, export)
    return found


def explanation_table(
    run: Run,
    snapshot: Snapshot,
    dates: tuple[DateLike, DateLike],
    quantity: str | None,
    target: str | None,
    chart: Path | None,
) -> pd.DataFrame:
    from .explaining import explain

    records = record_as_of(run, dates[0]), record_as_of(run, dates[1])
    found = explain(run, snapshot, records, quantity, target)
    warn(*notices(records))
    if chart:
        from .._replay.panels import recipe_of
        from .._report.material import credits_of
        from .._report.single import write_chart
        from .._report.study_charts import waterfall

        credits = credits_of(recipe_of(run), snapshot)
        write_chart(chart, lambda: (waterfall(found), ""), credits, notices(records))
    table = flagged(found.parts, flag_of(records[1]) or flag_of(records[0]))
    table.attrs = {"before": found.before, "after": found.after, "summary": found.sentence()}
    return table


def revision_table(
    snapshot: Snapshot,
    series: str,
    measure: str,
    start: DateLike | None,
    end: DateLike | None,
    chart: Path | None,
) -> pd.DataFrame:
    from vintages_models.scoring.revisions import revision_statistics

    from .revising import release_table

    history = snapshot.history(series)
    table, pseudo = release_table(history, measure, start, end), bool(len(history.pseudo_dates))
    if chart:
        from .._report.material import credit_of
        from .._report.single import write_chart
        from .._report.study_charts import revision_chart

        shown = table.assign(date=table.index.start_time).dropna(subset="latest")
        units, flags = f"{history.name}, {measure}", [PSEUDO_NOTICE] * pseudo
        write_chart(chart, lambda: revision_chart(shown, units), [credit_of(history)], flags)
    return flagged(revision_statistics(table), PSEUDO * pseudo)
