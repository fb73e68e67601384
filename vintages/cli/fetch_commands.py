"""Commands that ask the publishers."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Context, Option

from .options import ArchivePath, Format, OutFile, OutFormat, open_archive, show

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()


def show_refresh(rows: "pd.DataFrame", form: Format | None, out: Path | None) -> None:
    """The summary for people, unless a table was asked for in its place."""
    from .summary import summary_text

    if form or out:
        show(rows, form, out)
    if out or not form:
        print(summary_text(rows), flush=True)


@app.command()
def refresh(
    context: Context,
    names: Annotated[
        list[str],
        Argument(metavar="NAME...", help="Studies, panels, sources, series, or 'reference'."),
    ],
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Fetch what is new. What succeeds is kept, whatever else fails."""
    rows = open_archive(context, archive).refresh(*names, progress=True)
    show_refresh(rows, form, out)
    if (rows["status"] == "failed").any():
        raise typer.Exit(1)


@app.command()
def search(
    context: Context,
    text: Annotated[list[str], Argument(metavar="TEXT")],
    limit: Annotated[int, Option(metavar="N", help="The most series to show.")] = 20,
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Find series in FRED's catalogue. Needs FRED_API_KEY."""
    show(open_archive(context, archive).search(" ".join(text), limit=limit), form, out)
