"""Müller and Watson's forecast comparisons: `python -m benchmarks.related_forecasts NAME ARCHIVE`.

NAME is pce or states, both on pseudo vintages, or industry, on true ones. It can be resumed.
"""

import sys
import warnings

import pandas as pd

from benchmarks.measuring import reference_data
from vintages import Archive

STATES = 'model = "{}"\npanel = {{ include = "us-states", pseudo_lag_days = 28 }}\n'


def pce(archive):
    for kind in ("prices", "shares"):
        path = reference_data() / "panels" / f"pce_sector_{kind}.csv"
        archive.import_(path, source=f"pce-{kind}", vintage="2023-12-01")
    return (
        "pce-sectors-ar",
        "pce-sectors",
        pd.period_range("1985-01", "2023-05", freq="M")[::6],
        1000,
    )


def states(archive):
    table = pd.read_csv(reference_data() / "panels" / "state_employment.csv").dropna(
        subset="employment_thousands"
    )
    columns = {
        "series": table["abbr"],
        "period": table["date"].str[:7],
        "value": table["employment_thousands"],
    }
    archive.import_(pd.DataFrame(columns).assign(vintage="2026-06-01"), source="bls", rows="whole")
    studies = [archive.path / f"{name}.toml" for name in ("states-ar", "states")]
    for path, model in zip(studies, ("autoregressions", "related-series"), strict=True):
        path.write_text(STATES.format(model))
    return *studies, pd.period_range("2020-07", "2024-11", freq="M"), 600


def industry(archive):
    archive.import_(reference_data() / "fred-md")
    months = pd.period_range("2003-07", "2025-07", freq="M")[::4]
    return "us-industry-employment-ar", "us-industry-employment", months, 600


def main(name, folder):
    warnings.simplefilter("ignore")
    archive = Archive(folder)
    benchmark, study, months, draws = {"pce": pce, "states": states, "industry": industry}[name](
        archive
    )
    for month in months:
        runs = [
            archive.replay(each, start=month, end=month, draws=count)["run"][0]
            for each, count in ((benchmark, None), (study, draws))
        ]
    samples = {"states": ["all", "2021-12:"], "industry": [":2020-02", "2020-09:"]}.get(
        name, ["all"]
    )
    table = archive.evaluate(*runs, pool=True, loss="interval_score_80", samples=samples)
    shown = [
        "run",
        "target",
        "span",
        "sample",
        "n",
        "rmse",
        "coverage_80",
        "rmse_ratio",
        "loss_ratio",
        "dm_p",
    ]
    print(table[shown].round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
