"""What may be stored of a download from FRED-MD or FRED-QD, which no one has looked at."""

from collections.abc import Sequence

from vintages_storage import dates
from vintages_storage.errors import VintagesError

from .contents import Contents
from .fred_names import vintage_name
from .inputs import InputFile
from .options import Options
from .reissues import Reading, latest_readings, whole_issue


def sound(
    download: InputFile,
    readings: Sequence[Reading],
    source: str,
    longest_lag: int,
    options: Options,
) -> list[Contents]:
    """One file a vintage. A zip's bad member is left out with a remark, and the others stay."""
    checked = [(file, _checked(file, read, source, longest_lag)) for file, read in readings]
    kept: dict[int, Contents] = {}
    for file, contents in latest_readings(checked, options.remarks):
        if isinstance(contents, VintagesError):
            if file is download:
                raise contents
            options.remarks.append(f"Skipped {file.name}: {contents}")
            if (name := vintage_name(file.name)) and name.source in (None, source):
                options.faults[str(name.month)] = str(contents)
        elif (first := kept.setdefault(contents.issues[0].day, contents)) is not contents:
            other = first.issues[0].notes[0].file
            options.remarks.append(f"Skipped {file.shown}, for {other} is of the same vintage.")
    if not kept:
        raise VintagesError(f"{download.shown} holds no {source.upper()} file that can be read.")
    return list(kept.values())


def _checked(
    file: InputFile, contents: Contents | VintagesError, source: str, longest_lag: int
) -> Contents | VintagesError:
    if isinstance(contents, VintagesError):
        return contents
    issue = whole_issue(contents)
    if not issue or not issue.names[0].startswith(f"{source}:"):
        return VintagesError(f"{file.shown} is not a {source.upper()} file.")
    if issue.day - issue.periods[-1] > longest_lag:
        end = dates.period_text(issue.periods[-1], issue.frequency)
        return VintagesError(f"{issue.shown} ends in {end}, so it is cut short or misnamed.")
    return contents
