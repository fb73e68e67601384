"""The report's tables, and the figures beside its newest estimates."""

from typing import NamedTuple

import pandas as pd

from vintages_models.results import PREDICTIONS

from .._analysis.evaluating import summary
from .material import Material

_MOST_ROWS, _MOST_TARGETS, _MOST_HORIZONS = 40, 5, 8
_MOST_PARAMETERS = 12
_USUAL_HORIZONS = {"days": [0, 30, 60, 90, 180, 360, 540], "steps": [1, 3, 6, 12, 24]}


class Table(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


class Card(NamedTuple):
    label: str
    figure: str
    detail: str


def _number(value: float, digits: int = 1) -> str:
    return (
        "" if pd.isna(value) else f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "\u2212")
    )


def _band(row: pd.Series, low: str, high: str, digits: int = 1) -> str:
    ends = (_number(row[end], digits) for end in (low, high))
    return " to ".join(ends) if row[high] - row[low] > 1e-6 else ""


def _series(row: pd.Series) -> str:
    return (
        f"{row['target']}, mean of {row['span']:.0f}" if row.get("span", 1) > 1 else row["target"]
    )


def context(material: Material) -> list[Card]:
    """Figures to set the newest estimates against; none if there are no such estimates."""
    if material.answer.newest.error:
        return []
    found = []
    growth = material.real_time("long_run_growth")
    earlier = growth[growth["vintage"] <= material.newest - pd.DateOffset(years=1, days=-3)]
    if len(earlier):
        row = earlier.iloc[-1]
        detail = "not converged" if row["vintage"] in material.unconverged else "as estimated then"
        found.append(
            Card(f"Long-run growth, {row['period']}", f"{_number(row['centre'], 2)}%", detail)
        )
    counts = material.latest("number_of_factors").set_index("target")["mean"]
    shares = material.latest("explained_variance")["mean"]
    if len(counts) and len(shares):
        found.append(
            Card(
                "Range of the methods",
                f"{counts.min():.0f} to {counts.max():.0f}",
                f"{len(counts)} of them",
            )
        )
        found.append(Card("Variance explained", f"{shares.sum():.0%}", f"by {len(shares)} factors"))
    if len(growth) and len(material.means):
        since = f"since {material.known.index[0]}"
        found.append(Card("Historical mean", f"{_number(material.means.iloc[-1], 2)}%", since))
    return found


def latest_estimates(material: Material) -> list[Table]:
    rows = material.history[material.history["vintage"] == material.newest]
    is_growth = rows["quantity"].isin(PREDICTIONS)
    if not material.real_time("number_of_factors").empty:
        return []
    rows = rows[is_growth] if is_growth.any() else rows
    if is_growth.any():
        rows = pd.concat(rows[rows["target"] == name] for name in material.leading(rows["target"]))
    digits = 1 if is_growth.any() and material.has_one_target else 2
    cells = [
        [
            row["quantity"].replace("_", " ").capitalize()
            + " (published)" * bool(row["quantity"] == "backcast" and row["sd"] < 1e-6),
            _series(row),
            row["period"],
            _number(row["centre"], digits),
            _band(row, "q16", "q84", digits),
            _band(row, "q05", "q95", digits),
        ]
        for _, row in rows.head(_MOST_ROWS).iterrows()
    ]
    caption = f"Estimates of {material.newest:%Y-%m-%d}"
    caption += f", the first {_MOST_ROWS} of {len(rows):,}" * (len(rows) > _MOST_ROWS)
    caption += ", not converged" * (material.newest in material.unconverged)
    header = ["Quantity", "Series", "Period", "Estimate", "68% band", "90% band"]
    return [Table(caption, header, cells, 3)]


def scores(material: Material) -> list[Table]:
    if material.scores.empty:
        return []
    rows, samples = material.scores, ["all"]
    if rows["end"].min() < pd.Timestamp("2020") < rows["end"].max():
        samples = [":2019", "2020:"]
    table = summary(rows, samples, "squared_error", pool=rows["target"].nunique() > _MOST_TARGETS)
    horizon = rows.columns[3]
    if table[horizon].nunique() > _MOST_HORIZONS:
        table = table[table[horizon].isin(_USUAL_HORIZONS[horizon])]
    figures = {
        "bias": "Bias",
        "rmse": "RMSE",
        "mae": "MAE",
        "crps": "CRPS",
        "log_score": "Log score",
    }
    if len(material.real_time("probability")):
        figures["brier"] = "Brier score"
    figures = {name: label for name, label in figures.items() if table[name].notna().any()}
    names = {"all": "All", ":2019": "To 2019", "2020:": "From 2020"}
    cells = [
        [
            _series(row),
            names[row["sample"]],
            str(row[horizon]),
            str(row["n"]),
            *(_number(row[name], 2) for name in figures),
            "" if pd.isna(row["coverage_90"]) else f"{row['coverage_90']:.0%}",
        ]
        for _, row in table.head(2 * _MOST_ROWS).iterrows()
    ]
    ahead = "Days to the period's end" if horizon == "days" else "Periods ahead"
    header = ["Series", "Sample", ahead, "Forecasts", *figures.values(), "Inside the 90% band"]
    outturn = "the final figure" if material.pseudo else "the first release"
    return [Table(f"Forecasts against {outturn}; lower scores are better", header, cells, 2)]


def explanations(material: Material) -> list[Table]:
    header = ["Series", "Revisions", "Releases", "Total"]
    return [
        Table(
            f"The mean of {each.sentence()}",
            header,
            [
                [series, *(_number(value, 3) for value in values)]
                for series, *values in each.parts.iloc[:, :4].itertuples(index=False)
                if abs(values[-1]) >= 0.0005
            ],
        )
        for each in material.explanations
    ]


def corrections(material: Material) -> list[Table]:
    if material.corrections.empty:
        return []
    rows = []
    for (quantity, target), own in material.corrections.groupby(["quantity", "target"], sort=False):
        parts = own["data_revisions"], own["hindsight"]
        whole = parts[0] + parts[1]
        share = f"{parts[0] @ whole / (whole @ whole):.0%}" if whole.any() else ""
        sizes = [_number(each.abs().mean(), 2) for each in (whole, *parts)]
        rows.append([quantity.replace("_", " ").capitalize(), target, str(len(own)), *sizes, share])
    header = ["Quantity", "Series", "Vintages", "Whole", "Data revisions", "Hindsight"]
    caption = "Mean absolute corrections, and the share of their squares due to data revisions"
    return [Table(caption, [*header, "Share"], rows[:_MOST_ROWS], 2)]


def diagnostics(material: Material) -> list[Table]:
    found = []
    table = material.diagnostics
    if {"parameter", "ess", "r_hat"} <= {*table.columns} and table["ess"].notna().any():
        worst = table.groupby("parameter")["ess"].min().nsmallest(_MOST_PARAMETERS).index
        rows = [
            [
                str(parameter),
                *(
                    _number(ess, 0)
                    for ess in (each["ess"].iloc[-1], each["ess"].median(), each["ess"].min())
                ),
                _number(each["r_hat"].max(), 3),
            ]
            for parameter, each in table[table["parameter"].isin(worst)].groupby("parameter")
        ]
        header = ["Parameter", "Newest ESS", "Median ESS", "Lowest ESS", "Highest R-hat"]
        found.append(Table("Effective sample size (ESS) and R-hat over all vintages", header, rows))
    if troubled := [r for r in material.records if r.error or not r.converged]:
        rows = [[r.vintage, f"Failed: {r.error}" if r.error else "Not converged"] for r in troubled]
        found.append(Table("Vintages to treat with care", ["Vintage", "Trouble"], rows, 2))
    return found


def sources(material: Material) -> list[Table]:
    header = ["Series", "Periods", "Transformation", "Made from (vintage)"]
    rows = [list(column.values()) for column in material.columns]
    return [Table("The newest panel", header, rows, 4)] if rows else []


SECTIONS = {
    "Nowcasts and forecasts": [latest_estimates],
    "Scores": [scores],
    "What moved it": [explanations],
    "Revisions and hindsight": [corrections],
    "Diagnostics": [diagnostics],
    "Sources": [sources],
}
