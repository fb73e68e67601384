"""Small made-up files in each publisher's layout."""

import io
import zipfile

import openpyxl
import pandas as pd

TIDY = """series,period,vintage,value
GDP,2008Q3,2008-12-23,11712.4
GDP,2008Q2,2008-12-23,11727.25
GDP,2008Q2,2009-01-30,11727.25
GDP,2008Q3,2009-01-30,11712.4
GDP,2008Q4,2009-01-30,11599.5
GDP,2008Q3,2009-02-27,11712.4
GDP,2008Q4,2009-02-27,11525
Jobs,2008-12,2009-01-30,-0.5
"""

ALFRED_WIDE = """observation_date\tOUT_20090130\tOUT_20090227\tOUT_20090326
2008-04-01\t100.5\t100.5\t.
2008-07-01\t101.25\t101.25\t101.25
2008-10-01\t\t99.5\t98.75
"""

ALFRED_LONG = """period_start_date,OUT,realtime_start_date,realtime_end_date
2008-04-01,100.5,2009-01-30,2009-03-25
2008-04-01,,2009-03-26,
2008-07-01,101.25,2009-01-30,
2008-10-01,99.5,2009-02-27,2009-03-25
2008-10-01,98.75,2009-03-26,
"""

PHILADELPHIA = [
    ["DATE", "OUT99Q4", "OUT00Q1"],
    ["1999:Q2", 10.5, "#N/A"],
    ["1999:Q3", 11.25, 11.5],
    ["1999:Q4", "#N/A", 12.0],
]


def fred_md(months=14, shift=0.0):
    """Ends in 2009-01 at 14 months, with a ragged edge."""
    lines = ["sasdate,JOBS,S&P 500,RATE", "Transform:,5,5,2"]
    for n, month in enumerate(pd.period_range("2007-12", periods=months, freq="M")):
        rate = "" if n == months - 1 else f"{n / 4 - 1}"
        lines.append(f"{month.month}/1/{month.year},{134000 + n + shift},{900.125 + n},{rate}")
    return "\n".join(lines) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def tidy(series, vintage, values, start="2000-01", frequency="M"):
    periods = pd.period_range(start, periods=len(values), freq=frequency)
    return pd.DataFrame({"series": series, "period": periods, "vintage": vintage, "value": values})


def values_of(frame):
    return dict(zip(frame["period"].astype(str), frame["value"], strict=True))


def everything(archive):
    """All that an archive holds, to compare with another."""
    return {
        name: (
            matrix.index.astype(str).tolist(),
            matrix.columns.tolist(),
            matrix.to_numpy().tobytes(),
        )
        for name in archive.list()["series"]
        for matrix in [archive.history(name, wide=True)]
    }


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def vintages_of(archive, name):
    matrix = archive.history(name, wide=True).rename(index=str)
    return {str(day.date()): matrix[day].dropna().to_dict() for day in matrix}


def files_of(archive):
    files = (path for path in archive.path.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def statuses(rows):
    return dict(zip(rows["series"], rows["status"], strict=True))
