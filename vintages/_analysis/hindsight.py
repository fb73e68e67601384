"""Later corrections to real-time estimates, split into data revisions and hindsight."""

import pandas as pd

from vintages_storage.runs import Run, run_names
from vintages_storage.snapshot import Snapshot


def revised_twin(run: Run, snapshot: Snapshot) -> Run | None:
    """The same study, settings and seed, replayed with `--information revised`."""
    if run.description.get("information") != "real-time":
        return None
    for other in (Run.open(snapshot.root, name) for name in run_names(snapshot.root)):
        same = all(
            other.description.get(k) == run.description[k] for k in ("fingerprint", "recipe")
        )
        if same and other.description["information"] == "revised":
            return other
    return None


def corrections(real_time: pd.DataFrame, twin: Run, newest: pd.DataFrame) -> pd.DataFrame:
    """Current estimates, beside the twin's and the `newest` vintage's of the same period."""
    labels = ["quantity", "target", "period"]
    revised = twin.table("estimates", twin.records(), where="current")
    if revised.empty:
        return revised

    def means(rows: pd.DataFrame, name: str, *more: str) -> pd.DataFrame:
        return rows[[*more, *labels, "mean"]].rename(columns={"mean": name})

    table = means(real_time, "real_time", "vintage").merge(means(revised, "revised", "vintage"))
    table = table.merge(means(newest, "full_sample"))
    return table.assign(
        data_revisions=table["revised"] - table["real_time"],
        hindsight=table["full_sample"] - table["revised"],
    )
