"""The report's headline figures and tables."""

from typing import NamedTuple

import pandas as pd

from .charts import GROWTH
from .material import Material

_MOST_ROWS = 40


class Table(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


class Headline(NamedTuple):
    label: str
    figure: str
    detail: str


def _number(value: float, digits: int = 1) -> str:
    return (
        "" if pd.isna(value) else f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "\u2212")
    )


def _band(row: pd.Series, low: str, high: str) -> str:
    return "" if not row[high] - row[low] > 1e-6 else f"{_number(row[low])} to {_number(row[high])}"


def headlines(material: Material) -> list[Headline]:
    found = []
    growth = material.real_time("long_run_growth")
    for label, rows in (("Long-run growth", growth), ("Nowcast", material.real_time("nowcast"))):
        if len(rows):
            row = rows.iloc[-1]
            band = _band(row, "q05", "q95")
            detail = f"90% band {band}" if band else ""
            found.append(
                Headline(f"{label}, {row['period']}", f"{_number(row['centre'])}%", detail)
            )
    earlier = growth[growth["vintage"] <= material.newest - pd.DateOffset(years=1, days=-3)]
    if len(earlier):
        row = earlier.iloc[-1]
        detail = "not converged" if row["vintage"] in material.unconverged else "as estimated then"
        found.insert(
            1, Headline(f"Long-run growth, {row['period']}", f"{_number(row['centre'])}%", detail)
        )
    counts = material.latest("number_of_factors").set_index("target")["mean"]
    shares = material.latest("explained_variance")["mean"]
    if len(counts) and len(shares):
        when = f"{material.newest:%Y-%m}"
        found.append(Headline(f"Factors, {when}", f"{counts.iloc[0]:.0f}", f"by {counts.index[0]}"))
        found.append(
            Headline(
                "Range of the methods",
                f"{counts.min():.0f} to {counts.max():.0f}",
                f"{len(counts)} of them",
            )
        )
        found.append(
            Headline("Variance explained", f"{shares.sum():.0%}", f"by {len(shares)} factors")
        )
    if len(growth) and len(material.means):
        since = f"since {material.known.index[0]}"
        found.append(Headline("Historical mean", f"{_number(material.means.iloc[-1])}%", since))
    return found


def latest_estimates(material: Material) -> list[Table]:
    rows = material.history[material.history["vintage"] == material.newest]
    is_growth = rows["quantity"].isin(GROWTH)
    if not material.real_time("number_of_factors").empty:
        return []
    rows = rows[is_growth] if is_growth.any() else rows
    cells = [
        [
            row["quantity"].replace("_", " ").capitalize()
            + " (published)" * bool(row["quantity"] == "backcast" and row["sd"] < 1e-6),
            row["target"],
            row["period"],
            _number(row["centre"]),
            _band(row, "q16", "q84"),
            _band(row, "q05", "q95"),
        ]
        for _, row in rows.head(_MOST_ROWS).iterrows()
    ]
    caption = f"Estimates of {material.newest:%Y-%m-%d}"
    caption += ", not converged" * (material.newest in material.unconverged)
    header = ["Quantity", "Series", "Period", "Estimate", "68% band", "90% band"]
    return [Table(caption, header, cells, 3)]


def nowcast_errors(material: Material) -> list[Table]:
    scored = material.nowcasts().dropna(subset="first")
    samples = {"All quarters": scored}
    if (pandemic := scored["date"].dt.year == 2020).any() and not pandemic.all():
        samples["Without 2020"] = scored[~pandemic]
    rows = []
    for name, sample in samples.items():
        errors = sample["mean"] - sample["first"]
        inside = sample["first"].between(sample["q05"], sample["q95"])
        share = f"{inside.mean():.0%}" if sample["q05"].notna().all() else ""
        figures = [_number(errors.mean(), 2), _number((errors**2).mean() ** 0.5, 2), share]
        rows.append([name, str(len(sample)), *figures])
    header = ["Sample", "Quarters", "Mean error", "Root mean squared error", "Inside the 90% band"]
    return [Table("The mean nowcast less the outturn", header, rows)] if len(scored) else []


def diagnostics(material: Material) -> list[Table]:
    found = []
    if {"parameter", "ess", "r_hat"} <= {*material.diagnostics.columns}:
        rows = [
            [
                str(parameter),
                *(
                    _number(ess, 0)
                    for ess in (each["ess"].iloc[-1], each["ess"].median(), each["ess"].min())
                ),
                _number(each["r_hat"].max(), 3),
            ]
            for parameter, each in material.diagnostics.groupby("parameter")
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
    "Nowcasts and forecasts": [latest_estimates, nowcast_errors],
    "Diagnostics": [diagnostics],
    "Sources": [sources],
}
