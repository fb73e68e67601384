"""The real files, read with none of the product's code."""

import calendar
import csv
import re

import numpy as np
import pandas as pd

VARIABLE = "VINTAGES_REFERENCE_DATA"
US_FOLDERS = ("fred-md", "fred-qd", "philadelphia-fed", "alfred")


def month_end(year, month):
    return f"{year}-{month:02}-{calendar.monthrange(year, month)[1]}"


def fred_files(folder):
    """By vintage date, in order."""
    files = {month_end(*map(int, re.findall(r"\d+", path.name))): path for path in folder.iterdir()}
    return dict(sorted(files.items()))


def read_fred_file(path):
    """Python's own `float` reads each cell, so the values are exact."""
    header, *rows = csv.reader(path.read_text().splitlines())
    rows = [row for row in rows if row[0][:1].isdigit()]
    values = [[float(cell) if cell.strip() else np.nan for cell in row[1:]] for row in rows]
    dates = pd.to_datetime([row[0] for row in rows], format="%m/%d/%Y")
    return pd.DataFrame(np.array(values), dates, header[1:])


def us_growth(archive, as_of):
    """The panel of the study `us-growth`."""
    return archive.panel("us", as_of=as_of).drop(columns=["hours", "employment", "unemployed"])
