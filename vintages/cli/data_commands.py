"""Commands that fill, read and check the archive."""

from typing import Annotated, Literal

import typer
from typer import Argument, Context, Option

from .options import ArchivePath, AsOf, Format, OutFile, OutFormat, open_archive, say, show

app = typer.Typer()


@app.command("import")
def import_(
    context: Context,
    paths: Annotated[
        list[str], Argument(metavar="PATH...", help="Files, folders, zips or a release.")
    ],
    source: Annotated[str | None, Option(metavar="NAME", help="File under this source.")] = None,
    series: Annotated[
        str | None, Option(metavar="ID", help="The series, where the file names none.")
    ] = None,
    vintage: Annotated[
        str | None, Option(metavar="DATE", help="The vintage, where the file states none.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Overwrite vintages that differ.")] = False,
    rows: Annotated[
        Literal["whole", "changes"] | None,
        Option(help="Whether a vintage lists all its periods, or only what changed."),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, Option(help="Whether the day or the month comes first.")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, Option(help="The decimal mark.")] = None,
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Add vintages to the archive. The layout of each file is detected."""
    outcomes = open_archive(context, archive).import_(
        *paths,
        source=source,
        series=series,
        vintage=vintage,
        replace=replace,
        rows=rows,
        date_order=date_order,
        decimal=decimal,
    )
    if outcomes.empty:
        say("No series was imported; `vintages list --runs` shows any runs.")
        return
    sources = outcomes["series"].str.partition(":")[0].rename("source")
    totals = outcomes.assign(series=1).groupby(sources).sum()
    show(
        totals.rename(columns=lambda name: name if name == "series" else f"vintages_{name}"),
        form,
        out,
    )


@app.command("list")
def list_(
    context: Context,
    pattern: Annotated[str | None, Argument(help="Only names with this text.")] = None,
    runs: Annotated[bool, Option("--runs", help="List runs instead of series.")] = False,
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Show what the archive holds."""
    opened = open_archive(context, archive)
    held = opened.list(pattern, runs=runs)
    if held.empty:
        say(f"{opened.path} holds no {'such ' if pattern else ''}{'runs' if runs else 'series'}.")
    terms = ["licence", "attribution"] if not (runs or form or out) else []
    show(held.drop(columns=terms), form, out)


@app.command()
def get(
    context: Context,
    series: Annotated[
        list[str], Argument(metavar="SERIES...", help="Such as fred-md:PAYEMS, or 'fred-md:*'.")
    ],
    as_of: AsOf = None,
    release: Annotated[str, Option(metavar="first|N|latest", help="Of each period.")] = "latest",
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Print series as they were known on a date."""
    show(open_archive(context, archive).get(*series, as_of=as_of, release=release), form, out)


@app.command()
def history(
    context: Context,
    series: str,
    wide: Annotated[bool, Option("--wide", help="A row a period, a column a vintage.")] = False,
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Print every change to a series. An empty value is a withdrawal."""
    show(open_archive(context, archive).history(series, wide=wide), form, out)


@app.command()
def panel(
    context: Context,
    name: Annotated[str, Argument(help="A shipped panel, such as us, or a TOML file.")],
    as_of: AsOf = None,
    panel_form: Annotated[
        Literal["levels", "transformed", "balanced"] | None,
        Option("--form", help="[default: transformed; levels in the fred-md layout]"),
    ] = None,
    drop_outliers: Annotated[
        bool,
        Option("--drop-outliers", help="Blank values 10 interquartile ranges from the median."),
    ] = False,
    layout: Annotated[
        Literal["fred-md", "can-md"] | None, Option(help="Write CSV as this publisher does.")
    ] = None,
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Build a panel from what was known on a date."""
    if layout and form not in (None, Format.csv):
        raise typer.BadParameter("a publisher's layout is CSV.", param_hint="--format")
    frame = open_archive(context, archive).panel(
        name, as_of=as_of, form=panel_form, drop_outliers=drop_outliers, layout=layout
    )
    show(frame, Format.csv if layout else form, out, ".6g")


@app.command()
def sql(
    context: Context,
    query: str,
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Ask DuckDB about changes, vintages, as_of(date), estimates, diagnostics and fits."""
    show(open_archive(context, archive).sql(query), form, out)
