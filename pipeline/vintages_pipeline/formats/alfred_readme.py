"""The README of an ALFRED download, which says when each title and unit was in force."""

import re
from typing import NamedTuple

from vintages_storage.dates import date_of
from vintages_storage.history import Dating, Note

from .contents import Origin
from .options import Rows

_SPELL = re.compile(r"(.*?)\s+(\d{4}-\d\d-\d\d)\s+(?:\d{4}-\d\d-\d\d|Current)")
_HEADING = re.compile(r"(Title|Source|Release|Units|Frequency|Seasonal Adjustment|Notes)\b[^:]*:?")


class Readme(NamedTuple):
    origin: Origin
    spells: dict[str, list[tuple[str, str]]]  # by heading: the first day, and the text

    @classmethod
    def of(cls, origin: Origin) -> "Readme":
        spells: dict[str, list[tuple[str, str]]] = {}
        heading = ""
        for line in map(str.strip, origin.readme.splitlines()):
            if spell := _SPELL.fullmatch(line):
                spells.setdefault(heading, []).append((spell[2], spell[1]))
            elif found := _HEADING.fullmatch(line):
                heading = found[1]
        return cls(origin, spells)

    @property
    def rows(self) -> Rows | None:
        """The download's output type, which old downloads give in the file's name."""
        name, text = self.origin.name or "", self.origin.readme.lower()
        if "new and revised" in text or "_3_vintages" in name.lower():
            return "changes"
        return "whole" if "all observations" in text or "_2_vintages" in name.lower() else None

    def note(self, day: int, dating: Dating = "release", label: str | None = None) -> Note:
        units, title = (self._in_force(heading, day) for heading in ("Units", "Title"))
        return self.origin.note(dating, label, units=units, title=title)

    def _in_force(self, heading: str, day: int) -> str | None:
        begun = [spell for spell in self.spells.get(heading, []) if spell[0] <= str(date_of(day))]
        return max(begun)[1] if begun else None
