"""The numbers that a report shows, gathered from a run and its archive."""

import contextlib
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from vintages_models.results import PREDICTIONS
from vintages_pipeline.recipes.lines import Line
from vintages_pipeline.recipes.panel import Panel, build_panel, expanded
from vintages_pipeline.recipes.recipe import Recipe
from vintages_pipeline.recipes.transforms import described
from vintages_storage.dates import END_OF_TIME, date_of, day_number, period_index
from vintages_storage.errors import VintagesError
from vintages_storage.history import History
from vintages_storage.names import source_of
from vintages_storage.runs import Record, Run
from vintages_storage.snapshot import Snapshot

from .._analysis.answer import Answer, answer_of
from .._analysis.evaluating import scored
from .._analysis.explaining import Explanation
from .._analysis.forecasts import predictions
from .._analysis.hindsight import corrections, revised_twin
from .._analysis.outturns import Outturns, column_on
from .._reading import fitted_records
from .._refreshing import known_gaps
from .._replay.panels import inputs_of, recipe_of
from .._replay.provenance import revision_since

_SELECTED_VINTAGES = 6
_STALE_AFTER_DAYS = 450

Spells = list[tuple[pd.Timestamp, pd.Timestamp]]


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
    aggregates: set[str]
    recessions: Spells
    comparisons: dict[str, pd.DataFrame]
    scores: pd.DataFrame
    answer: Answer
    corrections: pd.DataFrame
    model_change: str | None
    stopped: list[str]
    gaps: list[str]

    @property
    def explanations(self) -> list[Explanation]:
        return [point.explanation for point in self.answer.points if point.explanation]

    @property
    def newest(self) -> pd.Timestamp:
        return self.history["vintage"].max()

    @property
    def pseudo(self) -> bool:
        return any(record.pseudo for record in self.records)

    @property
    def unconverged(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex([r.vintage for r in self.records if not r.converged])

    @property
    def has_one_target(self) -> bool:
        """With one plain prediction a period, which the charts of growth can show."""
        rows = self.real_time(*PREDICTIONS)
        return rows["target"].nunique() == 1 and not {"span", "horizon"} & {*rows.dropna(axis=1)}

    def leading(self, targets: pd.Series) -> list[str]:
        """Weighted aggregates first."""
        return sorted(targets.unique(), key=lambda name: name not in self.aggregates)

    def real_time(self, *quantities: str) -> pd.DataFrame:
        return self.history[self.history["quantity"].isin(quantities)]

    def latest(self, *quantities: str) -> pd.DataFrame:
        paths = self.paths
        return paths[(paths["vintage"] == self.newest) & paths["quantity"].isin(quantities)]

    def nowcasts(self) -> pd.DataFrame:
        """Each quarter's last nowcast, beside the first release where there is one."""
        last = self.real_time("nowcast").drop_duplicates("period", keep="last")
        return last.join(self.outturns["first"], on="period")


def gather(run: Run, snapshot: Snapshot, answer: Answer | None = None) -> Material:
    records = fitted_records(run)
    fitted = [record for record in records if not record.error]
    spread = np.linspace(0, len(fitted) - 1, min(_SELECTED_VINTAGES, len(fitted)))
    history = _dated(current := run.table("estimates", fitted, where="current"))
    paths = _dated(run.table("estimates", [fitted[round(n)] for n in spread]))
    recipe, panel = recipe_of(run), None
    days = [day_number(pd.Timestamp(record.vintage)) for record in fitted]
    with contextlib.suppress(VintagesError):
        recipe = expanded(recipe, snapshot, days[-1])
        panel = build_panel(recipe, snapshot, days[-1])
    target = paths["target"].iloc[0]
    column = recipe.columns.get(target)
    known = {day: column_on(recipe, snapshot, target, day) for day in days}
    means = {pd.Timestamp(date_of(d)): np.nanmean(line.values) for d, line in known.items() if line}
    comparisons, credits = _comparisons(run, snapshot, days), credits_of(recipe, snapshot)
    if comparisons:
        credits = sorted({*credits, *credits_of(recipe_of(run, "compare"), snapshot)})
    twin, newest = revised_twin(run, snapshot), paths[paths["vintage"] == paths["vintage"].max()]
    revisable = history[~history["quantity"].isin([*PREDICTIONS, "long_run_growth_filtered"])]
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
        columns=_sources(panel) if panel else [],
        credits=credits,
        groups={name: c.tags["group"] for name, c in recipe.columns.items() if "group" in c.tags},
        aggregates=set(run.table("weights", fitted[-1:]).get("target", ())),
        recessions=_recessions(snapshot, run.description.get("recessions", [])),
        comparisons=comparisons,
        scores=_scores(run, snapshot, current),
        answer=answer or answer_of(run, snapshot),
        corrections=corrections(revisable, twin, newest) if twin else pd.DataFrame(),
        model_change=revision_since(run),
        stopped=panel.stopped if panel else [],
        gaps=known_gaps(snapshot, recipe_of(run)),
    )


@cache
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


def _outturns(recipe: Recipe, snapshot: Snapshot, target: str, first_day: int) -> pd.DataFrame:
    outturns = Outturns(recipe, snapshot, target, first_day)
    numbers = range(line.start, line.stop) if (line := outturns.latest) else []
    return _values(line).assign(first=np.array([outturns.value(number, 1) for number in numbers]))


def _comparisons(run: Run, snapshot: Snapshot, days: list[int]) -> dict[str, pd.DataFrame]:
    """Each column's value for the vintage's own period, or its last before.

    It is `then`, as known at the time; and `today` for vintages before the archive knew any.
    """
    if not run.description.get("compare"):
        return {}
    recipe, found = recipe_of(run, "compare"), {}
    for name, column in recipe.columns.items():
        latest, rows, begun = column_on(recipe, snapshot, name, END_OF_TIME), [], False
        for day in days:
            line = column_on(recipe, snapshot, name, day)
            begun |= line is not None
            is_fresh = line and day - line.inputs[0].vintage <= _STALE_AFTER_DAYS
            then, today = line if is_fresh else None, None if begun else latest
            rows.append([_last_value(then, day), _last_value(today, day)])
        values = pd.DataFrame(rows, pd.to_datetime(list(map(date_of, days))), ["then", "today"])
        if values.notna().any(axis=None):
            found[column.title or name] = values
    return found


def _last_value(line: Line | None, day: int) -> float:
    if line is None:
        return np.nan
    past = line.values[(line.days() <= day) & ~np.isnan(line.values)]
    return float(past[-1]) if len(past) else np.nan


def _scores(run: Run, snapshot: Snapshot, current: pd.DataFrame) -> pd.DataFrame:
    """Empty where the run has nothing to score."""
    try:
        return scored([predictions(run, snapshot, 1, [], current)], [], None, 0.0)
    except VintagesError:
        return pd.DataFrame()


def _values(line: Line | None) -> pd.DataFrame:
    periods = list(period_index(line.days(), line.frequency).astype(str)) if line else []
    dates = pd.DatetimeIndex(list(map(_middle, periods)))
    values = line.values if line else np.empty(0)
    return pd.DataFrame({"date": dates, "latest": values}, pd.Index(periods, dtype="str"))


def _recessions(snapshot: Snapshot, names: list[str]) -> Spells:
    """The spells in which the first of these series that the archive has is 1, as now dated."""
    if not (history := next(filter(None, map(snapshot.find, names)), None)):
        return []
    known = history.as_of(END_OF_TIME)
    periods = period_index(known.periods, history.frequency)
    edges = np.flatnonzero(np.diff(np.pad(known.values == 1, 1))).reshape(-1, 2)
    return [(periods[first].start_time, periods[stop - 1].end_time) for first, stop in edges]


def credit_of(history: History) -> str:
    return history.notes[-1].attribution or f"imported as {source_of(history.name)}"


def credits_of(recipe: Recipe, snapshot: Snapshot) -> list[str]:
    return sorted(set(map(credit_of, inputs_of(recipe, snapshot))))


def _sources(panel: Panel) -> list[dict[str, str]]:
    """A row for each column of the panel."""
    recipe = panel.recipe
    return [
        {
            "title": recipe.columns[name].title or name,
            "span": f"{line.period(0)} to {line.period(-1)}",
            "transform": described(recipe.columns[name].transform),
            "inputs": ", ".join(
                f"{used.series} ({'pseudo, ' * (used.dating == 'pseudo')}{date_of(used.vintage)})"
                for used in line.inputs
            ),
        }
        for name, line in panel.lines.items()
    ]
