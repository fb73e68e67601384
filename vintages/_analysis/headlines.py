"""The few estimates that sum up one vintage of a run, and how they are written."""

import math
from dataclasses import dataclass

import pandas as pd

from vintages_storage.runs import Record, Run

from .._flags import flag_of

_GROWTH = ("long_run_growth", "nowcast")
# What stands for a model that gives neither: the first of these that it has, else its own first.
_SECOND_BEST = ("probability", "forecast", "number_of_factors")
_IN_ANNUAL_PERCENT = ("annualised", "log-annualised")
_MOST_TARGETS = 3
_MOST_DIGITS = 8


@dataclass(frozen=True)
class Headline:
    """`row` is a row of estimates. Units are claimed only where they are known."""

    row: pd.Series
    is_growth: bool

    @property
    def label(self) -> str:
        row = self.row
        if row["quantity"] == "long_run_growth":
            name = "Long-run growth"
        else:
            name = row["quantity"].replace("_", " ").capitalize()
        which = [row["target"]]
        if row.get("span", 1) > 1:
            which.append(f"mean of {row['span']:.0f}")
        if pd.notna(row.get("horizon")):
            which.append(f"horizon {row['horizon']:.0f}")
        return f"{name} ({', '.join(which)}), {row['period']}"

    @property
    def digits(self) -> int:
        """None for a count, and otherwise two, or enough to show two figures of a small number."""
        if self.row["quantity"] == "number_of_factors":
            return 0
        size = self.row[["mean", "sd"]].abs().max()
        if self.is_growth or not 0 < size < 1:
            return 2
        return min(_MOST_DIGITS, 1 - math.floor(math.log10(size)))

    @property
    def figure(self) -> str:
        return self.number(centre_of(self.row)) + "%" * self.is_growth

    @property
    def band(self) -> str:
        """Empty where the model gives none."""
        low, high = self.row["q05"], self.row["q95"]
        return f"90% band {self.number(low)} to {self.number(high)}" if high - low > 1e-9 else ""

    def number(self, value: float, sign: str = "") -> str:
        return f"{round(value, self.digits) + 0.0:{sign},.{self.digits}f}"

    def sentence(self) -> str:
        band = f" ({self.band})" if self.band else ""
        return f"{self.label}: {self.figure}{' a year' * self.is_growth}{band}."


def centre_of(row: pd.Series) -> float:
    return float(row["mean"] if pd.isna(row["q50"]) else row["q50"])


def headlines_of(run: Run, record: Record) -> list[Headline]:
    """Long-run growth and the nowcast, or what the model has instead. None if the fit failed."""
    if record.error:
        return []
    rows = run.table("estimates", [record], where="current")
    held = list(rows["quantity"].unique())
    chosen = [q for q in _GROWTH if q in held] or [q for q in (*_SECOND_BEST, *held) if q in held][
        :1
    ]
    aggregates = set(run.table("weights", [record]).get("target", ()))
    columns = run.description["panel"].get("columns", {})
    found = []
    for quantity in chosen:
        firsts = rows[rows["quantity"] == quantity].drop_duplicates("target")
        firsts = firsts.sort_values("target", key=lambda t: ~t.isin(aggregates), kind="stable")
        for _, row in firsts.head(
            1 if quantity == "number_of_factors" else _MOST_TARGETS
        ).iterrows():
            transform = columns.get(row["target"], {}).get("transform")
            of_growth = quantity in (*_GROWTH, "forecast") and transform in _IN_ANNUAL_PERCENT
            found.append(Headline(row, "long_run_growth" in held or of_growth))
    return found


def heading_of(run: Run, record: Record) -> str:
    if record.error:
        return f"{run.name} has no estimate as of {record.vintage}, for that vintage failed."
    flag = flag_of(record)
    return f"{run.name} as of {record.vintage}{f' [{flag}]' if flag else ''}:"


def first_answer(run: Run, record: Record) -> str:
    """What a replay prints as soon as it has its newest vintage."""
    sentences = [headline.sentence() for headline in headlines_of(run, record)]
    return "\n  ".join([heading_of(run, record), *filter(None, [record.error]), *sentences])
