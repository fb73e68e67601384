"""The names of FRED-MD's files, and importing re-issued and broken ones."""

from itertools import product

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.publishers import small_vintage, without_a_name
from support.samples import files_of, values_of, vintages_of, zipped
from vintages import VintagesError, VintagesWarning
from vintages_pipeline.formats import fred_names
from vintages_pipeline.formats.fred_names import history_name, vintage_name

AUGUST = small_vintage("2026-08")
REISSUE, SECOND = (small_vintage("2026-08", shift=shift) for shift in (0.5, 0.75))
QUARTERLY = b"sasdate,A,B\nfactors,1,0\ntransform,5,2\n3/1/2026,1,3\n6/1/2026,2,4\n"
months = st.builds(
    pd.Period, year=st.integers(1999, 2099), month=st.integers(1, 12), freq=st.just("M")
)


def first_jobs(archive):
    return values_of(archive.get("JOBS"))["2007-12"]


@pytest.mark.parametrize(
    ("name", "month", "source", "reissue"),
    [
        ("1999-08.csv", "1999-08", None, 0),
        ("2026-09-md.csv", "2026-09", "fred-md", 0),
        ("2026-10-QD.CSV", "2026-10", "fred-qd", 0),
        ("FRED-MD_2024m03.csv", "2024-03", "fred-md", 0),
        ("FRED-MD-2025m04.csv", "2025-04", "fred-md", 0),
        ("FRED-QD_2019m1.csv", "2019-01", "fred-qd", 0),
        ("fredmd_202511.csv.gz", "2025-11", "fred-md", 0),
        ("2026-rev-08-md.csv", "2026-08", "fred-md", 1),
        ("2026-REV-08-QD (1).csv", "2026-08", "fred-qd", 1),
        ("2026-rev12-md.csv", "2026-12", "fred-md", 1),
        ("2026-rev2-08-md.csv", "2026-08", "fred-md", 2),
        ("2026-rev-2-11-md.csv", "2026-11", "fred-md", 2),
        ("2026-rev10-01-md.csv", "2026-01", "fred-md", 10),
        ("2026-08-rev3-md.csv", "2026-08", "fred-md", 3),
        ("FRED-MD_2026m08_revised.csv", "2026-08", "fred-md", 1),
        ("2026-08-md-rev2.xlsx", "2026-08", "fred-md", 2),
    ],
)
def test_a_name_gives_the_month_the_data_set_and_the_reissue(name, month, source, reissue):
    assert vintage_name(name) == (pd.Period(month), source, reissue)


@pytest.mark.parametrize(
    "name", ["current.csv", "2026-13.csv", "2026-08-15.csv", "2026-rev.csv", "2026-08.pdf", ""]
)
def test_other_names_give_nothing(name):
    assert vintage_name(name) is None


@given(months, st.sampled_from(["fred-md", "fred-qd"]), st.integers(1, 20), st.booleans())
def test_every_name_that_is_asked_for_reads_back(month, source, reissue, swapped):
    names = dict.fromkeys(fred_names.spellings(source, month), 0)
    names |= dict.fromkeys(fred_names.reissue_spellings(source, month, reissue), reissue)
    for name, number in names.items():
        found = vintage_name(name.swapcase() if swapped else name)
        assert found in [(month, source, number), (month, None, 0)]


@given(st.lists(st.sampled_from([*"0129-_. m", "2026", "rev", "md", "fred", "\u0663"]), max_size=9))
def test_no_name_gives_a_month_that_it_does_not_spell(parts):
    name = "2026" + "".join(parts) + ".csv"
    if found := vintage_name(name):
        assert found.month.year == 2026
        assert str(found.month.month) in name[4:]
        assert bool(found.reissue) == ("rev" in name)


def test_a_zips_name_gives_its_months():
    found = history_name("Historical-Vintages-of-FRED-QD-2018-05-to-2026-06.zip")
    assert tuple(map(str, found)) == ("fred-qd", "2018-05", "2026-06")
    assert str(history_name("historical_fred-md.zip").last) == "2014-12"
    assert history_name("fred-md_appendix.zip") is None


@pytest.mark.parametrize(
    "name", ["2026-rev-08-md.csv", "2026-rev2-08-MD.csv", "FRED-MD-2026m8.csv"]
)
def test_import_dates_a_file_by_such_a_name(archive, write, name):
    archive.import_(write(name, AUGUST))
    assert list(vintages_of(archive, "fred-md:JOBS")) == ["2026-08-31"]


@pytest.mark.parametrize("in_zip", [False, True])
@pytest.mark.parametrize("plain", ["2026-08-md.csv", "2026-08.csv"])
@pytest.mark.parametrize("content", [AUGUST, without_a_name(AUGUST)], ids=["sound", "broken"])
def test_the_latest_reissue_is_imported_and_the_others_are_named(
    archive, write, in_zip, plain, content
):
    files = {plain: content, "2026-rev-08-md.csv": REISSUE, "2026-rev2-08-md.csv": SECOND}
    files["quarterly/2026-08.csv"] = QUARTERLY
    for name, file in ({"all.zip": zipped(**files)} if in_zip else files).items():
        write(f"in/{name}", file)
    with pytest.warns(VintagesWarning, match="re-issue 2026-rev2-08-md.csv replaces") as caught:
        archive.import_("in")
    assert len(caught) == 2
    assert first_jobs(archive) == 134000.75
    assert values_of(archive.get("fred-qd:A")) == {"2026Q1": 1, "2026Q2": 2}


@pytest.mark.parametrize(
    "broken",
    [
        {"2026-08.csv": without_a_name(QUARTERLY, "A")},
        {"2026-07-md.csv": without_a_name(small_vintage("2026-07"))},
        {"2026-rev2-08-md.csv": without_a_name(SECOND)},
    ],
)
def test_a_reissue_excuses_no_other_broken_file(archive, write, broken):
    write("all.zip", zipped(**{"2026-rev-08-md.csv": REISSUE, **broken}))
    with pytest.raises(VintagesError, match=next(iter(broken))):
        archive.import_("all.zip")
    assert archive.list().empty


def test_import_replaces_a_held_file_only_when_told_and_never_undoes_a_reissue(archive, write):
    plain, reissue = write("2026-08-md.csv", AUGUST), write("2026-rev-08-md.csv", REISSUE)
    archive.import_(plain)
    with pytest.raises(VintagesError, match="Use --replace"):
        archive.import_(reissue)
    archive.import_(reissue, replace=True)
    before = files_of(archive)
    with pytest.warns(VintagesWarning, match=r"its re-issue 2026-rev-08-md\.csv is already held"):
        archive.import_(plain)
    assert (first_jobs(archive), files_of(archive)) == (134000.5, before)


@pytest.mark.parametrize("lost", [1, 2, 3])
@pytest.mark.parametrize(
    ("where", "padded"),  # a spreadsheet pads the rows that it saves
    [
        *product(["header", "header and codes", "codes and values"], [False, True]),
        ("values", False),
    ],
)
def test_a_lost_name_or_column_is_never_stored_misaligned(archive, write, lost, padded, where):
    rows = [line.split(",") for line in AUGUST.decode().splitlines()[:-1]]
    spans = {"header": rows[:1], "header and codes": rows[:2], "codes and values": rows[1:]}
    for row in spans.get(where, rows[2:]):
        del row[lost]
        row += [""] * padded
    path = write("2026-08-md.csv", "".join(",".join(row) + "\n" for row in rows))
    with pytest.raises(VintagesError, match=r"wrong names|cells where the header has"):
        archive.import_(path)


def test_no_member_of_a_zip_is_left_out_in_silence(archive, write):
    left_out = ["ReadMe.pdf", "a/.2026-07.csv", "gdp_metadata.csv", "\x1b[2Jcode.m"]
    write("all.zip", zipped(**dict.fromkeys(left_out, "a,b"), **{"FRED-MD-2026m08.csv": AUGUST}))
    with pytest.warns(VintagesWarning) as caught:
        archive.import_("all.zip")
    named = {str(warning.message).split(",")[0] for warning in caught}
    assert named == {f"Skipped all.zip/{name}".replace("\x1b", " ") for name in left_out}
