"""The Canadian panels from a loopback Statistics Canada, on simulated values."""

import numpy as np
import pandas as pd
import pytest

from support.samples import statuses, vintages_of, zipped
from support.statcan_service import MOST_ITEMS, points
from vintages_pipeline.recipes import seasonal
from vintages_pipeline.recipes.recipe import load_recipe

pytestmark = pytest.mark.filterwarnings("ignore::vintages.VintagesWarning")


def test_refresh_builds_the_whole_panel_and_a_second_adds_a_vintage(
    archive, server, statcan, command, set_today, monkeypatch
):
    # The real program has its own tests; 47 runs of it would take most of this one's time.
    monkeypatch.setattr(seasonal, "_run", lambda values, *rest: values.copy())
    recipe, rng = load_recipe("can-qd"), np.random.default_rng(0)
    names = {name for column in recipe.columns for name, _ in recipe.leaves(column)}
    for vector in sorted(int(name[9:]) for name in names if name.startswith("statcan:")):
        quarterly = str(vector).startswith("623057")
        values = (100 * np.exp(rng.normal(0, 0.01, 17 if quarterly else 52).cumsum())).tolist()
        statcan.add(vector, points(values, "2016-01", frequency=9 if quarterly else 6))
    statcan.add(41881478, points([1.0, 2.0, 4.0], "2015-11"))
    statcan.add(2057603, points([5.0] * 30, "2016-01"))
    statcan.terminated = {41881478, 2057603}
    months = "".join(f"{month}-01,5\n" for month in pd.period_range("2016-01", "2020-04", freq="M"))
    server.services["fred"] = lambda request: (
        200,
        f"observation_date,{request.query['id']}\n{months}".encode(),
    )

    first = command("refresh", "can-md", "can-qd")
    assert first.code == 0
    assert "v2057603, v41881478. Terminated" in first.out
    batches = [len(request.posted) for request in server.requests if "getDataFrom" in request.path]
    assert sum(batches) == len(statcan.series) > 2 * 250
    assert max(batches) <= MOST_ITEMS
    shown = command("panel", "can-md", "--format", "csv")
    assert "EMP_CAN ends in 2018-06, long before the other columns; statcan:v2057603" in shown.err
    panel = archive.panel("can-md")
    assert (panel.shape[1], archive.panel("can-qd").shape[1]) == (410, 432)
    assert panel["GDP_new"]["2015-12":"2016-01"].tolist() == pytest.approx([np.log(2)] * 2)

    set_today("2020-07-05")
    statcan.series[65201483]["vectorDataPoint"][-1]["value"] *= 1.01
    rows = archive.refresh("can-md")
    assert rows.query("status != 'unchanged'")[["series", "revised"]].to_numpy().tolist() == [
        ["statcan:v65201483", 1]
    ]
    assert list(vintages_of(archive, "v65201483")) == ["2020-06-05", "2020-07-05"]
    assert archive.panel("can-md", as_of="2020-07-04").equals(panel)
    assert (archive.panel("can-md") - panel)["GDP_new"].iloc[-1] == pytest.approx(np.log(1.01))


def test_the_authors_releases_are_fetched_once_each(archive, server, set_today):
    set_today("2020-01-15")
    levels = ",Date,GDP_new,UNEMP_DURA_1-4_CAN\n1,2019-03-01,1.5,NA\n2,2019-04-01,2.5,7\n"
    for month in ("May", "December"):
        server.files[f"/can-md/LCDMA_{month}_2019.zip"] = zipped(
            **{"CAN_MD.csv": levels, "TR_CAN_MD.csv": levels}
        )
    assert set(statuses(archive.refresh("can-md:*"))) == {
        "can-md:GDP_new",
        "can-md:UNEMP_DURA_1.4_CAN",
    }
    assert list(vintages_of(archive, "GDP_new")) == ["2019-05-31", "2019-12-31"]
    server.asked()
    archive.refresh("can-md:*")
    assert [path.split("_")[1] for path in server.asked()] == ["October", "November", "January"]


def test_a_real_time_series_may_be_named_by_its_labels(archive, statcan):
    statcan.add_real_time(36100491, {"2020-03-31": [1.0], "2020-05-01": [1.5, 2.0]})
    rows = archive.refresh("statcan:36100491/All industries [T001]", "statcan:36100491/Mining")
    assert rows["status"].tolist() == ["new", "failed"]
    assert "0 members of the table are called 'mining'" in rows["message"][1]
    assert len(vintages_of(archive, "36100491/All industries [T001]")) == 2
