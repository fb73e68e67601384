"""A run's estimates, less any that merely repeat restricted data."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vintages_models.results import PREDICTIONS
from vintages_storage.errors import VintagesError
from vintages_storage.files import checksum
from vintages_storage.runs import Record, Run

from .._flags import flag_of, flagged
from .._replay.panels import Panels, inputs_of, recipe_of
from .folder import Folder, json_bytes, parquet_bytes, slug
from .rights import Rights

_FAILED = "The fit failed."  # the true message could quote data, or a path


@dataclass(frozen=True)
class ReleasedRun:
    entry: dict[str, Any]
    estimates: pd.DataFrame
    records: list[Record]


def write_run(folder: Folder, run: Run, rights: Rights) -> ReleasedRun:
    home, records, about = f"runs/{slug(run.name)}", run.records(), run.description
    inputs = inputs_of(recipe_of(run), rights.snapshot)
    # A run that came from another release may lack its data, and so any proof that they are open.
    restricted = about.get("imported") or any(rights.objection(history.name) for history in inputs)
    panels = Panels(recipe_of(run), rights.snapshot, about.get("information", "real-time"))
    parts, fits, withheld = [], [], 0
    for record in records:
        rows = run.table("estimates", [record])
        if len(rows):
            echoes = (
                _echoes(rows, record, panels, rights) if restricted else np.zeros(len(rows), bool)
            )
            withheld += int(echoes.sum())
            parts.append(rows := rows[~echoes])
        fits.append(
            {
                "vintage": record.vintage,
                "panel": record.panel,
                "error": record.error and _FAILED,
                "converged": record.converged,
                "pseudo": record.pseudo,
                "remarks": record.remarks,
                "estimates": checksum(rows["mean"].to_numpy().tobytes()) if len(rows) else None,
            }
        )
    estimates = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    tables = {"estimates": estimates, "diagnostics": run.table("diagnostics", records)}
    if not restricted:
        tables["weights"] = run.table("weights", records)
    paths = {name: f"{home}/all-{name}.parquet" for name in tables if len(tables[name])}
    for name, path in paths.items():
        folder.add(path, parquet_bytes(tables[name]), f"{run.name}: every vintage's {name}.")
    if len(estimates):
        history = estimates[estimates["current"]].drop(
            columns=["current", "density"], errors="ignore"
        )
        flags = {pd.Timestamp(record.vintage): flag_of(record) for record in records}
        history = flagged(history, history["vintage"].map(flags))
        description = f"{run.name}: each vintage's estimates of its own present and near future."
        folder.add_csv(f"{home}/history.csv", history, description)
        folder.add(f"{home}/history.parquet", parquet_bytes(history), description)
    # A user's code is not ours to publish, nor a reader's to run unasked.
    code = about.get("source")
    described = {**about, "source": None, "source_checksum": code and checksum(code.encode())}
    content = json_bytes({"description": described, "fits": fits, "tables": paths})
    folder.add(f"{home}/run.json", content, f"{run.name}: its model, settings, seed and version.")
    entry = {"name": run.name, "title": about["title"], "folder": home, "withheld": withheld}
    entry |= {key: about[key] for key in ("model", "settings", "seed", "version")}
    return ReleasedRun(entry, estimates, records)


def _echoes(rows: pd.DataFrame, record: Record, panels: Panels, rights: Rights) -> np.ndarray:
    """The rows with no spread that equal a restricted value: a published backcast, or a survey."""
    mean = rows["mean"].to_numpy()
    certain = ~(rows["sd"].to_numpy() > 1e-6 * np.abs(mean) + 1e-12)
    predictions = rows["quantity"].isin(PREDICTIONS).to_numpy()
    own = rows["target"].isin(panels.recipe.columns).to_numpy()
    # Whole numbers elsewhere are counts, which match some value by chance.
    suspects: np.ndarray = certain & (predictions | own | (mean != np.round(mean)))
    if not suspects.any():
        return suspects
    try:
        panel = panels.on(datetime.date.fromisoformat(record.vintage))
    except VintagesError:
        return suspects
    if panel.checksum() != record.panel:
        return suspects
    closed = [
        n for n, line in panel.lines.items() if any(rights.objection(i.series) for i in line.inputs)
    ]
    values = panel.frame[closed].to_numpy()
    values = np.concatenate([[-np.inf], np.unique(values[~np.isnan(values)]), [np.inf]])
    above = values.searchsorted(mean)
    distance = np.minimum(values[above] - mean, mean - values[above - 1])
    return np.asarray(suspects & (distance <= 1e-10 * np.abs(mean)))
