"""Write one version's fixtures. `record.py` runs this with that version on the path.

Every number is simulated. A loopback server gives some in the layouts of FRED-MD and FRED, so
that the archive has downloads.
"""

import datetime
import io
import json
import os
import sys
import warnings
import zipfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd

import vintages
from support import servers
from vintages._release.site import pages
from vintages_pipeline.sources.registry import SOURCES
from vintages_storage import dates

from .interface import describe

TODAY = "2000-01-10"
MONTHS = pd.period_range("1999-08", "1999-12", freq="M")
FILES = {
    "panel.toml": """title = "Simulated data"
[columns.gdp]
title = "Simulated output"
sources = "simulated:output"
transform = "annualised"
[columns.jobs]
title = "Simulated jobs"
sources = "fred-md:SIMULATED_JOBS"
transform = 5
""",
    "growth.toml": """title = "Long-run growth in simulated data"
panel = "panel.toml"
model = "long-run-growth"
from = "1999-09"
to = "1999-11"
settings = { draws = 40, burn = 10, horizon = 1 }
""",
    "baseline.toml": """title = "An autoregression on simulated data"
panel = "panel.toml"
model = "autoregression"
from = "1999-09"
to = "1999-11"
settings = { horizon = 1 }
""",
    "own.toml": """title = "A user's model on simulated data"
panel = "panel.toml"
model = "own.py:Average"
from = "1999-10"
to = "1999-11"
""",
    "own.py": """import pandas as pd


class Average:
    def fit(self, data, as_of, seed):
        row = {"quantity": "average", "target": "gdp", "period": f"{as_of:%Y-%m}"}
        return pd.DataFrame([{**row, "mean": data["gdp"].mean()}])
""",
}
RUNS = ("growth", "baseline", "own")


def simulated_data():
    """Every value of every vintage. Each vintage revises its last three periods."""
    rng, months = np.random.default_rng(0), pd.period_range("1991-01", MONTHS[-1], freq="M")
    cycle = np.convolve(rng.normal(0, 0.002, len(months)), [1, 0.6, 0.3], "same")
    output, jobs = (
        pd.Series(100 * np.exp((mean + cycle + rng.normal(0, 0.001, len(months))).cumsum()), months)
        for mean in (0.0025, 0.001)
    )
    rows = []
    for month in MONTHS:
        quarterly = output.groupby(months.asfreq("Q")).mean()[: month.asfreq("Q") - 1]
        for name, known, day in (
            ("simulated:output", quarterly, f"{month}-25"),
            ("fred-md:SIMULATED_JOBS", jobs[: month - 1], str(month.asfreq("D"))),
        ):
            revised = known + np.append(np.zeros(len(known) - 3), rng.normal(0, 0.1, 3))
            rows += [(name, str(period), day, value) for period, value in revised.items()]
    rows += [("fred:SIMULATED_RATE", str(m), TODAY, rng.uniform(4, 6)) for m in months[-12:]]
    return pd.DataFrame(rows, columns=["series", "period", "vintage", "value"])


def served_files(data):
    def lines(rows, spelling):
        cells = zip(rows["period"], rows["value"], strict=True)
        return "".join(f"{pd.Period(period).strftime(spelling)},{v!r}\n" for period, v in cells)

    jobs = data[data["series"] == "fred-md:SIMULATED_JOBS"]
    monthly = {
        f"{day[:7]}.csv": f"sasdate,SIMULATED_JOBS\nTransform:,5\n{lines(rows, '%m/01/%Y')}"
        for day, rows in jobs.groupby("vintage")
    }
    newest, rate = max(monthly), data[data["series"] == "fred:SIMULATED_RATE"]
    return {
        f"/fred-md/monthly/{newest}": monthly.pop(newest).encode(),
        "/fred-md/historical_fred-md.zip": zipped(monthly),
        "/fred/fredgraph.csv": f"DATE,SIMULATED_RATE\n{lines(rate, '%Y-%m-01')}".encode(),
    }


def zipped(files, method=zipfile.ZIP_STORED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as bundle:
        for name, content in sorted(files.items()):
            bundle.writestr(zipfile.ZipInfo(name), content, method, 9)
    return buffer.getvalue()


def write_archive(data):
    archive = vintages.Archive("archive")
    archive.import_(data[data["series"] == "simulated:output"])
    noon = datetime.datetime.fromisoformat(f"{TODAY}T17:00:00+00:00")
    with servers.Server() as server, mock.patch.object(dates, "now", return_value=noon):
        server.files, os.environ["NO_PROXY"] = served_files(data), "127.0.0.1"
        for name, source in SOURCES.items():
            os.environ[servers.variable(name)], source.pace = f"{server.url}/{name}", 0
        archive.refresh("fred-md", "fred:SIMULATED_RATE")
    assert sorted(archive.list()["series"]) == sorted(data["series"].unique())
    for run in RUNS:
        assert set(archive.replay(f"{run}.toml", jobs=1)["status"]) == {"fitted"}
    return archive


def write_release(archive):
    """With a note in place of the charting library, which is large and not this project's."""
    Path("note.js").write_text("// The charting library is left out of this fixture.\n")
    library = SimpleNamespace(locate_file=lambda name: "note.js")
    with mock.patch.object(pages, "distribution", return_value=library):
        archive.release(
            "release",
            runs=RUNS,
            about={"name": "simulated", "title": "Simulated data, for tests"},
            permissions=dict.fromkeys(["simulated", "fred-md"], "The values are simulated."),
            override="estimates",
        )


def answers(archive):
    """What any version must read from this archive."""
    return {
        "series": archive.list(),
        "runs": archive.list(runs=True),
        "panel": archive.panel("panel.toml", as_of="1999-10").reset_index(),
        "first-releases": archive.get("simulated:output", "SIMULATED_JOBS", release="first"),
        "paths": archive.estimates("growth", quantity="long_run_growth", as_of="1999-10"),
        "scores": archive.evaluate("growth", "baseline"),
        **{f"estimates-{run}": archive.estimates(run) for run in RUNS},
    }


def main(checkout, target):
    assert Path(vintages.__file__).resolve().is_relative_to(checkout.resolve())
    warnings.simplefilter("ignore", vintages.VintagesWarning)
    for name, text in FILES.items():
        Path(name).write_text(text)
    archive = write_archive(data := simulated_data())
    write_release(archive)
    tables = {"simulated-data": data, **answers(archive)}
    bundles = {
        folder: {
            path.as_posix(): path.read_bytes()
            for path in Path(folder).rglob("*")
            if path.is_file() and path.suffix != ".lock"
        }
        for folder in ("archive", "release")
    }
    bundles["inputs-and-answers"] = FILES | {
        f"{name}.csv": table.to_csv(index=False) for name, table in tables.items()
    }
    target.mkdir(parents=True, exist_ok=True)
    for name, files in bundles.items():
        (target / f"simulated-{name}.zip").write_bytes(zipped(files, zipfile.ZIP_DEFLATED))
    sections = [f'"{name}": {_by_line(part)}' for name, part in describe().items()]
    (target / "interface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


def _by_line(part):
    if not isinstance(part, dict):
        return json.dumps(part)
    return "{\n" + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in part.items()) + "\n}"


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
