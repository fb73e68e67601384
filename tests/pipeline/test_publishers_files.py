"""Statistics Canada's downloads and the comparison series: made-up files, then real ones."""

import json
import zipfile
from itertools import pairwise

import pandas as pd
import pytest

from support.samples import values_of, vintages_of
from vintages import Archive, VintagesWarning

pytestmark = pytest.mark.filterwarnings("ignore::vintages.VintagesWarning")

ENGLISH = """\ufeffREF_DATE,GEO,DGUID,Kind,UOM,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,SYMBOL
"2020-01","Canada","X","Two
 lines","Dollars","6","v11","1.10","1.250","",""
"2020-04","Canada","X","Two
 lines","Dollars","6","v11","1.10","","x",""
"2020-07","Canada","X","Two
 lines","Dollars","6","v11","1.10","3.125","","p"
"""
FRENCH = """PÉRIODE DE RÉFÉRENCE;GÉO;UNITÉ DE MESURE;IDENTIFICATEUR SCALAIRE;VECTEUR;VALEUR
"2020-01";"Canada";"Dollars";"6";"v11";"1.250"
"2020-04";"Canada";"Dollars";"6";"v11";""
"2020-07";"Canada";"Dollars";"6";"v11";"3.125"
"""
ACROSS = """"Things made" 1
"Table: 12-34-5678-01"

"Geography","Canada 1",,"Ontario",
"Age","May 2018","June 2018","May 2018","June 2018"
,"Persons (x 1,000)",,,
"1 to 2","1,234.5","1,240.0E","x","12"

Footnotes:
1,"A note"
2,"Another"
"""
DOWN = """"Choses" 1
"Tableau : 12-34-5678-01"

"Géographie";"Canada 1";"Ontario"
"Période de référence";"1 to 2";"1 to 2"
;"Personnes (x 1 000)";
"mai 2018";"1 234,5";"x"
"juin 2018";"1 240,0E";"12"

Renvois :
1;"Une note"
"""


@pytest.mark.parametrize("text", [ENGLISH, FRENCH, FRENCH.replace(".", ",")])
def test_tables_in_both_languages(archive, write, text):
    archive.import_(write("20100111-eng.2020-09-05.csv", text))
    assert vintages_of(archive, "statcan:v11") == {"2020-09-05": {"2020Q1": 1.25, "2020Q3": 3.125}}
    note = archive.sql("FROM vintages").iloc[0]
    assert note[["dating", "units", "scale"]].tolist() == ["capture", "Dollars", 6]
    if text == ENGLISH:
        assert (note["title"], json.loads(note["flags"])) == (
            "Canada; Two lines",
            {"x": ["2020-04"], "p": ["2020-07"]},
        )


def test_a_download_with_no_date_is_a_capture_of_today(archive, write, set_today):
    set_today("2024-02-03")
    with pytest.warns(VintagesWarning, match="dated today"):
        archive.import_(write("20100111.csv", ENGLISH), source="mine")
    row = archive.list().iloc[0]
    assert (str(row["first_vintage"].date()), row["licence"]) == (
        "2024-02-03",
        "Statistics Canada Open Licence",
    )


def test_a_real_time_table_is_named_by_its_coordinate_without_the_release(archive, write):
    rows = [
        ("2020-01", "March 31, 2020", 1, 5),
        ("2020-02", "March 31, 2020", 1, ""),
        ("2020-02", "May 1, 2020", 2, 6),
    ]
    lines = [
        f'{period},Canada,"{day}",Dollars,v{n},1.1.{n},{value}' for period, day, n, value in rows
    ]
    archive.import_(
        write(
            "36100491.csv", "\n".join(["REF_DATE,GEO,Release,UOM,VECTOR,COORDINATE,VALUE", *lines])
        )
    )
    assert vintages_of(archive, "statcan:36100491/1.1") == {
        "2020-03-31": {"2020-01": 5},
        "2020-05-01": {"2020-02": 6},
    }


@pytest.mark.parametrize(
    "text",
    [ACROSS, DOWN, ACROSS.replace("\n", "\r"), "Mine, saved\n" + ACROSS.replace("\n", "\n\n")],
)
def test_as_displayed_with_periods_across_or_down(archive, write, text):
    archive.import_(write("table.csv", text), vintage="2018-07-06")
    assert values_of(archive.get("12345678/Canada;1 to 2")) == {"2018-05": 1234.5, "2018-06": 1240}
    assert values_of(archive.get("12345678/Ontario;1 to 2")) == {"2018-06": 12}
    assert archive.sql("FROM vintages")["scale"].tolist() == [3, 3]


def test_peaks_and_troughs_become_an_indicator(archive, write):
    archive.import_(write("recessions.csv", "peak,trough\n2020-02,2020-04\n"), vintage="2021-08")
    assert values_of(archive.get("recessions")) == {
        "2020-02": 0,
        "2020-03": 1,
        "2020-04": 1,
        "2020-05": 0,
    }


def test_the_four_zips_of_one_table_give_its_real_revisions(archive, reference_data):
    paths = sorted((reference_data / "replies" / "statcan").glob("18100204*.zip"))
    archive.import_(paths)
    known = [
        archive.get("statcan:*", as_of=path.suffixes[0][1:]).set_index(["series", "period"])[
            "value"
        ]
        for path in paths
    ]
    for path, values in zip(paths, known, strict=True):
        with zipfile.Path(path, "18100204.csv").open("rb") as file:
            table = pd.read_csv(file).dropna(subset="VALUE")
        expected = {(f"statcan:{r.VECTOR}", r.REF_DATE): r.VALUE for r in table.itertuples()}
        assert {(name, str(period)): value for (name, period), value in values.items()} == expected
    changes = [(new.reindex(old.index) != old).sum() for old, new in pairwise(known)]
    assert changes == [20, 48, 93]


def test_as_displayed_agrees_with_the_same_table_as_selected_data(archive, reference_data):
    archive.import_(reference_data / "statcan" / folder for folder in ("as_displayed", "selected"))
    shown = "14100287/Canada;Both sexes;15 years and over;Estimate;{};Seasonally adjusted"
    for label, vector in (("Population", "v2062809"), ("Unemployment rate", "v2062815")):
        assert values_of(archive.get(shown.format(label))) == values_of(archive.get(vector)) != {}


@pytest.mark.parametrize(
    ("path", "series", "period", "value"),
    [
        ("statcan/french", "v1159447175", "2020-01", 13.85),
        ("statcan/full_table", "v108795018", "2016-01", 37415147),
        ("comparison", "drgdp2", "1968Q4", 2.6103),
        ("can-md", "can-md:EMP_CAN", "1976-01", 9636.7),
        ("panels/oecd", "oecd:AUS.LFEMTTFE.STSA.Q", "1965Q1", 1365.406),
        ("panels/world-bank", "GDP at market prices/Australia/quarterly", "1989Q1", 182608),
        (
            "replies/fred/csv_by_realtime_period_LNS14000024.2026-02-26.csv",
            "LNS14000024",
            "1948-02",
            3.3,
        ),
    ],
)
def test_every_publishers_file_imports_and_again_changes_nothing(
    archive, reference_data, path, series, period, value
):
    archive.import_(reference_data / path)
    assert values_of(archive.get(series))[period] == value
    assert archive.import_(reference_data / path)["added"].sum() == 0
    assert archive.verify()["ok"].all()


def test_surveys_are_dated_by_their_release_or_else_safely_late(archive, reference_data, write):
    growth = reference_data / "comparison" / "medianGrowth.xlsx"
    archive.import_(growth)
    Archive("alone").import_(write(growth.name, growth.read_bytes()))
    for held, day in ((archive, "2019-03-22"), (Archive("alone"), "2019-03-31")):
        log = held.history("drgdp2").astype(str).set_index("period")["vintage"]
        assert (log["2019Q1"], log["1990Q2"]) == (day, "1990-08-31")


def test_our_first_releases_of_gdp_are_the_philadelphia_feds(us_archive, archive, reference_data):
    archive.import_(reference_data / "comparison" / "routput_first_second_third.xlsx")
    theirs = values_of(archive.get("routput_first"))
    for row in us_archive.get("alfred:GDPC1", release="first").tail(80).itertuples():
        known = values_of(us_archive.get("alfred:GDPC1", as_of=row.vintage))
        growth = 100 * ((row.value / known[str(row.period - 1)]) ** 4 - 1)
        assert growth == pytest.approx(theirs[str(row.period)], abs=0.01)
