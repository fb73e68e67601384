"""The change log, and the lists of the series that are in and out."""

import numpy as np
import pandas as pd
import pyarrow as pa

from vintages_storage import segments
from vintages_storage.dates import END_OF_TIME, date_of, period_index
from vintages_storage.files import checksum
from vintages_storage.frames import catalogue
from vintages_storage.history import History

from .._reading import observations
from .._tables import csv_text
from .choosing import Choice
from .folder import CHANGES, VINTAGES, Folder, parquet_bytes
from .rights import Rights


def write_series(folder: Folder, choice: Choice, rights: Rights) -> None:
    held = choice.series
    changes = segments.change_table(held) if held else segments.CHANGES.empty_table()
    vintages = segments.vintage_table(held) if held else segments.VINTAGES.empty_table()
    # A file's name can be a path on the publisher's machine.
    vintages = vintages.set_column(
        vintages.schema.get_field_index("file"), "file", pa.nulls(len(vintages), pa.string())
    )
    folder.add(CHANGES, parquet_bytes(changes), "The change log. A null value is a withdrawal.")
    folder.add(
        VINTAGES, parquet_bytes(vintages), "Every vintage of every series, and how it is dated."
    )
    if held:
        log = changes.to_pandas(date_as_object=False)
        log["period"] = np.concatenate(
            [period_index(h.periods, h.frequency).astype(str) for h in held]
        )
        if any(len(history.pseudo_dates) for history in held):
            log["pseudo"] = np.concatenate([np.isin(h.vintages, h.pseudo_dates) for h in held])
        folder.add_csv("data/changes.csv", log, "The change log. An empty value is a withdrawal.")
        dates = vintages.select(["series", "vintage", "dating"]).to_pandas(date_as_object=False)
        folder.add_csv(
            "data/vintages.csv", dates, "Every vintage of every series, and how it is dated."
        )
        listed = catalogue(held).assign(permission=[rights.permission(h.name) for h in held])
        folder.add_csv(
            "data/series.csv", listed, "The series, with their licences and attributions."
        )
    if choice.left_out:
        rows = [_left_out(history, rights) for history in choice.left_out]
        description = (
            "Series that may not be passed on. The checksum is the SHA-256 of what "
            "`vintages get SERIES --as-of AS_OF --format csv` prints."
        )
        folder.add_csv("data/left-out.csv", pd.DataFrame(rows), description)


def _left_out(history: History, rights: Rights) -> dict[str, str | None]:
    known = observations(rights.snapshot, [history.name], None, "latest")
    return {
        "series": history.name,
        "reason": rights.objection(history.name),
        "source": history.notes[history.position(END_OF_TIME)].attribution,
        "as_of": str(date_of(history.dates[-1])),
        "checksum": checksum(csv_text(known).encode()),
    }
