"""Search FRED's catalogue through fredapi, which has no time limit of its own."""

import threading
from typing import Any
from urllib.parse import urlsplit

import fredapi
import pandas as pd

from vintages_storage.errors import UsageError, VintagesError

from .alfred import NO_KEY, Alfred
from .http import fred_key, redacted, setting, wait_turn

_MOST_RESULTS = 1000  # one page, so one request
_COLUMNS = {
    "title": "title",
    "frequency": "frequency",
    "units": "units",
    "seasonal_adjustment_short": "adjustment",
    "observation_start": "first_period",
    "observation_end": "last_period",
}


def search_fred(text: str, limit: int) -> pd.DataFrame:
    if not text.strip() or not 1 <= limit <= _MOST_RESULTS:
        raise UsageError(f"Give some words to search for, and a limit from 1 to {_MOST_RESULTS}.")
    if not fred_key():
        raise VintagesError(NO_KEY)
    client = fredapi.Fred(api_key=fred_key())
    client.root_url, seconds = Alfred.url(), setting("VINTAGES_TIMEOUT", 30)
    outcome: dict[str, Any] = {}

    def ask() -> None:
        try:
            outcome["found"] = client.search(text, limit=limit)
        except Exception as error:
            outcome["error"] = redacted(f"{type(error).__name__}: {error}")

    wait_turn(urlsplit(client.root_url).netloc, Alfred.pace)
    thread = threading.Thread(target=ask, daemon=True)
    thread.start()
    thread.join(seconds)
    if "found" not in outcome:
        reason = outcome.get("error", f"no answer in {seconds:g} seconds")
        raise VintagesError(f"The search of FRED failed ({reason}). Check the key, or try later.")
    found = pd.DataFrame(outcome["found"]).reindex(columns=["id", *_COLUMNS]).head(limit)
    found = found.rename(columns={"id": "series", **_COLUMNS}).reset_index(drop=True)
    found = found.astype(dict.fromkeys(["first_period", "last_period"], "datetime64[s]"))
    return found.assign(series="alfred:" + found["series"].astype("str"))
