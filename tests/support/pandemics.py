"""Plant a fall and rebound in a panel, leaving every level where it would have been."""

import numpy as np
import pandas as pd

from support.economies import WEIGHTS

# A made-up level, as a share of its deepest fall, in each month from the first.
LEVEL = np.array([0.35, 1.0, 0.7, 0.42, 0.28, 0.18, 0.09, 0.0])


def in_logs(rates):
    return 100 * np.log1p(rates / 100)


def with_added(panel, column, effect, compounded):
    """`effect` is indexed by months, and is log growth where the column is `compounded`."""
    effect = effect.reindex(panel.index, fill_value=0.0)
    if compounded:
        return panel.assign(**{column: 100 * np.expm1((in_logs(panel[column]) + effect) / 100)})
    return panel.assign(**{column: panel[column] + effect})


def simulated_pandemic(economy, start, seed, lasting=0.0):
    """Return the data, and the true effect on GDP's monthly log growth.

    GDP falls by 15%, and each other series by its own depth and with its own timing. A share of
    the fall may be `lasting`.
    """
    rng, data = np.random.default_rng(seed), economy.data
    months = pd.period_range(start, periods=len(LEVEL), freq="M")
    depths = {"gdp": 1, "consumption": 1, "investment": 2, "hours": 1.2}
    for n, column in enumerate(data):
        depth = -180 * depths.get(column, (-1) ** n * rng.uniform(0.1, 0.4))
        level = LEVEL * rng.normal(1, 0.1, len(LEVEL))
        level[1:] = (1 - lasting) * level[1:] + lasting
        effect = pd.Series(np.diff(depth * level, prepend=0), months).reindex(data.index).fillna(0)
        if column == "gdp":
            on_gdp = effect.copy()
        if column in depths:
            effect[:] = np.convolve(effect, WEIGHTS)[: len(effect)]
        data = with_added(data, column, effect, column in ("gdp", "consumption"))
    return data, on_gdp


def replanted(panel, source, start, months):
    """Copy each growth rate's surprises of so many `months` from March 2020, in `source`.

    Whatever gap in the level they leave is closed in even steps after the trough. `start` is the
    last month of a quarter, as March is. Surveys are left alone.
    """
    for column in panel.columns.difference(["sentiment", "ism_manufacturing"]):
        compounded, values = column in source.attrs["growth_rates"], source[column].dropna()
        values = in_logs(values) if compounded else values
        surprises = (
            values["2020-03" : pd.Period("2020-03") + months - 1] - values["2015":"2019"].mean()
        )
        surprises.iloc[2:] -= surprises.sum() / (len(surprises) - 2)
        surprises.index += pd.Period(start).ordinal - pd.Period("2020-03").ordinal
        panel = with_added(panel, column, surprises, compounded)
    return panel


def cut_at(panel, month):
    """The panel up to a month, with the ragged edge that it has at its own date."""
    cut, now = panel.loc[:month].copy(), pd.Period(panel.attrs["as_of"], "M")
    for column in cut:
        if (delay := (now - panel[column].last_valid_index()).n) < 6:
            cut.loc[pd.Period(month) - delay + 1 :, column] = np.nan
    cut.attrs = panel.attrs | {"as_of": str(month)}
    return cut
