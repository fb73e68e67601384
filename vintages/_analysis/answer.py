"""A run's newest estimates, how they moved and why: the end of `run`, the start of the report."""

from dataclasses import dataclass

import pandas as pd

from vintages_models.results import PREDICTIONS
from vintages_storage.errors import VintagesError
from vintages_storage.runs import Record, Run
from vintages_storage.snapshot import Snapshot

from .._flags import flag_of
from .._reading import fitted_records
from .._replay.model_spec import SHIPPED
from .._replay.provenance import model_of, revision_since
from .explaining import RE_ESTIMATION, Explanation, explain, same_estimate
from .headlines import Headline, centre_of, heading_of, headlines_of

_MOST_CAUSES = 3
_CAUSES = {"releases": "new data on", "revisions": "revisions to"}


@dataclass(frozen=True)
class Point:
    """One estimate. `change` and `causes` are sentences, or empty if there is nothing to say."""

    headline: Headline
    change: str = ""
    causes: str = ""
    explanation: Explanation | None = None


@dataclass(frozen=True)
class Answer:
    """If the `newest` vintage failed there are no points, so no older number passes for its own."""

    newest: Record
    heading: str
    points: list[Point]
    remark: str = ""

    def text(self) -> str:
        lines = [self.heading]
        for point in self.points:
            lines.append(f"  {point.headline.sentence()}")
            lines += [f"    {sentence}" for sentence in (point.change, point.causes) if sentence]
        return "\n".join(lines + [f"  {self.remark}"] * bool(self.remark))


def answer_of(run: Run, snapshot: Snapshot) -> Answer:
    *older, newest = fitted_records(run)
    previous = next((record for record in reversed(older) if not record.error), None)
    heading, headlines = heading_of(run, newest), headlines_of(run, newest)
    if not previous:
        remark = "The run has no earlier estimate to compare with."
        return Answer(newest, heading, list(map(Point, headlines)), remark)
    if newest.error:
        remark = f"{newest.error} The last vintage with an estimate is {previous.vintage}."
        return Answer(newest, heading, [], remark)
    remark = _why_no_causes(run, previous, newest)
    earlier, points = run.table("estimates", [previous], where="current"), []
    for headline in headlines:
        row = headline.row
        if (before := same_estimate(earlier, row)) is None:
            lack = f"The vintage {previous.vintage} gave no estimate for {row['period']}."
            points.append(Point(headline, lack))
            continue
        change, causes, found = _change(headline, before, previous), "", None
        if not remark:
            try:
                found = explain(run, snapshot, (previous, newest), row["quantity"], row["target"])
                causes = _causes(headline, before, found)
            except VintagesError as error:
                causes = f"The causes are not known. {error}"
        points.append(Point(headline, change, causes, found))
    return Answer(newest, heading, points, remark)


def _why_no_causes(run: Run, previous: Record, newest: Record) -> str:
    """Empty for a model that can split a change without a refit for each series."""
    if revision_since(run):
        return "No causes are given, for the model is no longer the one that made these estimates."
    if run.description["model"] not in SHIPPED and run.description.get("imported"):
        return "No causes are given, for the release came without its model's code."
    if run.description["model"] in SHIPPED and hasattr(
        model_of(run).model_class(), "_split_change"
    ):
        return ""
    return (
        f"`vintages explain {run.name} {previous.vintage} {newest.vintage}` finds the causes, by "
        "fitting the model again for each series."
    )


def _change(headline: Headline, before: pd.Series, previous: Record) -> str:
    # From the rounded figures, so that the three numbers shown add up.
    now, then = (round(centre_of(row), headline.digits) for row in (headline.row, before))
    step = headline.number(abs(now - then))
    moved = "Unchanged" if now == then else f"{'Up' if now > then else 'Down'} {step}"
    which = ""
    if before["quantity"] in PREDICTIONS and not all(
        before[label] == headline.row[label] for label in ("quantity", "period")
    ):
        which = f", the {before['quantity']} for {before['period']}"
    flag = f" [{flag_of(previous)}]" if flag_of(previous) else ""
    return f"{moved} from {headline.number(then)}{which} on {previous.vintage}{flag}."


def _causes(headline: Headline, before: pd.Series, explanation: Explanation) -> str:
    parts = explanation.parts.set_index("series").drop(RE_ESTIMATION)
    sizes = {
        f"{words} {series}": size
        for column, words in _CAUSES.items()
        for series, size in parts[column].items()
    }
    # `explain` splits the mean's change. This remainder is of the change that the reader sees.
    sizes["re-estimation"] = centre_of(headline.row) - centre_of(before) - sum(sizes.values())
    largest = sorted(sizes, key=lambda cause: -abs(sizes[cause]))[:_MOST_CAUSES]
    shown = [
        f"{cause} {headline.number(sizes[cause], '+')}"
        for cause in largest
        if round(sizes[cause], headline.digits)
    ]
    return f"Main causes: {', '.join(shown)}." if shown else "No cause is large enough to show."
