import pickle

import pandas as pd
import pytest

from support.samples import TIDY, fred_md, tidy, values_of
from vintages import Archive, VintagesError, VintagesWarning


@pytest.fixture
def held(archive, write):
    archive.import_(write("tidy.csv", TIDY))
    return archive


def test_as_of_gives_the_vintage_in_force_and_when_each_value_was_set(held):
    frame = held.get("gdp", as_of="2009-02-26")
    assert frame.astype(str).to_numpy().tolist() == [
        ["local:GDP", "2008Q2", "11727.25", "2008-12-23"],
        ["local:GDP", "2008Q3", "11712.4", "2008-12-23"],
        ["local:GDP", "2008Q4", "11599.5", "2009-01-30"],
    ]
    assert values_of(held.get("GDP", as_of="2009-02")) == {"2008Q3": 11712.4, "2008Q4": 11525}


def test_a_period_of_the_first_vintage_has_no_first_release(held):
    assert values_of(held.get("GDP", release="first")) == {"2008Q4": 11599.5}
    assert values_of(held.get("GDP", release=2)) == {"2008Q4": 11525}
    with pytest.warns(VintagesWarning, match="known release 2"):
        assert held.get("GDP", release=2, as_of="2009-01").empty


def test_series_of_different_frequencies_share_a_frame(held):
    for frame in (held.get("GDP", "jobs"), held.get(["GDP", "jobs"]), held.get("local:*")):
        assert list(values_of(frame)) == ["2008Q3", "2008Q4", "2008-12"]
    assert set(held.get("local:*", as_of="2008-12")["series"]) == {"local:GDP"}


def test_history_shows_a_withdrawal_as_missing(held):
    log = held.history("GDP")
    assert log.columns.tolist() == ["series", "period", "vintage", "value"]
    assert log[log["value"].isna()].astype(str).iloc[0, 1:3].tolist() == ["2008Q2", "2009-02-27"]


def test_list_describes_each_series(held):
    row = held.list("gd").iloc[0]
    assert row[:5].tolist() == ["local:GDP", "quarterly", "2008Q3", "2008Q4", 3]
    assert (row["first_vintage"], row["dating"]) == (pd.Timestamp("2008-12-23"), "release")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"as_of": "2008-12-22"}, "first vintage is 2008-12-23"),
        ({"as_of": "2009-13"}, "is not a date"),
        ({"as_of": "01/02/2009"}, "is not a date"),
        ({"release": 0}, "first, latest or a number"),
    ],
)
def test_bad_requests_name_their_cause(held, arguments, message):
    with pytest.raises(VintagesError, match=message):
        held.get("GDP", **arguments)


def test_unknown_and_ambiguous_names(held, tmp_path):
    with pytest.raises(VintagesError, match="Did you mean local:GDP"):
        held.get("GDPP")
    held.import_(tidy("other:gdp", "2009-01-01", [1.0]))
    with pytest.raises(VintagesError, match="local:GDP or other:gdp"):
        held.get("gdp")
    with pytest.raises(VintagesError, match="holds no data"):
        Archive(tmp_path / "typo").get("gdp")
    assert not (tmp_path / "typo").exists()


def test_changing_a_frame_does_not_change_the_archive(held):
    for frame in (held.get("GDP"), held.history("GDP")):
        frame.loc[:, "value"] = 0.0
    assert values_of(pickle.loads(pickle.dumps(held)).get("GDP")) == values_of(held.get("GDP"))
    assert held.get("GDP")["value"].all()


def test_a_different_file_for_a_held_vintage_is_refused_with_its_differences(archive, write):
    archive.import_(write("2009-02.csv", fred_md()), write("2009-03.csv", fred_md(15)))
    again = archive.import_(write("again/2009-02.csv", fred_md()))
    assert again[["added", "unchanged", "replaced"]].sum().tolist() == [0, 3, 0]

    changed = write("changed/2009-02.csv", fred_md().replace("134013.0", "134500"))
    with pytest.raises(
        VintagesError, match=r"JOBS on 2009-02-28: 2009-01 is 134013.0 against 134500"
    ):
        archive.import_(changed)
    with pytest.raises(VintagesError, match="code 2 against 1"):
        archive.import_(write("coded/2009-02.csv", fred_md().replace("5,5,2", "5,5,1")))
    archive.import_(changed, replace=True)
    assert [archive.get("JOBS", as_of=day)["value"][13] for day in ("2009-02", "2009-03")] == [
        134500,
        134013,
    ]


def test_a_reissue_that_has_lost_a_column_is_a_difference(archive, write):
    archive.import_(write("2009-02.csv", fred_md()))
    shorter = "".join(line.rsplit(",", 1)[0] + "\n" for line in fred_md().splitlines())
    with pytest.raises(VintagesError, match="RATE on 2009-02-28: not in the new file"):
        archive.import_(write("new/2009-02.csv", shorter))
    archive.import_("new", replace=True)
    assert archive.list()["series"].tolist() == ["fred-md:JOBS", "fred-md:S&P 500"]


def test_a_reissue_that_has_gained_a_column_is_a_difference(archive, write):
    archive.import_(write("2009-02.csv", fred_md()))
    with pytest.raises(VintagesError, match="NEW on 2009-02-28: not in the held file"):
        archive.import_(write("new/2009-02.csv", fred_md().replace("RATE", "NEW")))


def test_a_dropped_series_leaves_its_sources_vintages_but_keeps_its_last_values(archive, write):
    archive.import_(
        write("2009-02.csv", fred_md()), write("2009-03.csv", fred_md().replace("RATE", "NEW"))
    )
    assert "fred-md:RATE" in set(archive.get("fred-md:*", as_of="2009-02")["series"])
    assert "fred-md:RATE" not in set(archive.get("fred-md:*")["series"])
    assert archive.get("RATE").equals(archive.get("RATE", as_of="2009-02"))


def test_the_list_of_vintages_keeps_those_that_changed_nothing_with_their_notes(archive, write):
    archive.import_(write("2009-02.csv", fred_md()), write("2009-03.csv", fred_md()))
    rows = archive.sql("FROM vintages WHERE series = ? ORDER BY vintage", ["fred-md:RATE"])
    assert rows[["source", "dating", "label", "code", "file"]].to_numpy().tolist() == [
        ["fred-md", "label", "2009-02", 2, "2009-02.csv"],
        ["fred-md", "label", "2009-03", 2, "2009-03.csv"],
    ]
    assert rows["checksum"].str.len().tolist() == [64, 64]
    assert archive.history("RATE")["vintage"].nunique() == 1


def test_pseudo_vintages_are_flagged_and_stay_so_through_an_export(archive, tmp_path):
    archive.import_(tidy("x", "2001-01-15", [1.0]).assign(dating="pseudo"))
    with pytest.warns(VintagesWarning, match="Pseudo"):
        frames = archive.get("x"), archive.history("x")
    assert [frame["flag"].tolist() for frame in frames] == [["pseudo-real-time"]] * 2
    copy = Archive(tmp_path / "copy")
    copy.import_(frames[1])
    assert copy.list()["dating"].tolist() == ["pseudo"]
