"""Why an estimate moved between two vintages of a run."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from loky import cpu_count

from vintages_models.results import PREDICTIONS
from vintages_storage.errors import UsageError, VintagesError
from vintages_storage.runs import Record, Run
from vintages_storage.snapshot import Snapshot

from .._flags import some
from .._replay.job import Job
from .._replay.model_spec import describe
from .._replay.panels import stored_job
from .._replay.workers import run_jobs
from .kept_splits import kept_split

RE_ESTIMATION = "(re-estimation)"


@dataclass(frozen=True)
class Explanation:
    """`parts` has `series, revisions, releases, total`, and its totals sum to the change."""

    quantity: str
    target: str
    period: str
    records: tuple[Record, Record]
    before: float
    after: float
    parts: pd.DataFrame

    def sentence(self) -> str:
        return (
            f"{self.quantity} of {self.target}, {self.period}: {self.before:.3f} on "
            f"{self.records[0].vintage}, {self.after:.3f} on {self.records[1].vintage}, a change "
            f"of {self.after - self.before:+.3f}."
        )


def explain(
    run: Run,
    snapshot: Snapshot,
    records: tuple[Record, Record],
    quantity: str | None = None,
    target: str | None = None,
) -> Explanation:
    if records[0].vintage >= records[1].vintage:
        raise UsageError(
            f"The dates give the vintages {records[0].vintage} and {records[1].vintage}; the first "
            "must be the earlier."
        )
    earlier, later = (run.table("estimates", [record], where="current") for record in records)
    for column, wanted in (("quantity", quantity), ("target", target)):
        if wanted is not None and wanted not in (held := list(later[column].unique())):
            raise VintagesError(
                f"The run {run.name} has no {column} {wanted}, but {some(held, 8)}."
            )
        later = later if wanted is None else later[later[column] == wanted]
    row = later.iloc[0]
    before = _same_mean(earlier, row)
    old, new = (stored_job(run, record, snapshot) for record in records)
    parts = _by_the_model(old, new, row, records, snapshot)
    if parts is None:
        parts = _by_refitting(old, new, row)
    parts["total"] = parts.sum(axis=1)
    parts = parts.sort_values("total", key=np.abs, ascending=False, kind="stable")
    parts.loc[RE_ESTIMATION] = [np.nan, np.nan, row["mean"] - before - parts["total"].sum()]
    table = parts.rename_axis("series").reset_index()
    return Explanation(
        row["quantity"], row["target"], row["period"], records, before, row["mean"], table
    )


def same_estimate(estimates: pd.DataFrame, row: pd.Series) -> pd.Series | None:
    """A prediction is followed by its period, and any other quantity by its current value."""
    found = estimates[estimates["target"] == row["target"]]
    if pd.notna(row.get("span")):  # an average over another span is another quantity
        found = found[(found["quantity"] == row["quantity"]) & (found["span"] == row["span"])]
    elif row["quantity"] in PREDICTIONS:
        found = found[found["quantity"].isin(PREDICTIONS) & (found["period"] == row["period"])]
    else:
        found = found[found["quantity"] == row["quantity"]]
    return found.iloc[0] if len(found) else None


def _same_mean(estimates: pd.DataFrame, row: pd.Series) -> float:
    if (found := same_estimate(estimates, row)) is None:
        raise VintagesError(
            f"The earlier data give no {row['quantity']} of {row['target']} for {row['period']}; "
            "choose closer dates."
        )
    return float(found["mean"])


def _by_the_model(
    old: Job, new: Job, row: pd.Series, records: tuple[Record, Record], snapshot: Snapshot
) -> pd.DataFrame | None:
    """None where the model has no split of its own for this quantity."""
    if not (split := getattr(new.model.build(), "_split_change", None)):
        return None
    wanted = row["quantity"], row["period"], new.seed
    inputs = [new.model.identity(), [(r.vintage, r.panel) for r in records], wanted]
    try:
        return kept_split(snapshot.root, inputs, lambda: split(old.panel, new.panel, *wanted))
    except Exception as error:  # as in a fit, whatever a model raises is its failure
        raise VintagesError(f"The change cannot be split. {describe(error)}") from error


def _by_refitting(old: Job, new: Job, row: pd.Series) -> pd.DataFrame:
    """For any model: bring in each column's revisions and then its releases, and fit each time."""
    months = old.panel.index.union(new.panel.index)
    after = new.panel.reindex(months)
    panel = after.copy()
    shared = [name for name in after if name in old.panel]
    panel[shared] = old.panel[shared].reindex(months)
    panels, changes = [panel], []
    for part in ("revisions", "releases"):
        for name in shared:
            values = after[name].where(panel[name].notna()) if part == "revisions" else after[name]
            if not values.equals(panel[name]):
                panel = panel.copy()
                panel[name] = values
                panels.append(panel)
                changes.append((name, part))
    jobs = [replace(new, panel=each.loc[: each.last_valid_index()]) for each in panels]
    means = {}
    with closing(run_jobs(jobs, min(cpu_count(), len(jobs)))) as results:
        for job, result in results:
            if result.error:
                raise VintagesError(f"A fit between the two vintages failed: {result.error}")
            means[id(job)] = _same_mean(result.tables["estimates"].query("current"), row)
    parts = pd.DataFrame(0.0, after.columns, ["revisions", "releases"])
    for cell, step in zip(changes, np.diff([means[id(job)] for job in jobs]), strict=True):
        parts.loc[cell] = step
    return parts
