"""FRED-MD and FRED-QD: zips of past years, then a file a month, under names that have changed."""

import os
import re
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Any, ClassVar

import pandas as pd

from vintages_storage import dates
from vintages_storage.errors import VintagesError
from vintages_storage.names import key_of

from ..formats.contents import Contents
from ..formats.inputs import InputFile, unpacked
from ..formats.options import Options
from ..importing import read_files
from .base import Event, Fetched, Notice, Source
from .http import FetchError, Reply

_LAST_ZIP_SEEN = 2024
_MISSES_TO_STOP = 2
_MONTHS_TO_FIND_ONE = 36
_VINTAGE_FILE = re.compile(r"(fred-?[mq]d_)?\d{4}[-m]\d\d?(-[mq]d)?\.csv", re.IGNORECASE)


def _month(text: object) -> pd.Period:
    return pd.Period(str(text)[:7], "M")


class FredMd(Source):
    name, whole_files = "fred-md", True
    default_url = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
    folder: ClassVar[str] = "monthly"
    first_month: ClassVar[str] = "1999-08"
    longest_lag_days: ClassVar[int] = 130  # from the last period's first day to the vintage

    def fetch(self, identifiers: list[str]) -> Iterator[Event]:
        for first, last, paths in self._zips():
            yield from self._fetch_zip(first, last, paths)
        now, held = _month(dates.today()), self._held_months()
        if held:
            if self._remembered(max(held)):  # it may have been re-issued
                yield from self._walk([max(held)])
        else:
            for month in pd.period_range(end=now, periods=_MONTHS_TO_FIND_ONE)[::-1]:
                if (yield from self._walk([month])):
                    break
            if not (held := self._held_months()):
                raise FetchError(f"No vintage could be had from {self.url()}. Has it moved?")
            now = max(held)
        yield from self._walk(pd.period_range(max(held) + 1, now))
        held = self._held_months()
        gaps = [
            month for month in pd.period_range(self.first_month, max(held)) if month not in held
        ]
        yield from self._walk(gaps[::-1], expected_after=min(held))
        if gaps := sorted(set(gaps) - self._held_months()):
            message = f"{len(gaps)} vintages from {gaps[0]} to {gaps[-1]} are not to be had."
            yield Notice(self.name, "unchanged", message)

    def _zips(self) -> list[tuple[str, str, list[str]]]:
        return [
            (self.first_month, "2014-12", ["historical_fred-md.zip"]),
            ("2015-01", f"{_LAST_ZIP_SEEN}-12", self._recent_zip_names("2015-01")),
        ]

    def _recent_zip_names(self, first: str) -> list[str]:
        years = range(max(dates.today().year - 1, _LAST_ZIP_SEEN), _LAST_ZIP_SEEN - 1, -1)
        return [f"historical-vintages-of-{self.name}-{first}-to-{year}-12.zip" for year in years]

    def _fetch_zip(self, first: str, last: str, paths: list[str]) -> Iterator[Event]:
        """If it has vintages that are missing, or if asking whether it has changed is cheap."""
        item, months = f"{self.name}:{first}.zip", set(pd.period_range(first, last, freq="M"))
        held = months & self._held_months()
        if held == months and not self._remembered(f"{first}.zip"):
            return
        try:
            found = self.download(item, paths, is_held=bool(held))
            if isinstance(found, Reply) and found.is_web_page and found.status == 200:
                raise found.refusal()
        except FetchError as error:
            yield Notice(item, "failed", str(error))
            return
        if isinstance(found, Fetched):
            yield found

    def _walk(
        self, months: Iterable[pd.Period], expected_after: pd.Period | None = None
    ) -> Generator[Event, None, bool]:
        """Fetch months until two in a row are absent. Says whether any was found.

        A month later than `expected_after` lies between held ones, so it ought to be there.
        """
        misses, any_found = 0, False
        for month in months:
            item, expected = (
                f"{self.name}:{month}",
                expected_after is not None and month > expected_after,
            )
            try:
                found = self.download(item, self._names(month), month in self._held_months())
            except FetchError as error:
                yield Notice(item, "failed", str(error))
                found = None
            if isinstance(found, Fetched):
                misses, any_found = 0, True
                yield found
                continue
            if found and found.status == 200 and expected:
                yield Notice(item, "failed", str(found.refusal()))
            misses += not expected
            if misses == _MISSES_TO_STOP:
                break
        return any_found

    def _spellings(self, month: pd.Period) -> list[str]:
        kind, year, number = self.name[-2:], month.year, month.month
        return [
            f"{month}-{kind.upper()}.csv",
            f"{month}-{kind}.csv",
            f"{month}.csv",
            f"{self.name}_{year}m{number:02}.csv",
            f"{self.name.upper()}_{year}m{number:02}.csv",
            f"{self.name.upper()}_{year}m{number}.csv",
        ]

    def _names(self, month: pd.Period) -> list[str]:
        """The newest held file's spelling, and unless the month is still running the others too."""
        names = self._spellings(month)
        if held := self.snapshot().of_source(self.name):
            newest = max(held, key=lambda history: history.dates[-1])
            known = self._spellings(_month(dates.date_of(newest.dates[-1])))
            if (file := newest.notes[-1].file) in known:
                usual = names[known.index(file)]
                names = [usual, *names] if month < _month(dates.today()) else [usual]
        return [f"{self.folder}/{name}" for name in names]

    def _remembered(self, what: object) -> bool:
        return bool(self.memory.get(key_of(f"{self.name}:{what}"), {}).get("validators"))

    def _held_months(self) -> set[pd.Period]:
        days = {day for h in self.snapshot().of_source(self.name) for day in h.whole_dates.tolist()}
        return {_month(dates.date_of(day)) for day in days}

    @classmethod
    def parse(
        cls, bodies: list[bytes], context: Mapping[str, Any], options: Options
    ) -> list[Contents]:
        files = unpacked(InputFile(context["file"], lambda: bodies[0]), [])
        contents = read_files(
            [file for file in files if _VINTAGE_FILE.fullmatch(file.name)], options
        )
        for part in contents or [Contents()]:
            issue = part.issues[0] if part.issues else None
            if not issue or not issue.names[0].startswith(f"{cls.name}:"):
                raise VintagesError(f"{context['file']} is not a {cls.name.upper()} file.")
            if issue.day - issue.periods[-1] > cls.longest_lag_days:
                end = dates.period_text(issue.periods[-1], issue.frequency)
                raise VintagesError(f"{issue.shown} ends in {end}, so it is cut short or misnamed.")
        return contents


class FredQd(FredMd):
    name, folder, first_month, longest_lag_days = "fred-qd", "quarterly", "2018-05", 310

    @classmethod
    def url(cls) -> str:
        return super().url() if os.environ.get("VINTAGES_FRED_QD_URL") else FredMd.url()

    def _zips(self) -> list[tuple[str, str, list[str]]]:
        return [
            (self.first_month, f"{_LAST_ZIP_SEEN}-12", self._recent_zip_names(self.first_month))
        ]
