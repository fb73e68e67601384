"""A run's predictions, each beside its outturn."""

from functools import cache

import numpy as np
import pandas as pd

from vintages_models.results import PREDICTIONS
from vintages_models.scoring.scores import PROBABILITY
from vintages_pipeline.recipes.panel import expanded
from vintages_storage.dates import END_OF_TIME, PANDAS_FREQUENCY
from vintages_storage.errors import VintagesError
from vintages_storage.runs import Run
from vintages_storage.snapshot import Snapshot

from .._flags import flag_of, notices, some, warn
from .._reading import fitted_records
from .._replay.panels import recipe_of
from .outturns import Outturns


def predictions(
    run: Run,
    snapshot: Snapshot,
    release: int | None,
    targets: list[str],
    current: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The rows of estimates whose period was still unpublished.

    They gain `outturn` (NaN until it is out), `steps` from the last published period, `end`,
    the period's last day, its `ordinal`, and `aggregate`, which marks weighted sums of columns.
    Give the run's `current` rows if they have been read already.
    """
    records = fitted_records(run)
    rows = run.table("estimates", records, where="current") if current is None else current
    rows = rows[rows["quantity"].isin([*PREDICTIONS, PROBABILITY])]
    if rows.empty:
        raise VintagesError(
            f"The run {run.name} has no {', '.join(PREDICTIONS)} or {PROBABILITY} to score."
        )
    if absent := set(targets) - set(rows["target"]):
        raise VintagesError(
            f"The run {run.name} has no {some(absent)}, but {some(rows['target'].unique())}."
        )
    rows = rows[rows["target"].isin(targets)] if targets else rows
    rows = rows.assign(span=rows["span"].fillna(1).astype(int) if "span" in rows else 1)
    recipe, weights = expanded(recipe_of(run), snapshot, END_OF_TIME), run.table("weights", records)
    first_day = int(_days(rows).min())

    @cache
    def outturns(name: str) -> Outturns:
        return Outturns(recipe, snapshot, name, first_day)

    parts, unknown = [], []
    for target, own in rows.groupby("target", sort=False):
        mix = weights[weights["target"] == target] if len(weights) else weights
        if len(mix):
            shares = (
                mix.pivot_table("weight", "vintage", "column").reindex(own["vintage"]).fillna(0)
            )
        else:
            shares = pd.DataFrame({target: np.ones(len(own))})
        if all(outturns(name).latest for name in shares):
            matched = _matched(own, shares, {name: outturns(name) for name in shares}, release)
            parts.append(matched.assign(aggregate=len(mix) > 0))
        else:
            unknown.append(str(target))
    if unknown:
        remark = f"{some(unknown)} cannot be scored: the panel of {run.name} gives no such column."
        if not parts:
            raise VintagesError(remark)
        warn(remark)
    warn(*notices(records))
    flags = {pd.Timestamp(record.vintage): flag_of(record) for record in records}
    found = pd.concat(parts, ignore_index=True)
    return found.assign(run=run.name, flag=found["vintage"].map(flags))


def _days(rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(rows["vintage"].to_numpy().astype("datetime64[D]").astype(int))


def _matched(
    rows: pd.DataFrame, shares: pd.DataFrame, outturns: dict[str, Outturns], release: int | None
) -> pd.DataFrame:
    line = next(iter(outturns.values())).latest
    assert line
    frequency, parsed = PANDAS_FREQUENCY[line.frequency], {}
    for text in rows["period"].unique():
        try:
            parsed[text] = pd.Period(text)
        except ValueError:
            parsed[text] = pd.NaT
        if getattr(parsed[text], "freqstr", None) != frequency:
            raise VintagesError(
                f"{rows['target'].iloc[0]} is {line.frequency}, so a prediction for {text!r} has "
                "no outturn. Have the model label its rows with the column's periods."
            )
    periods = pd.PeriodIndex(rows["period"].map(parsed), freq=frequency)
    cells = list(zip(periods.asi8, rows["span"], strict=True))
    total = np.zeros(len(rows))
    for name, column in outturns.items():
        values = {cell: column.value(cell[0], release, cell[1]) for cell in set(cells)}
        weight = shares[name].to_numpy()
        total += np.where(weight == 0, 0, weight * [values[cell] for cell in cells])
    unpublished = np.min([each.unpublished_from(_days(rows)) for each in outturns.values()], axis=0)
    steps = np.minimum(periods.asi8 - unpublished + 1, 10_000)
    if "horizon" in rows:  # an event may be dated long after the data that foretell it
        foretold = (rows["quantity"] == PROBABILITY) & rows["horizon"].notna() & (steps > 0)
        steps = np.where(foretold, rows["horizon"], steps).astype(int)
    ends = periods.end_time.normalize().as_unit("s")
    return rows.assign(outturn=total, steps=steps, end=ends, ordinal=periods.asi8)[steps > 0]
