"""Charts of what drives a panel: common paths, variance shares and responses to shocks."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from .drawing import (
    BLUE,
    GREY,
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

_MOST_PATHS, _MOST_BARS, _MOST_RESPONSES, _MOST_SHOCKS = 4, 24, 12, 2


def _paired(rows: pd.DataFrame) -> pd.DataFrame:
    """A target `a/b` is the part of a that is due to b."""
    pairs = [name.rsplit("/", 1) if "/" in name else [name, ""] for name in rows["target"]]
    return rows.assign(series=[pair[0] for pair in pairs], source=[pair[1] for pair in pairs])


def common_paths(material: Material) -> Iterator[Chart]:
    rows = material.latest("common_level", "common_volatility")
    if len(material.latest("variance_share")):
        rows = material.latest("factor")
    groups = list(rows.groupby(["quantity", "target"], sort=False))
    if not groups:
        return
    figure, panels = canvas(min(len(groups), _MOST_PATHS))
    cuts = []
    for axes, ((quantity, target), own) in zip(panels, groups, strict=False):
        bands(axes, own["date"], own, "Median")
        axes.set_title(target if quantity == "factor" else quantity.replace("_", " ").capitalize())
        cuts.append(cut_extremes(axes, own[["q05", "centre", "q95"]].to_numpy()))
    caption = f"{len(panels)} of the model's {len(groups)} common paths, from the whole sample."
    units = f"As seen in {material.newest:%B %Y}"
    chart = Chart("common", "What the series have in common", units, caption, figure)
    yield finish(chart, material, " An axis is cut." * any(cuts))


def variance_shares(material: Material) -> Iterator[Chart]:
    rows, units = _paired(material.latest("variance_share")), "Shares of the variance"
    if rows.empty:
        return
    if "horizon" in rows and rows["horizon"].notna().any():
        rows = rows[rows["horizon"] == rows["horizon"].max()]
        units = f"Shares of the forecast error's variance, at horizon {rows['horizon'].max():.0f}"
    table = rows.pivot_table("mean", "series", "source", sort=False)
    shown = table[:_MOST_BARS]
    figure, (axes,) = canvas()
    for source, colour in zip(shown, cycle(PALETTE)):
        left = shown.cumsum(axis=1)[source] - shown[source]
        axes.barh(shown.index, shown[source], left=left, color=colour, label=source)
    axes.set(xlim=(0, 1), ylim=(len(shown) - 0.5, -0.5))
    axes.tick_params(axis="y", labelsize=8)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False)
    caption = f"The newest vintage, for {len(shown)} of {len(table)} series and aggregates."
    chart = Chart("shares", "What moves each series", units, caption, figure, False, 0.2)
    yield finish(chart, material)


def responses(material: Material) -> Iterator[Chart]:
    rows = _paired(material.latest("impulse_response"))
    if "horizon" not in rows:
        return
    for number, (shock, own) in enumerate(list(rows.groupby("source", sort=False))[:_MOST_SHOCKS]):
        paths = list(own.groupby("series", sort=False))
        figure, panels = side_by_side(min(len(paths), _MOST_RESPONSES))
        for axes, (series, path) in zip(panels, paths, strict=False):
            bands(axes, path["horizon"], path, "Response")
            axes.axhline(0, color=GREY, linewidth=0.8)
            axes.set_title(series, fontsize=8.5)
        title = f"Responses to the {shock} shock" if shock else "Responses to the shock"
        caption = f"The newest vintage, for {len(panels)} of {len(paths)} series."
        name = f"responses-{number + 1}"
        yield finish(Chart(name, title, "By periods after it", caption, figure, False), material)


def spillovers(material: Material) -> Iterator[Chart]:
    rows = _paired(material.latest("spillover"))
    if rows.empty:
        return
    steps = rows["horizon"].max()
    table = rows[rows["horizon"] == steps].pivot_table("centre", "series", "source", sort=False)
    figure, (axes,) = canvas()
    reach = table.abs().max(axis=None)
    axes.imshow(table, "RdBu", vmin=-2 * reach, vmax=2 * reach, aspect="auto")
    for (row, column), value in np.ndenumerate(table.to_numpy()):
        axes.text(column, row, f"{value:.2f}", ha="center", va="center")
    axes.set_xticks(range(table.shape[1]), table.columns)
    axes.set_yticks(range(len(table)), table.index)
    axes.grid(False)
    units = f"The effect on each row of a surprise in each column, summed over {steps:.0f} periods"
    caption = "A surprise moves the forecast of every series. It is news, and need not be a cause."
    yield finish(Chart("spillovers", "Spillovers", units, caption, figure, False, 0.14), material)


def differences(material: Material) -> Iterator[Chart]:
    rows = material.latest("explained_differences")
    if rows.empty:
        return
    figure, (axes,) = canvas()
    for (name, own), colour in zip(rows.groupby("target", sort=False), PALETTE, strict=False):
        line(axes, own["horizon"], own["mean"], color=colour, label=str(name).capitalize())
    axes.set_ylim(0, 1)
    caption = "The gaps between each region's responses and the benchmark's, on fixed effects."
    title, units = "What explains the differences", "R², by periods after the shock"
    yield finish(Chart("differences", title, units, caption, figure, False), material)


def bayes_factors(material: Material) -> Iterator[Chart]:
    rows = material.latest("log_bayes_factor")
    if rows.empty:
        return
    figure, (axes,) = canvas()
    axes.bar_label(axes.barh(rows["target"], rows["mean"], color=BLUE), fmt="%.1f", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.grid(False)
    caption = "Above zero, the data prefer the whole model to that alternative."
    chart = Chart("bayes-factors", "Bayes factors", "Logarithms", caption, figure, False, 0.24)
    yield finish(chart, material)
