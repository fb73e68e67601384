"""Proof 4 of the sampler: the paper's figures, on the real vintages."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from support.reference import fred_files
from vintages import Archive

pytestmark = pytest.mark.filterwarnings("ignore::vintages.VintagesWarning")

TABLE_2 = {
    ("1947", "1972"): 3.9,
    ("1973", "1995"): 3.2,
    ("1996", "2007"): 3.1,
    ("2008", "2015"): 1.8,
}


def test_the_papers_model_gives_the_papers_table(us_archive):
    """The paper has no outliers, so they are off here."""
    outcome = us_archive.replay(
        "us-growth", start="2015-03", end="2015-03", settings={"outliers": False}, name="paper"
    )
    assert outcome["converged"].all()
    path = us_archive.estimates("paper", quantity="long_run_growth", as_of="2015-03")
    assert path["mean"].iloc[-1] == pytest.approx(2.0, abs=0.25)
    for years, expected in TABLE_2.items():
        within = path["period"].str[:4].between(*years)
        assert path["mean"][within].mean() == pytest.approx(expected, abs=0.35)
    ess = us_archive.sql("FROM diagnostics WHERE run = 'paper'").set_index("parameter")["ess"]
    assert ess["long_run_growth"] >= 400
    assert ess["step_variance:growth"] >= 200


def test_long_run_growth_falls_sharply_in_the_summer_of_2010(us_archive):
    us_archive.replay(
        "us-growth", start="2010-03", end="2010-09", every="quarter", draws=1500, name="fall"
    )
    march, june, september = us_archive.estimates("fall", quantity="long_run_growth")["mean"]
    assert june - september > 0.3 > 2 * abs(march - june)


def test_the_pandemic_neither_fails_nor_drags_the_trend(us_archive):
    outcomes = us_archive.replay(
        "us-growth", start="2020-04", end="2020-08", draws=400, burn=200, name="2020"
    )
    assert set(outcomes["status"]) == {"fitted"}
    assert us_archive.estimates("2020", quantity="long_run_growth")["mean"].between(1.5, 2.6).all()


def test_an_archive_that_ends_in_2001_gives_the_same_bits(us_archive, reference_data):
    end = pd.Timestamp("2001-02-28")
    short = Archive("short")
    short.import_(
        [
            path
            for day, path in fred_files(reference_data / "fred-md").items()
            if day <= "2001-02-28"
        ]
    )
    for name in us_archive.list()["series"]:
        if name.startswith(("rtdsm", "alfred")):
            matrix = us_archive.history(name, wide=True)
            short.import_(matrix.loc[:, :end].dropna(how="all"), series=name)
    assert short.list()["last_vintage"].max() == end
    for archive in (short, us_archive):
        archive.replay("us-growth", start="2000-12", end=end, draws=100, burn=20, name="cut")
    query = "FROM estimates WHERE run = 'cut' ORDER BY ALL"
    assert short.sql(query)["vintage"].nunique() == 3
    assert_frame_equal(short.sql(query), us_archive.sql(query), check_exact=True)
