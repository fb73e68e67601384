"""Series and estimates out of the archive, as frames with their flags."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from vintages_storage.dates import END_OF_TIME, DateLike, day_number, parse_date
from vintages_storage.errors import UsageError, VintagesError
from vintages_storage.frames import change_log, long_frame, stacked, vintage_matrix
from vintages_storage.history import History
from vintages_storage.runs import Record, Run, run_names
from vintages_storage.snapshot import Snapshot

from ._flags import PSEUDO, PSEUDO_NOTICE, flag_of, flagged, notices, some, warn

ESTIMATE_COLUMNS = ("vintage", "quantity", "target", "period")
STATISTICS = ("mean", "sd", "q05", "q16", "q50", "q84", "q95")


def observations(
    snapshot: Snapshot, names: Sequence[str], as_of: DateLike | None, release: int | str
) -> pd.DataFrame:
    if not names:
        raise UsageError("Name at least one series; `vintages list` shows them.")
    number = release_number(release)
    day = END_OF_TIME if as_of is None else day_number(parse_date(as_of))
    histories = snapshot.select(names, day)
    if not number and len(names) == 1 and (log := snapshot.source_log(names[0])):
        rows, counts = log.as_of(day)
    else:
        rows, counts = stacked(
            [h.release(number, day) if number else h.as_of(day) for h in histories]
        )
    if number and (
        lacking := [h.name for h, count in zip(histories, counts, strict=True) if not count]
    ):
        warn(
            f"No period of {some(lacking)} has a known release {number}. The periods of a "
            "series' first vintage have no known first release."
        )
    frame = long_frame(histories, rows, counts)
    if not any(len(history.pseudo_dates) for history in histories):
        return frame
    pseudo = [
        np.isin(days if number else np.full_like(days, h.dates[h.position(day)]), h.pseudo_dates)
        for h, days in zip(histories, np.split(rows.vintages, np.cumsum(counts)[:-1]), strict=True)
    ]
    return _marked(frame, np.concatenate(pseudo))


def revisions_of(history: History, wide: bool) -> pd.DataFrame:
    if not wide:
        return _marked(change_log(history), np.isin(history.vintages, history.pseudo_dates))
    matrix = vintage_matrix(history)
    if len(history.pseudo_dates):
        warn(PSEUDO_NOTICE)
        matrix.attrs["pseudo"] = True
    return matrix


def _marked(frame: pd.DataFrame, pseudo: np.ndarray) -> pd.DataFrame:
    if not pseudo.any():
        return frame
    warn(PSEUDO_NOTICE)
    return flagged(frame, np.where(pseudo, PSEUDO, ""))


def release_number(release: int | str) -> int | None:
    text = str(release).lower().replace("first", "1")
    if text == "latest":
        return None
    if not (text.isascii() and text.isdigit() and int(text)):
        raise UsageError(f"The release must be first, latest or a number from 1, not {release!r}.")
    return int(text)


def estimates(run: Run, quantity: str | None, as_of: DateLike | None) -> pd.DataFrame:
    records = fitted_records(run) if as_of is None else [record_as_of(run, as_of)]
    frame = run.table("estimates", records, where="current" if as_of is None else None)
    if quantity is not None:
        held = frame["quantity"].unique()
        if quantity not in held:
            raise VintagesError(
                f"The run {run.name} has no quantity {quantity}; it has {', '.join(held)}."
            )
        frame = frame[frame["quantity"] == quantity].reset_index(drop=True)
    warn(*notices(records))
    flags = {pd.Timestamp(record.vintage): flag_of(record) for record in records}
    shown = [*ESTIMATE_COLUMNS, *STATISTICS] + [
        n for n in ("span", "horizon") if n in frame and frame[n].notna().any()
    ]
    return flagged(frame[shown], frame["vintage"].map(flags))


def record_as_of(run: Run, as_of: DateLike) -> Record:
    records, date = fitted_records(run), str(parse_date(as_of))
    if records[0].vintage > date:
        raise VintagesError(
            f"The run {run.name} has nothing as of {date}: its first vintage is "
            f"{records[0].vintage}."
        )
    record = [record for record in records if record.vintage <= date][-1]
    if record.error:
        raise VintagesError(f"The vintage {record.vintage} failed: {record.error}")
    return record


def fitted_records(run: Run) -> list[Record]:
    """All of a run's records, provided that one at least is a success."""
    records = run.records()
    if all(record.error for record in records):
        why = f" The last failure: {records[-1].error}" if records else " Replay it."
        raise VintagesError(f"The run {run.name} has no fitted vintage.{why}")
    return records


def run_catalogue(root: Path) -> pd.DataFrame:
    rows = []
    for run in (Run.open(root, name) for name in run_names(root)):
        records = run.records()
        dates = [record.vintage for record in records] or [""]
        failed, slow = sum(bool(r.error) for r in records), sum(not r.converged for r in records)
        pseudo = any(record.pseudo for record in records)
        model = run.description["model"]
        rows.append((run.name, model, len(records), dates[0], dates[-1], failed, slow, pseudo))
    columns = "run model vintages first_vintage last_vintage failed not_converged pseudo"
    return pd.DataFrame(rows, columns=columns.split())
