"""The numbers that a report shows, gathered from a run and its archive."""

import contextlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vintages_pipeline.documents import validated
from vintages_pipeline.recipes.evaluation import Evaluation
from vintages_pipeline.recipes.lines import Line
from vintages_pipeline.recipes.panel import build_panel, expanded, release_days
from vintages_pipeline.recipes.recipe import Recipe
from vintages_pipeline.recipes.transforms import described
from vintages_storage.dates import END_OF_TIME, date_of, day_number, period_index
from vintages_storage.errors import VintagesError
from vintages_storage.names import source_of
from vintages_storage.runs import Record, Run
from vintages_storage.snapshot import Snapshot

from .._reading import fitted_records

_SELECTED_VINTAGES = 6


@dataclass(frozen=True)
class Material:
    """`history` has every vintage's current rows, and `paths` all rows of a few vintages.

    Both have `date`, the middle of each period. `outturns` has the target's `first` and
    `latest` release by period, `known` its `latest` as of the newest vintage, and `means` its
    average as known at each vintage.
    """

    run: Run
    records: list[Record]
    history: pd.DataFrame
    paths: pd.DataFrame
    diagnostics: pd.DataFrame
    target_title: str
    outturns: pd.DataFrame
    known: pd.DataFrame
    means: pd.Series
    columns: list[dict[str, str]]
    credits: list[str]
    groups: dict[str, str]
    recessions: list[tuple[pd.Timestamp, pd.Timestamp]]

    @property
    def newest(self) -> pd.Timestamp:
        return self.history["vintage"].max()

    @property
    def pseudo(self) -> bool:
        return any(record.pseudo for record in self.records)

    @property
    def unconverged(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex([r.vintage for r in self.records if not r.converged])

    def real_time(self, *quantities: str) -> pd.DataFrame:
        return self.history[self.history["quantity"].isin(quantities)]

    def latest(self, *quantities: str) -> pd.DataFrame:
        paths = self.paths
        return paths[(paths["vintage"] == self.newest) & paths["quantity"].isin(quantities)]

    def nowcasts(self) -> pd.DataFrame:
        """Each quarter's last nowcast, beside the first release where there is one."""
        last = self.real_time("nowcast").drop_duplicates("period", keep="last")
        return last.join(self.outturns["first"], on="period")


def gather(run: Run, snapshot: Snapshot) -> Material:
    records = fitted_records(run)
    fitted = [record for record in records if not record.error]
    spread = np.linspace(0, len(fitted) - 1, min(_SELECTED_VINTAGES, len(fitted)))
    history = _dated(run.table("estimates", fitted, where="current"))
    paths = _dated(run.table("estimates", [fitted[round(n)] for n in spread]))
    recipe = validated(Recipe, run.description["panel"], f"The panel of the run {run.name}")
    days = [day_number(pd.Timestamp(record.vintage)) for record in fitted]
    with contextlib.suppress(VintagesError):
        recipe = expanded(recipe, snapshot, days[-1])
    target = paths["target"].iloc[0]
    column = recipe.columns.get(target)
    known = {day: _column(recipe, snapshot, target, day) for day in days}
    means = {pd.Timestamp(date_of(d)): np.nanmean(line.values) for d, line in known.items() if line}
    columns, credits = _sources(recipe, snapshot, days)
    return Material(
        run=run,
        records=records,
        history=history,
        paths=paths,
        diagnostics=run.table("diagnostics", fitted),
        target_title=(column and column.title) or target,
        outturns=_outturns(recipe, snapshot, target, days[0]),
        known=_values(known[days[-1]]),
        means=pd.Series(means, dtype=float),
        columns=columns,
        credits=credits,
        groups={name: c.tags["group"] for name, c in recipe.columns.items() if "group" in c.tags},
        recessions=_recessions(snapshot, run.description.get("recessions", [])),
    )


def _middle(period: str) -> pd.Timestamp:
    try:
        parsed = pd.Period(period)
        return parsed.start_time + (parsed.end_time - parsed.start_time) / 2
    except ValueError:  # a user's model may label its rows otherwise
        return pd.NaT


def _dated(frame: pd.DataFrame) -> pd.DataFrame:
    middles = {period: _middle(period) for period in frame["period"].unique()}
    return frame.assign(
        date=pd.to_datetime(frame["period"].map(middles)), centre=frame["q50"].fillna(frame["mean"])
    )


def _column(recipe: Recipe, snapshot: Snapshot, name: str, day: int) -> Line | None:
    try:
        return Evaluation(recipe, snapshot, day).column(name) if name in recipe.columns else None
    except VintagesError:
        return None


def _outturns(recipe: Recipe, snapshot: Snapshot, target: str, first_day: int) -> pd.DataFrame:
    """A period's first release is its value on the first day that the column reaches it."""
    days = release_days(recipe, snapshot, target).tolist() if target in recipe.columns else []
    first: dict[int, float] = {}
    line = reached = None
    for day in [first_day, *(day for day in days if day > first_day)]:
        if line := _column(recipe, snapshot, target, day) or line:
            if reached is not None:
                first |= dict(enumerate(line.over(reached, line.stop).tolist(), reached))
            reached = max(line.stop, reached or line.stop)
    numbers = range(line.start, line.stop) if line else []
    return _values(line).assign(first=np.array([first.get(number, np.nan) for number in numbers]))


def _values(line: Line | None) -> pd.DataFrame:
    periods = list(period_index(line.days(), line.frequency).astype(str)) if line else []
    dates = pd.DatetimeIndex(list(map(_middle, periods)))
    values = line.values if line else np.empty(0)
    return pd.DataFrame({"date": dates, "latest": values}, pd.Index(periods, dtype="str"))


def _recessions(snapshot: Snapshot, names: list[str]) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """The spells in which the first of these series that the archive has is 1, as now dated."""
    if not (history := next(filter(None, map(snapshot.find, names)), None)):
        return []
    known = history.as_of(END_OF_TIME)
    periods = period_index(known.periods, history.frequency)
    edges = np.flatnonzero(np.diff(np.pad(known.values == 1, 1))).reshape(-1, 2)
    return [(periods[first].start_time, periods[stop - 1].end_time) for first, stop in edges]


def _sources(
    recipe: Recipe, snapshot: Snapshot, days: list[int]
) -> tuple[list[dict[str, str]], list[str]]:
    """A row for each column of the newest panel, and credits for all that the recipe can use."""
    held = [snapshot.find(name) for column in recipe.columns for name, _ in recipe.leaves(column)]
    credits = sorted(
        {
            history.notes[-1].attribution or f"imported as {source_of(history.name)}"
            for history in held
            if history
        }
    )
    try:
        lines = build_panel(recipe, snapshot, days[-1]).lines
    except VintagesError:
        return [], credits
    rows = [
        {
            "title": recipe.columns[name].title or name,
            "span": f"{line.period(0)} to {line.period(-1)}",
            "transform": described(recipe.columns[name].transform),
            "inputs": ", ".join(
                f"{used.series} ({'pseudo, ' * (used.dating == 'pseudo')}{date_of(used.vintage)})"
                for used in line.inputs
            ),
        }
        for name, line in lines.items()
    ]
    return rows, credits
