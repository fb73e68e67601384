"""Put a run's charts and tables on one page that needs no other file."""

import base64
import json
from pathlib import Path

import matplotlib.style

from vintages_storage.files import write_atomically
from vintages_storage.runs import Run
from vintages_storage.snapshot import Snapshot

from .._analysis.answer import Answer
from .._flags import notices, warn
from .._templates import templates
from . import charts, tables
from .drawing import STYLE
from .material import gather


def write_report(
    run: Run, snapshot: Snapshot, folder: Path | None, answer: Answer | None = None
) -> Path:
    """The folder is by default `reports/RUN`. Give the `answer` if it is already at hand."""
    material, folder = gather(run, snapshot, answer), folder or Path("reports", run.name)
    sections = []
    with matplotlib.style.context(["default", STYLE]):
        for heading in charts.SECTIONS | tables.SECTIONS:
            figures = []
            for chart in (
                each for draw in charts.SECTIONS.get(heading, []) for each in draw(material)
            ):
                images = {kind: chart.image(kind) for kind in ("svg", "png")}
                for kind, image in images.items():
                    write_atomically(folder / f"{chart.name}.{kind}", image)
                figures.append((chart, base64.b64encode(images["svg"]).decode()))
            listed = [each for make in tables.SECTIONS.get(heading, []) for each in make(material)]
            if figures or listed:
                sections.append((heading, figures, listed))
    warnings = [
        *notices(material.records),
        *filter(None, [material.model_change]),
        *material.stopped,
    ]
    page = (
        templates()
        .get_template("_report/page.html")
        .render(
            material=material,
            about=run.description,
            settings=json.dumps(run.description["settings"], ensure_ascii=False),
            notices=warnings,
            answer=material.answer,
            context=tables.context(material),
            sections=sections,
        )
    )
    write_atomically(folder / "index.html", page.encode())
    warn(*warnings)
    return folder / "index.html"
