"""The charts of a principal-components run."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .drawing import BLUE, GREY, INK, ORANGE, Chart, canvas, finish, line
from .material import Material

_FACTORS_IN_CHART = 4
_SERIES_A_FACTOR = 3


def _r_squared(material: Material) -> pd.DataFrame:
    """Series by factors, in the newest vintage."""
    rows = material.latest("marginal_r2")
    if rows.empty:
        return pd.DataFrame()
    parts = rows["target"].str.partition("/")
    named = rows.assign(factor=parts[0], series=parts[2])
    return named.pivot_table("mean", "series", "factor", sort=False)


def paths(material: Material) -> Iterator[Chart]:
    explains = _r_squared(material)
    for start in range(0, explains.shape[1], _FACTORS_IN_CHART):
        names = explains.columns[start : start + _FACTORS_IN_CHART]
        figure, panels = canvas(len(names))
        for axes, name in zip(panels, names, strict=True):
            then, now = (
                rows[rows["target"] == name]
                for rows in (material.real_time("factor"), material.latest("factor"))
            )
            now = now[now["date"] >= then["date"].min() - pd.DateOffset(years=10)]
            line(
                axes,
                now["date"],
                now["mean"],
                color=ORANGE,
                linewidth=0.9,
                label=f"Estimate in {material.newest:%B %Y}",
            )
            dots = {"marker": "o", "markersize": 4, "linestyle": ""} if len(then) < 12 else {}
            line(
                axes,
                then["date"],
                then["mean"],
                color=BLUE,
                linewidth=1,
                label="Estimate at the time",
                **dots,
            )
            axes.set_title(
                f"{name}, which best explains {', '.join(explains[name].nlargest(3).index)}"
            )
        caption = (
            "Blue is each vintage's estimate for its last period, from a ragged edge that the EM "
            "algorithm has filled. Orange is the newest vintage's estimate of the same periods. "
            "Factors of like size can slowly rotate into each other over the years."
        )
        title = f"Factors {names[0]} to {names[-1]} in real time"
        yield finish(
            Chart(f"factors-{start + 1}", title, "Standard deviations", caption, figure), material
        )


def scree(material: Material) -> Iterator[Chart]:
    shares = material.latest("scree")["mean"].to_numpy()
    if not len(shares):
        return
    figure, (axes,) = canvas()
    ranks = range(1, len(shares) + 1)
    axes.bar(ranks, shares, color=BLUE, label="Each component")
    axes.plot(ranks, shares.cumsum(), "o-", color=ORANGE, markersize=4, label="Together")
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.set_xticks(ranks)
    caption = "The components are in order of size here; factors keep their earlier order."
    units = f"Share of the panel's variance, {material.newest:%B %Y}"
    yield finish(Chart("scree", "Scree plot", units, caption, figure, over_time=False), material)


def explained(material: Material) -> Iterator[Chart]:
    explains = _r_squared(material)
    if explains.empty:
        return
    best = dict.fromkeys(
        s for name in explains for s in explains[name].nlargest(_SERIES_A_FACTOR).index
    )
    maps = {"series": explains.loc[list(best)]}
    if material.groups:
        maps["groups"] = explains.groupby(material.groups, sort=False).mean()
    for kind, table in maps.items():
        figure, (axes,) = canvas()
        figure.set_figheight(2.2 + 0.22 * len(table))
        top = float(table.to_numpy().max())
        axes.pcolormesh(table.to_numpy(), cmap="Blues", vmin=0, vmax=top)
        for row, values in enumerate(table.to_numpy()):
            for column, value in enumerate(values):
                colour = "white" if value > 0.55 * top else INK if value >= 0.005 else "none"
                axes.text(
                    column + 0.5,
                    row + 0.5,
                    f"{value:.2f}",
                    color=colour,
                    ha="center",
                    va="center",
                    fontsize=8,
                )
        axes.set_xticks([n + 0.5 for n in range(table.shape[1])], table.columns)
        axes.set_yticks(
            [n + 0.5 for n in range(len(table))], table.index.str[:30], color=INK, fontsize=8
        )
        axes.xaxis.tick_top()
        axes.invert_yaxis()
        axes.grid(visible=False)
        caption = (
            "Each factor's three best-explained series."
            if kind == "series"
            else "The average over each group's series."
        )
        units = f"Marginal R², {material.newest:%B %Y}"
        title = f"What each factor explains: {kind}"
        yield finish(
            Chart(f"explained-{kind}", title, units, caption, figure, False, 0.2), material
        )


def numbers(material: Material) -> Iterator[Chart]:
    counts = material.real_time("number_of_factors")
    if counts.empty:
        return
    figure, panels = canvas(counts["target"].nunique())
    figure.set_figheight(2 + 0.95 * len(panels))
    for axes, (method, rows) in zip(panels, counts.groupby("target", sort=False), strict=True):
        line(axes, rows["vintage"], rows["mean"], color=BLUE, drawstyle="steps-post")
        axes.set_ylim(-0.5, counts["mean"].max() + 0.5)
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        axes.set_title(str(method), color=GREY, pad=1)
    caption = (
        "The last three methods count the dynamic shocks, which can be fewer than the static "
        "factors that the first four count."
    )
    title = "The number of factors in real time"
    yield finish(
        Chart("number-of-factors", title, "By vintage and method", caption, figure), material
    )
