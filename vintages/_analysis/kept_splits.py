"""A model's split of a change takes a sampler, so it is kept in the archive's cache."""

import contextlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from vintages_storage.errors import VintagesError
from vintages_storage.files import checksum, write_atomically

from .. import __version__


def kept_split(
    root: Path, inputs: list[Any], work_out: Callable[[], pd.DataFrame | None]
) -> pd.DataFrame | None:
    """`inputs` is all that the split depends on. A lost or damaged file costs only the time."""
    key = checksum(json.dumps([__version__, inputs], default=str).encode())
    path = root / "cache" / "explanations" / f"{key}.json"
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads(path.read_bytes())
        if kept["checksum"] == _seal(key, kept["split"]):
            return pd.DataFrame(**kept["split"])
    if (parts := work_out()) is not None:
        split = parts.to_dict("split")
        content = json.dumps({"split": split, "checksum": _seal(key, split)})
        with contextlib.suppress(VintagesError):  # an archive may be read-only
            write_atomically(path, content.encode())
    return parts


def _seal(key: str, split: dict[str, Any]) -> str:
    return checksum(json.dumps([key, split]).encode())
