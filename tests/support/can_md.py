"""Our CAN-MD beside the authors' own files."""

import re

import numpy as np
import pandas as pd

from vintages_pipeline.recipes.recipe import load_recipe

RELEASES = {"2022-04": "LCDMA_April_2022", "2023-02": "LCDMA_February_2023"}


def authors(folder, name):
    frame = pd.read_csv(folder / name, index_col="Date", na_values=["#NOM?"])
    frame.index = pd.PeriodIndex(frame.index, freq="M")
    frame = frame.drop(columns="Unnamed: 0", errors="ignore").replace([np.inf, -np.inf], np.nan)
    return frame.rename(columns=lambda column: re.sub(r"\W", ".", column))


def adjusted_columns():
    return [
        name
        for name, column in load_recipe("can-md").columns.items()
        if any(s.seasonal for s in column.steps)
    ]


def rounding_allowance(levels, transformed):
    """The most that printing both files to about ten digits can move a transformed value."""

    def last_place(values):
        magnitude = 10 ** np.floor(np.log10(values.abs().where(values != 0, 1)))
        return np.maximum(magnitude * 1e-9, 1e-9) / 2

    codes = {name: column.transform for name, column in load_recipe("can-md").columns.items()}
    each = last_place(levels)
    logs = [name for name in levels if codes[name] == 5]
    each[logs] /= levels[logs].abs()
    return each + each.shift().fillna(0) + last_place(transformed)
