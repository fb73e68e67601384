"""The charts. Each is left out where the run has nothing to put in it."""

import re
from collections.abc import Iterator
from itertools import cycle

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.ticker import NullFormatter

from vintages_models.kernels.chains import LENIENT, STRICT
from vintages_models.results import PREDICTIONS

from . import factor_charts, forecast_charts, structure_charts, study_charts
from .drawing import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    RED,
    Chart,
    bands,
    canvas,
    cut_extremes,
    finish,
    line,
    mark_unconverged,
)
from .material import Material

_PERCENT = "annualised percent"
_CHARTED = {
    "long_run_growth",
    "long_run_growth_filtered",
    "factor",
    "volatility",
    "trend",
    *PREDICTIONS,
}
_WITH_OWN_CHARTS = ("number_of_factors", "sup_f", "pseudo_r2", "impulse_response", "variance_share")
_MOST_OTHER_CHARTS = 12
_MOST_CHAINS = 4


def real_time(material: Material) -> Iterator[Chart]:
    then = material.real_time("long_run_growth")
    if then.empty:
        return
    figure, (axes,) = canvas()
    bands(axes, then["vintage"], then, "Estimate at the time")
    now = material.latest("long_run_growth")
    now = now[now["date"] >= then["date"].min()]
    line(
        axes, now["date"], now["centre"], color=ORANGE, label=f"Estimate in {material.newest:%B %Y}"
    )
    if len(means := material.means):
        line(
            axes,
            means.index,
            means,
            color=INK,
            linestyle="--",
            linewidth=1,
            label="Historical mean",
        )
    mark_unconverged(axes, "vintage", then, material)
    caption = (
        "The blue line joins each vintage's estimate of its own present, made from the data "
        "then published. The orange line is the newest vintage's view of the same dates, so the "
        "gap is what hindsight and revisions have changed. The dashed line is average growth "
        "over the whole sample, as known at each date."
    )
    title = "Long-run growth in " + ("pseudo-real time" if material.pseudo else "real time")
    yield finish(Chart("real-time", title, _units(material), caption, figure), material)


def whole_history(material: Material) -> Iterator[Chart]:
    path = material.latest("long_run_growth")
    if len(path) < 2:
        return
    figure, (axes,) = canvas()
    bands(axes, path["date"], path, "Smoothed")
    filtered = material.latest("long_run_growth_filtered")
    filtered = filtered[filtered["date"] > path["date"].min() + pd.DateOffset(years=5)]
    if len(filtered):
        line(
            axes,
            filtered["date"],
            filtered["centre"],
            color=ORANGE,
            linewidth=0.9,
            label="Filtered",
        )
    caption = (
        "The smoothed estimate uses the whole sample. The filtered one uses the data up to each "
        "date, but today's revisions and parameters, and is shown once it has five years to go on."
    )
    title = f"Long-run growth as seen in {material.newest:%B %Y}"
    yield finish(Chart("history", title, _units(material), caption, figure), material)


def vintage_paths(material: Material) -> Iterator[Chart]:
    paths = material.paths[material.paths["quantity"] == "long_run_growth"]
    count = paths["vintage"].nunique()
    if count < 2 or len(paths) == count:
        return
    figure, (axes,) = canvas()
    colours = [*matplotlib.colormaps["viridis"](np.linspace(0.85, 0, count - 1)), ORANGE]
    start = paths["vintage"].min() - pd.DateOffset(years=20)
    for (vintage, path), colour in zip(paths.groupby("vintage"), colours, strict=True):
        path = path[path["date"] >= start]
        label = f"{vintage:%b %Y}" + " (not converged)" * (vintage in material.unconverged)
        line(axes, path["date"], path["centre"], color=colour, label=label)
        axes.plot(path["date"].iloc[-1:], path["centre"].iloc[-1:], "o", color=colour, markersize=5)
    caption = "Each line is one vintage's estimate of the past, and its dot that vintage's present."
    title = "How the past was redrawn: selected vintages"
    yield finish(Chart("vintages", title, _units(material), caption, figure), material)


def outlook(material: Material) -> Iterator[Chart]:
    ahead = material.latest(*PREDICTIONS).sort_values("date")
    if len(ahead) < 2 or ahead["date"].isna().any() or not material.has_one_target:
        return
    figure, (axes,) = canvas()
    bands(axes, ahead["date"], ahead, "Backcast, nowcast and forecasts")
    past = material.known.tail(13)
    line(axes, past["date"], past["latest"], color=INK, marker="o", markersize=4, label="Published")
    axes.axhline(0, color=GREY, linewidth=0.8)
    caption = "The bands allow for future shocks, changes in volatility and uncertain parameters."
    title = f"The outlook in {material.newest:%B %Y}"
    yield finish(Chart("outlook", title, _units(material), caption, figure), material)


def nowcasts(material: Material) -> Iterator[Chart]:
    last = material.nowcasts()
    if last["first"].isna().all() or not material.has_one_target:
        return
    figure, (axes,) = canvas()
    bands(axes, last["date"], last, "Last nowcast of the quarter")
    outturn = "Final figure" if material.pseudo else "First release"
    axes.plot(
        last["date"], last["first"], "o", color=ORANGE, markersize=3.5, zorder=4, label=outturn
    )
    axes.axhline(0, color=GREY, linewidth=0.8)
    mark_unconverged(axes, "date", last, material)
    cut = cut_extremes(axes, pd.concat([last["centre"], last["first"]]))
    caption = "Each quarter's nowcast is the last one made before that quarter ended."
    title = f"Nowcasts against {outturn.lower()}s"
    yield finish(Chart("nowcasts", title, _units(material), caption, figure), material, cut)


def volatility(material: Material) -> Iterator[Chart]:
    factor, spread = material.latest("factor"), material.latest("volatility")
    if len(factor) < 2 or len(spread) < 2:
        return
    figure, (upper, lower) = canvas(2)
    line(upper, factor["date"], factor["centre"], color=BLUE, linewidth=0.9)
    upper.axhline(0, color=GREY, linewidth=0.8)
    upper.set_title("The common factor")
    cut = cut_extremes(upper, factor["centre"])
    bands(lower, spread["date"], spread, "Median")
    lower.set_title("Its volatility, on a logarithmic scale")
    lower.set_yscale("log", base=2)
    lower.yaxis.set_major_formatter("{x:,g}")
    lower.yaxis.set_minor_formatter(NullFormatter())
    caption = (
        "The factor is the cycle's contribution to monthly growth. Its volatility is the standard "
        "deviation that it would settle at, with shocks of the size then usual and no outliers."
    )
    title = "The business cycle and its volatility"
    units = f"Annualised percent, as seen in {material.newest:%B %Y}"
    yield finish(Chart("volatility", title, units, caption, figure), material, cut)


def revisions(material: Material) -> Iterator[Chart]:
    outturns = material.outturns.dropna()
    if not material.pseudo and (outturns["latest"] != outturns["first"]).any():
        chart, cut = study_charts.revision_chart(outturns, _units(material))
        yield finish(chart, material, cut)


def comparisons(material: Material) -> Iterator[Chart]:
    then = material.real_time("long_run_growth")
    if then.empty or not material.comparisons:
        return
    figure, (axes,) = canvas()
    bands(axes, then["vintage"], then, "Estimate at the time")
    for (title, values), colour in zip(material.comparisons.items(), cycle(PALETTE[1:])):
        for kind, label, dashes in (
            ("then", title, "-"),
            ("today", f"{title}, with hindsight", ":"),
        ):
            if values[kind].notna().any():
                style = {"color": colour, "linestyle": dashes, "drawstyle": "steps-post"}
                line(axes, values.index, values[kind], label=label, **style)
    caption = (
        "A solid line is what was known at the time. The others measure related things, and not "
        "the same one: potential growth moves with the cycle, and a ten-year forecast includes it."
    )
    if any(values["today"].notna().any() for values in material.comparisons.values()):
        caption += (
            " A dotted line is today's estimate, where the archive has no vintage of the time."
        )
    title = "Long-run growth beside other estimates"
    yield finish(Chart("comparisons", title, _units(material), caption, figure), material)


def trends(material: Material) -> Iterator[Chart]:
    parts, whole = material.latest("trend"), material.latest("long_run_growth")
    if parts.empty or whole.empty:
        return
    figure, (axes,) = canvas()
    bands(axes, whole["date"], whole, "Long-run growth")
    for (name, path), colour in zip(parts.groupby("target", sort=False), cycle(PALETTE[1:])):
        line(axes, path["date"], path["centre"], color=colour, label=str(name).capitalize())
    axes.axhline(0, color=GREY, linewidth=0.8)
    caption = "The trends, each times its loading, add up to long-run growth."
    title = f"The parts of long-run growth, as seen in {material.newest:%B %Y}"
    yield finish(Chart("trends", title, _units(material), caption, figure), material)


def other_quantities(material: Material) -> Iterator[Chart]:
    """The real-time history of whatever else a model yields."""
    has_growth = not material.real_time("long_run_growth").empty
    if len(material.real_time(*_WITH_OWN_CHARTS)):
        return
    charted = {*(_CHARTED if has_growth else ()), "common_level", "common_volatility"}
    charted |= {
        "log_bayes_factor",
        "scenario_forecast",
        *(() if material.has_one_target else PREDICTIONS),
    }
    others = material.history[~material.history["quantity"].isin(charted)]
    groups = list(others.groupby(["quantity", "target"], sort=False))[:_MOST_OTHER_CHARTS]
    for number, ((quantity, target), rows) in enumerate(groups, 1):
        rows = rows.drop_duplicates("vintage")
        figure, (axes,) = canvas()
        bands(axes, rows["vintage"], rows, "Estimate at the time")
        mark_unconverged(axes, "vintage", rows, material)
        name = f"{number}-{re.sub(r'[^a-z0-9]+', '-', quantity.lower()).strip('-')[:40]}"
        title = f"{quantity.replace('_', ' ').capitalize()}: {target}"
        caption = "Each vintage's estimate, for the first period that it gives."
        yield finish(Chart(name, title, "By vintage", caption, figure), material)


def convergence(material: Material) -> Iterator[Chart]:
    table = material.diagnostics
    if not {"parameter", "ess", "r_hat"} <= {*table.columns} or table["ess"].isna().all():
        return
    figure, (upper, lower) = canvas(2)
    if table["parameter"].nunique() > _MOST_CHAINS:
        worst = table.groupby("vintage", as_index=False).agg({"ess": "min", "r_hat": "max"})
        table = worst.assign(parameter="The worst parameter")
    for n, (parameter, rows) in enumerate(table.groupby("parameter")):
        style = {"color": [BLUE, GREY, ORANGE, INK][n], "linewidth": 1}
        line(upper, rows["vintage"], rows["ess"], label=parameter, **style)
        line(lower, rows["vintage"], rows["r_hat"], **style)
    if material.model_change:
        caption = "Each vintage was judged by the limits of the model's revision that fitted it."
    else:
        is_growth = "long_run_growth" in set(material.diagnostics["parameter"])
        for rule, label in [(LENIENT, "Limit"), (STRICT, None)][: 1 + is_growth]:
            upper.axhline(rule.least_ess, color=RED, linewidth=0.8, linestyle="--", label=label)
            lower.axhline(rule.most_r_hat, color=RED, linewidth=0.8, linestyle="--")
        caption = (
            f"A vintage has converged when every effective sample size is at least "
            f"{LENIENT.least_ess} and every R-hat at most {LENIENT.most_r_hat}."
        ) + is_growth * (
            f" Long-run growth and the nowcast must reach {STRICT.least_ess} and "
            f"{STRICT.most_r_hat}."
        )
    upper.set_yscale("log")
    upper.yaxis.set_major_formatter("{x:,g}")
    upper.yaxis.set_minor_formatter(NullFormatter())
    upper.set_title("Effective sample size")
    lower.set_title("R-hat")
    yield finish(Chart("convergence", "Convergence", "By vintage", caption, figure), material)


def _units(material: Material) -> str:
    is_growth = material.has_one_target and len(material.real_time("long_run_growth", "nowcast"))
    return f"{material.target_title}, {_PERCENT}" if is_growth else material.target_title


SECTIONS = {
    "Long-run growth": [real_time, whole_history, vintage_paths, trends, comparisons],
    "What moved it": [study_charts.explanations],
    "Revisions and hindsight": [study_charts.corrections],
    "Nowcasts and forecasts": [
        outlook,
        nowcasts,
        forecast_charts.outlooks,
        forecast_charts.records,
        forecast_charts.probabilities,
    ],
    "Shocks and common parts": [
        structure_charts.variance_shares,
        structure_charts.spillovers,
        structure_charts.responses,
        structure_charts.differences,
        structure_charts.common_paths,
        structure_charts.bayes_factors,
    ],
    "Scores": [study_charts.calibration],
    "Breaks": [study_charts.break_tests],
    "The cycle": [volatility],
    "Factors": [factor_charts.paths, factor_charts.scree, factor_charts.explained],
    "The number of factors": [factor_charts.numbers],
    "Other estimates": [other_quantities],
    "Revisions": [revisions],
    "Diagnostics": [convergence],
}
