"""After a replay, match each stored vintage to the one before it, where the model asks."""

from collections.abc import Callable

import pandas as pd

from vintages_storage.runs import Run


def align(run: Run, aligned: Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]) -> None:
    """Fits stay independent jobs, and this pass looks only back. Doing it twice changes nothing."""
    earlier = None
    for record in filter(None, map(run.record, run.vintages())):
        if record.error or record.recipe != run.description["recipe"] or run.damaged_files(record):
            continue
        tables = {name: run.table(name, [record]).drop(columns="vintage") for name in record.tables}
        stored = tables["estimates"]
        earlier = stored if earlier is None else aligned(stored, earlier)
        if earlier is not stored:
            run.save(record, tables | {"estimates": earlier})
