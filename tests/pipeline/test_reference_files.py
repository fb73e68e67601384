"""Real files come back exactly, and the US panel builds from them."""

import csv
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from support.reference import fred_files, month_end, read_fred_file
from support.samples import values_of

pytestmark = pytest.mark.filterwarnings("ignore:The optional column")


def assert_same(got, expected):
    """`got` is from `Archive.get`; `expected` is a Series by period."""
    expected = expected.dropna()
    assert np.array_equal(got["period"].array.asi8, expected.index.asi8)
    assert got["value"].to_numpy().tobytes() == expected.to_numpy(float).tobytes()
    return len(expected)


@pytest.mark.parametrize(
    ("source", "frequency", "files", "values"),
    [("fred-md", "M", 319, 25_551_148), ("fred-qd", "Q", 94, None)],
)
def test_every_fred_value_comes_back_as_of_its_vintage(
    us_archive, reference_data, source, frequency, files, values
):
    counts = []
    for vintage, path in fred_files(reference_data / source).items():
        expected = read_fred_file(path)
        expected = expected[sorted(expected, key=str.casefold)]
        got = us_archive.get(f"{source}:*", as_of=vintage)
        periods = expected.index.to_period(frequency)
        stacked = pd.Series(
            expected.to_numpy().T.ravel(), periods[np.tile(range(len(periods)), expected.shape[1])]
        )
        counts.append(assert_same(got, stacked))
        assert got.groupby("series", sort=False).size().tolist() == [
            n for n in expected.count() if n
        ]
    assert len(counts) == files
    assert values in (None, sum(counts))


@pytest.mark.slow
def test_every_philadelphia_value_comes_back(us_archive, reference_data):
    paths = sorted((reference_data / "philadelphia-fed").iterdir())
    for path in paths:
        header, *rows = openpyxl.load_workbook(path, read_only=True).worksheets[0].values
        frequency = "Q" if "Q" in rows[0][0] else "M"
        periods = pd.PeriodIndex(
            [row[0].replace(":Q", "Q").replace(":", "-") for row in rows], freq=frequency
        )
        for label, cells in zip(header[1:], list(zip(*rows, strict=True))[1:], strict=True):
            year, kind, number = re.search(r"(\d\d)([MQ])(\d+)$", label).groups()
            month = int(number) if kind == "M" else 3 * int(number) - 1
            vintage = month_end(int(year) + (1900 if int(year) > 60 else 2000), month)
            expected = pd.Series([np.nan if cell == "#N/A" else cell for cell in cells], periods)
            assert_same(us_archive.get(f"rtdsm:{path.stem}", as_of=vintage), expected)
    assert len(paths) == 21


def test_every_alfred_value_comes_back(us_archive, reference_data):
    vintages = 0
    for path in (reference_data / "alfred").iterdir():
        if path.suffix == ".txt":
            header, *rows = csv.reader(path.read_text().splitlines(), delimiter="\t")
        else:
            header, *rows = openpyxl.load_workbook(path).worksheets[1].values
        periods = pd.PeriodIndex([pd.Period(row[0], "Q") for row in rows])
        for n, heading in enumerate(header[1:], 1):
            name, day = heading.split("_")
            cells = [np.nan if row[n] in ("", ".", None) else float(row[n]) for row in rows]
            assert_same(
                us_archive.get(f"alfred:{name}", as_of=pd.Timestamp(day)), pd.Series(cells, periods)
            )
            vintages += 1
    assert vintages == 352 + 52 + 428


def test_fred_md_takes_under_five_megabytes(us_archive):
    assert sum(path.stat().st_size for path in us_archive.path.glob("*/fred-md-*")) < 5e6


def test_payrolls_as_first_published(us_archive):
    payrolls = values_of(us_archive.get("fred-md:PAYEMS", as_of="2009-02"))
    assert (payrolls["2009-01"], payrolls["2009-01"] - payrolls["2008-12"]) == (134_580, -598)
    assert values_of(us_archive.get("fred-md:PAYEMS", release="first"))["2009-01"] == 134_580


@pytest.mark.parametrize(
    ("as_of", "month", "growth"),
    [
        ("2009-01-30", "2008-12", -3.80),
        ("2009-02-26", "2008-12", -3.80),
        ("2009-02", "2008-12", -6.25),
        ("2009-04", "2008-12", -6.34),
        ("2020-07", "2020-06", -32.90),
        ("2020-08", "2020-06", -31.70),
    ],
)
def test_the_us_panel_has_gdp_growth_as_then_known(us_archive, as_of, month, growth):
    assert us_archive.panel("us", as_of=as_of)["gdp"][month] == pytest.approx(growth, abs=0.006)


def test_the_us_panel_builds_whole_and_fresh_at_every_month(us_archive):
    for month in pd.period_range("2000-01", "2026-02", freq="M"):
        panel = us_archive.panel("us", as_of=month)
        assert panel.index[-1] == month - 1
        required = panel.columns.drop(["sales", "spending"], errors="ignore")
        assert len(required) == (15 if month < pd.Period("2015-01") else 16)
        assert month.year < 2005 or panel.shape[1] == len(required) + 2
        for name in ("gdp", "consumption", "investment"):
            growth = panel[name].dropna()
            assert str(growth.index[0]) == "1947-06"
            assert set(np.diff(growth.index.asi8)) == {3}
            assert (month - growth.index[-1]).n <= 5
        # A splice that mixed two vintages' levels would leave a jump.
        calm = panel[:"2019-12"]
        assert (calm[["gdp", "consumption"]].abs().max() < 20).all()
        assert (calm[["income", "production", "payrolls", "employment"]].abs().max() < 0.08).all()
        assert calm["claims"].abs().max() < 0.7


def test_the_fisher_index_of_consumptions_parts_is_the_official_total(us_archive, write):
    recipe = """
        columns.ours = { transform = "annualised", fisher = [
            { quantity = "fred-qd:PCNDx", price = "fred-qd:DNDGRG3Q086SBEA" },
            { quantity = "fred-qd:PCESVx", price = "fred-qd:DSERRG3Q086SBEA" },
            { quantity = "fred-qd:PCDGx", price = "fred-qd:DDURRG3Q086SBEA" }] }
        columns.summed = { transform = "annualised", sum = ["PCNDx", "PCESVx", "PCDGx"] }
        columns.official = { sources = "fred-qd:PCECC96", transform = "annualised" }
    """
    panel = us_archive.panel(write("total.toml", recipe), as_of="2019-12")
    errors = panel.sub(panel["official"], axis=0).abs().mean()
    assert errors["ours"] < 0.02 < 0.1 < errors["summed"]
