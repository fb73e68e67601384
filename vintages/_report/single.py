"""One chart in one file, for `explain` and `revisions`."""

from collections.abc import Callable
from pathlib import Path

import matplotlib.style

from vintages_storage.errors import UsageError
from vintages_storage.files import write_atomically

from .drawing import STYLE, Chart, dressed


def write_chart(
    path: Path, draw: Callable[[], tuple[Chart, str]], credits: list[str], flags: list[str]
) -> None:
    """`draw` gives the chart and any note on its axis."""
    if (kind := path.suffix.lower().lstrip(".")) not in ("png", "svg", "pdf"):
        raise UsageError(f"Name the chart's file .png, .svg or .pdf, not {path.name}.")
    with matplotlib.style.context(["default", STYLE]):
        chart, cut = draw()
        write_atomically(path, dressed(chart, credits, flags, [], cut).image(kind))
