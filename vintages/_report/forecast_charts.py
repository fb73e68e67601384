"""Charts of forecasts of several series, and of probabilities."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from vintages_models.results import PREDICTIONS
from vintages_models.scoring.scores import PROBABILITY

from .drawing import (
    BLUE,
    ORANGE,
    PALETTE,
    Chart,
    bands,
    canvas,
    cut_extremes,
    finish,
    line,
    side_by_side,
)
from .material import Material

_MOST_OUTLOOKS, _MOST_RECORDS = 8, 3


def outlooks(material: Material) -> Iterator[Chart]:
    rows = material.latest(*PREDICTIONS, "scenario_forecast", "conditional_forecast")
    rows = rows[rows["date"].notna()]
    if rows.empty or material.has_one_target:
        return
    targets = material.leading(rows["target"])
    figure, panels = side_by_side(min(len(targets), _MOST_OUTLOOKS))
    averaged = "span" in rows and (rows["span"] > 1).any()
    for axes, target in zip(panels, targets, strict=False):
        own = rows[rows["target"] == target].sort_values("date")
        periods = pd.PeriodIndex(list(map(pd.Period, own["period"])))
        ahead = pd.Series(periods.asi8 - periods.asi8[0] + 1, own.index)
        free = own["quantity"].isin(PREDICTIONS)
        bands(axes, ahead[free], own[free], "Forecast")
        if not free.all():
            line(axes, ahead[~free], own["centre"][~free], color=ORANGE, label="Scenario")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.margins(x=0.05)
        axes.set_title(f"{target}, from {periods[0]}", fontsize=8.5)
    units = "Average over so many periods" if averaged else "By period"
    caption = f"The newest vintage's forecasts, for {len(panels)} of {len(targets)} series."
    title = f"The outlook in {material.newest:%B %Y}"
    yield finish(Chart("outlooks", title, units, caption, figure, False), material)


def records(material: Material) -> Iterator[Chart]:
    scores = material.scores
    if scores.empty or material.has_one_target or len(material.real_time(PROBABILITY)):
        return
    horizon = scores.columns[3]
    scores = scores[scores[horizon] == scores[horizon][scores[horizon] >= 0].min()]
    targets = material.leading(scores["target"])[:_MOST_RECORDS]
    if scores["period"].nunique() < 2:
        return
    figure, panels = canvas(len(targets))
    cuts = []
    for axes, target in zip(panels, targets, strict=True):
        own = scores[scores["target"] == target].drop_duplicates("period")
        bands(axes, own["end"], own.assign(centre=own["mean"], q16=float("nan")), "Forecast")
        axes.plot(own["end"], own["outturn"], ".", color=ORANGE, zorder=4, label="Outturn")
        axes.set_title(target)
        cuts.append(cut_extremes(axes, pd.concat([own["mean"], own["outturn"]])))
    outturn = "final figure" if material.pseudo else "first release"
    caption = f"The mean forecast at the shortest horizon, and the {outturn} that followed."
    chart = Chart("record", "Forecasts and outturns", "By the period forecast", caption, figure)
    yield finish(chart, material, " An axis is cut." * any(cuts))


def probabilities(material: Material) -> Iterator[Chart]:
    rows = material.real_time(PROBABILITY)
    if "horizon" not in rows or rows.empty:
        return
    rows = rows[rows["target"] == rows["target"].iloc[0]]
    horizons = sorted(rows["horizon"].unique())
    figure, (axes,) = canvas()
    chosen = [horizon for horizon in horizons if horizon in (1, 6, 12)] or horizons[:3]
    for horizon, colour in zip(chosen, PALETTE, strict=False):
        own = rows[rows["horizon"] == horizon]
        line(axes, own["date"], own["mean"], color=colour, label=f"{horizon:.0f} ahead")
    axes.set_ylim(0, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    caption = "Each probability is drawn at the month that it was for, and was made earlier."
    title = f"The probability of {rows['target'].iloc[0]}"
    yield finish(Chart("probability", title, "By the month forecast", caption, figure), material)

    figure, (left, right) = side_by_side(2)
    for axes, quantity, label in (
        (left, PROBABILITY, "Probability"),
        (right, "pseudo_r2", "Pseudo-R² in the sample"),
    ):
        own = material.latest(quantity)
        axes.bar(own["horizon"], own["mean"], color=BLUE)
        axes.set(title=label, xticks=horizons, ylim=(0, 1))
    caption = "The newest vintage's probits or logits, one for each horizon."
    title = f"The outlook in {material.newest:%B %Y}"
    yield finish(Chart("horizons", title, "By months ahead", caption, figure, False), material)
