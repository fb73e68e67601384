"""One vintage of several series: a column of dates, then a column a series."""

import numpy as np

from vintages_storage.dates import FREQUENCIES
from vintages_storage.errors import VintagesError

from .contents import Contents, Issue, Origin, series_names
from .numbers import read_numbers
from .options import Options
from .periods import DAILY, as_periods, named_vintage, read_dates, require_distinct
from .spellings import spelling
from .tables import Table

_MONTHLY = FREQUENCIES.index("monthly")


def recognises(header: list[str], following: list[list[str]]) -> bool:
    first = next((row for row in following if any(row)), [""])
    dated = bool(spelling(next(filter(None, first), "")))
    return len(header) > 1 and dated and not spelling(header[0])


def read(tables: list[Table], origin: Origin, options: Options) -> Contents:
    vintage = named_vintage(origin.name or "", options.vintage)
    if not vintage:
        raise VintagesError(
            f"{origin.shown} looks like one vintage, with a column a series, but does not say "
            "when it was known. Give --vintage, or put the date in the file's name."
        )
    day, dating, label = vintage
    issues = []
    for table in tables:
        headings = table.header[1:]
        if headings[-1] == "flag":  # as `vintages panel` marks pseudo vintages
            headings, dating = headings[:-1], "pseudo"
        if options.series and len(headings) == 1:
            headings = [options.series]
        names = series_names(table, headings, "local", options)
        (dates,) = read_dates(table, [0], options)
        require_distinct(table, dates.days)
        matrix = read_numbers(table, range(1, len(names) + 1), options).values
        for name, values in zip(names, matrix.T, strict=True):
            # A quarterly series may sit among monthly ones, so each has its own frequency.
            rows = np.flatnonzero(~np.isnan(values))
            rows = rows[np.argsort(dates.days[rows])]
            if not len(rows):
                options.remarks.append(f"Skipped {name} in {table.shown}, which has no values.")
                continue
            own = dates.take(rows)
            if len(rows) > 2 and (own.spelt == _MONTHLY).all():
                own.spelt[:] = DAILY
            known = options.held_frequency(name)
            frequency, periods = as_periods(table, own, table.body.index[rows], known)
            notes, row = [origin.note(dating, label)], values[None, rows]
            issues.append(Issue(table.shown, [name], frequency, day, notes, periods, row))
    return Contents(issues=issues)
