"""The releases of CAN-MD that its authors publish, a zip a month, with months missing."""

from collections.abc import Iterator

import pandas as pd

from vintages_storage import dates

from .base import Event, Fetched, Notice, Source
from .http import FetchError

_FIRST_RELEASE = "2019-05"
_MONTHS_TO_WAIT = 3
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


class CanMd(Source):
    name, whole_files = "can-md", True
    default_url = "https://www.stevanovic.uqam.ca"

    def fetch(self, identifiers: list[str]) -> Iterator[Event]:
        now = pd.Period(dates.today(), "M")
        days = {day for h in self.snapshot().of_source(self.name) for day in h.dates.tolist()}
        settled = {pd.Period(dates.date_of(day), "M") for day in days}
        absent = set(self.memory.get("absent", []))
        for month in pd.period_range(_FIRST_RELEASE, now):
            if month in settled or str(month) in absent:
                continue
            item, name = f"can-md:{month}", f"LCDMA_{_MONTHS[month.month - 1]}_{month.year}.zip"
            try:
                found = self.download(item, [name], is_held=False)
            except FetchError as error:
                yield Notice(item, "failed", str(error))
                continue
            if isinstance(found, Fetched):
                yield found
            elif found and found.status != 200 and month < now - _MONTHS_TO_WAIT:
                absent.add(str(month))
        if not self.snapshot().of_source(self.name):
            raise FetchError(f"No release could be had from {self.url()}. Has it moved?")
        self.remember({"absent": sorted(absent)})
