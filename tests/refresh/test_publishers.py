"""The monthly job against stand-ins that serve all the reference files under today's names."""

from pathlib import Path

import numpy as np
import pytest

from support.publishers import Publishers, carried_on, small_vintage
from support.reference import read_fred_file
from support.samples import files_of

pytestmark = pytest.mark.filterwarnings("ignore::vintages.VintagesWarning")


def test_a_simulated_vintage_keeps_the_past_and_the_ragged_edge(write):
    real = small_vintage("2026-02")
    before, after = (
        read_fred_file(write("a.csv", file)) for file in (real, carried_on(real, 3, 1))
    )
    assert after.iloc[:-3].where(before.notna()).equals(before)
    assert (after.count() - before.count()).tolist() == [3, 3, 3]
    assert after.iloc[-1].isna().tolist() == [False, False, True]


@pytest.mark.slow
def test_us_growth_runs_from_an_empty_folder_and_then_has_nothing_to_do(
    archive, server, command, reference_data, set_today, monkeypatch, write
):
    set_today("2026-12-21")
    with Publishers(reference_data, "2026-11") as publishers:
        for name, value in publishers.variables.items():
            monkeypatch.setenv(name, value)
        job = ["run", "us-growth", "--from", "2026-10", "--draws", 40, "--burn", 10, "--jobs", 1]
        assert command(*job).code == 0
        assert list(Path("reports/us-growth").glob("*.html"))
        for source, series, count in (("fred-md", "PAYEMS", 328), ("fred-qd", "GDPC1", 103)):
            held = archive.history(f"{source}:{series}", wide=True)
            assert list(held.columns.strftime("%Y-%m")) == list(publishers.vintages[source])
            assert held.shape[1] == count
        assert {"fred:USREC", "fred:GDPPOT", "spf:RGDP10"} <= set(archive.list()["series"])
        for month in ("2025-04", "2026-08"):
            served = read_fred_file(write("a.csv", publishers.vintages["fred-md"][month]))
            for name in ("S&P div yield", "S&P PE ratio", "VIXCLSx"):
                stored = archive.get(f"fred-md:{name}", as_of=month)["value"]
                assert np.array_equal(stored, served[name].dropna())

        def data_files():
            return {p: file for p, file in files_of(archive).items() if "runs" not in p.parts}

        before, _ = data_files(), [host.downloaded() for host in publishers.hosts.values()]
        second = command(*job)
        assert (second.code, data_files()) == (0, before)
        assert "0 fitted" in second.err
        assert not any(host.downloaded() for host in publishers.hosts.values())
