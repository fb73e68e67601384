"""Commands that publish a dataset, and check one or an archive."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Context, Option

from .options import ArchivePath, OutFile, OutFormat, open_archive, say, show

app = typer.Typer()


def _permission(text: str) -> tuple[str, str]:
    name, _, grounds = text.partition("=")
    if not (name.strip() and grounds.strip()):
        raise typer.BadParameter(f"{text!r} is not NAME=GROUNDS.", param_hint="--permit")
    return name.strip(), grounds.strip()


@app.command()
def release(
    context: Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder.")],
    panel: Annotated[list[str] | None, Option(metavar="NAME", help="A panel to include.")] = None,
    run: Annotated[list[str] | None, Option(metavar="NAME", help="A run to include.")] = None,
    series: Annotated[list[str] | None, Option(metavar="NAME", help="Or 'SOURCE:*'.")] = None,
    about: Annotated[
        Path | None, Option(metavar="FILE", help="TOML with the title, authors and licence.")
    ] = None,
    version: Annotated[
        str | None, Option(metavar="TEXT", help="[default: the newest vintage's date]")
    ] = None,
    permit: Annotated[
        list[str] | None,
        Option(metavar="NAME=GROUNDS", help="Declare your right to pass on a source or series."),
    ] = None,
    previous: Annotated[
        str | None,
        Option(metavar="DIR|URL|none", help="To compare with. [default: the newest beside DIR]"),
    ] = None,
    override: Annotated[
        list[str] | None,
        Option(metavar="CHECK", help="Publish despite lost, changed, size, estimates or all."),
    ] = None,
    archive: ArchivePath = None,
) -> None:
    """Write a citable dataset with its own site. With no choice, all that may be published."""
    written = open_archive(context, archive).release(
        folder,
        panels=panel or (),
        runs=run or (),
        series=series or (),
        about=about,
        version=version,
        permissions=dict(map(_permission, permit or [])),
        previous=previous,
        override=override or (),
    )
    print(written / "index.html")


@app.command()
def verify(
    context: Context,
    folder: Annotated[
        Path | None, Argument(metavar="[DIR]", help="An archive or a release.")
    ] = None,
    refit: Annotated[
        int, Option(metavar="N", min=0, help="Also refit N vintages of each of a release's runs.")
    ] = 0,
    form: OutFormat = None,
    out: OutFile = None,
    archive: ArchivePath = None,
) -> None:
    """Check every file against its checksum, and the data against their rules."""
    checked = open_archive(context, archive).verify(folder, refit=refit)
    faults = checked[~checked["ok"]]
    if form or out:
        show(checked, form, out)
    for file, problem in zip(faults["file"], faults["problem"], strict=True):
        say(f"Error: {file} {problem}.")
    if len(faults):
        say("Restore damaged files from a good copy. In an archive, a replay mends a run's.")
        raise typer.Exit(1)
    if not form:
        refitted = refit and checked["file"].str.contains(" as of ").any()
        print(f"All {len(checked)} {'files and refits' if refitted else 'files'} are sound.")
