"""One archive of simulated data with open, restricted and hostile series, and its release."""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from support import studies
from vintages import Archive

PANEL = """
title = "</script><b>panel"
[columns.gdp]
sources = "alfred:gdp"
[columns.jobs]
title = "=1+1"
sources = "statcan:jobs"
[columns."a'b"]
sources = "statcan:a'b"
[columns.summed]
sum = ["statcan:jobs", "local:secret"]
[columns.divided]
sources = "statcan:jobs"
steps = [{ divide = "local:secret" }]
[columns.lengthened]
sources = ["statcan:../x", "local:secret"]
prefer = "first"
splice = "level"
[columns.shares]
sources = "statcan:v122620"
"""
STUDIES = {
    "growth": 'model = "long-run-growth"\nsettings = { draws = 30, burn = 10 }\nevery = "quarter"'
    '\npanel = { include = "panel.toml", only = ["gdp", "jobs"] }',
    "echo": 'model = "survey"\nsettings = { target = "gdp", answers = "gdp" }\nevery = "quarter"'
    '\npanel = "panel.toml"',
    "open": 'model = "autoregression"\npanel = { include = "panel.toml", only = "jobs" }',
}
ABOUT = {
    "title": "</script><b>Simulated</b> =1+1",
    "authors": [{"name": "A statistics <office>"}],
    "licence": "CC-BY-4.0",
}


def simulated_data():
    data = studies.simulated_vintages()
    gdp, jobs = (data[data["series"] == name] for name in ("gdp", "indicator_0"))
    rng = np.random.default_rng(1)
    secrets = dict(zip(jobs["period"].unique(), rng.uniform(5, 6, (240, 2)), strict=False))
    closed = np.array([secrets[period] for period in jobs["period"]])
    return pd.concat(
        [
            gdp.assign(series="alfred:gdp"),
            jobs.assign(series="statcan:jobs", title="</script><b>jobs"),
            jobs.assign(series="statcan:a'b", title="=1+1", value=jobs["value"] + 1),
            jobs[jobs["period"] > pd.Period("1970-01")].assign(series="statcan:../x", title="Café"),
            jobs.assign(series="local:secret", value=closed[:, 0]),
            jobs.assign(series="statcan:v122620", value=closed[:, 1]),
        ],
        ignore_index=True,
    )


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    home = tmp_path_factory.mktemp("publisher")
    archive, data = Archive(home / "archive"), simulated_data()
    (home / "panel.toml").write_text(PANEL)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        archive.import_(data)
        for name, text in STUDIES.items():
            (home / f"{name}.toml").write_text(f'title = "</script><b>{name}"\n{text}')
            assert set(archive.replay(home / f"{name}.toml")["status"]) == {"fitted"}
        folder = archive.release(home / "out" / "one", about=ABOUT, override="estimates")
    return SimpleNamespace(archive=archive, data=data, folder=folder, about=ABOUT, home=home)
