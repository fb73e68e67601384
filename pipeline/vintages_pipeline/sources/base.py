"""What a source is: it fetches replies, and parses them with no further help."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple

from vintages_storage.downloads import FOLDER, Downloads
from vintages_storage.errors import UsageError
from vintages_storage.files import checksum
from vintages_storage.history import History
from vintages_storage.names import key_of
from vintages_storage.snapshot import Snapshot

from ..formats.contents import Contents
from ..formats.inputs import InputFile, unpacked
from ..formats.options import Options
from ..importing import read_files
from .http import Client, FetchError, Reply

Status = Literal[
    "new", "updated", "unchanged", "not released", "skipped", "known gap", "unavailable", "failed"
]


@dataclass
class Fetched:
    """Replies that are read and stored together. `context` is all else that parsing needs.

    `memory` is saved once they are in the archive, so an interrupted refresh asks again.
    """

    items: list[str]
    replies: list[Reply]
    context: dict[str, Any] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)


class Notice(NamedTuple):
    """Something to tell of one series or file, other than its data."""

    item: str
    status: Status
    message: str


Event = Fetched | Notice


class Source(ABC):
    name: ClassVar[str]
    default_url: ClassVar[str]
    pace: ClassVar[float] = 0.3  # seconds between requests
    whole_files: ClassVar[bool] = False  # its series come together, whichever are asked for

    def __init__(self, client: Client, root: Path) -> None:
        self.client, self.root = client, root
        self.memory = Downloads(root / FOLDER).memory(self.name)
        self._snapshot: Snapshot | None = None

    @abstractmethod
    def fetch(self, identifiers: list[str]) -> Iterator[Event]:
        """What is new. Each event is stored before the next is asked for."""

    @classmethod
    def parse(
        cls, bodies: list[bytes], context: Mapping[str, Any], options: Options
    ) -> list[Contents]:
        """By default the first body is a file, named in the context, that `import` can read."""
        file = InputFile(context["file"], lambda: bodies[0])
        return read_files(unpacked(file, options.remarks), options)

    @classmethod
    def url(cls) -> str:
        variable = f"VINTAGES_{cls.name.upper().replace('-', '_')}_URL"
        url = (os.environ.get(variable) or cls.default_url).rstrip("/")
        if not url.startswith(("http://", "https://")):
            raise UsageError(f"{variable} must start with https:// or http://.")
        return url

    def remember(self, news: dict[str, Any]) -> None:
        Downloads(self.root / FOLDER).remember(self.name, news)

    def snapshot(self) -> Snapshot:
        self._snapshot = Snapshot.open(self.root, self._snapshot)
        return self._snapshot

    def held(self, identifier: str) -> History | None:
        snapshot, key = self.snapshot(), key_of(f"{self.name}:{identifier}")
        return snapshot.history(key) if key in snapshot.segment_of else None

    def ask(self, path: str, **request: Any) -> Reply:
        url = path if path.startswith(("http://", "https://")) else f"{self.url()}/{path}"
        return self.client.request(url, pace=self.pace, **request)

    def download(self, item: str, paths: Iterable[str], is_held: bool) -> Fetched | Reply | None:
        """A file under the first of its names that answers, unless it is as last time (None).

        Where no name has the file, the result is the most telling refusal.
        """
        known = self.memory.get(key_of(item), {})
        paths = sorted(dict.fromkeys(paths), key=lambda path: path != known.get("path"))
        refusals = []
        for path in paths:
            same_place = is_held and path == known.get("path")
            reply = self.ask(path, validators=known.get("validators") if same_place else None)
            if reply.status == 304 and same_place:
                return None
            if reply.status == 200 and not reply.is_web_page:
                if not (reply.framed or reply.body.endswith(b"\n") or reply.body[:2] == b"PK"):
                    raise FetchError(f"{reply.address} seems cut short. Try again later.")
                seen = {
                    "path": path,
                    "validators": reply.validators,
                    "checksum": checksum(reply.body),
                }
                if is_held and seen["checksum"] == known.get("checksum"):
                    return None
                name = path.partition("?")[0].rpartition("/")[2]
                return Fetched([item], [reply], {"file": name}, {key_of(item): seen})
            if reply.status not in (200, 404, 410):
                raise reply.refusal()
            refusals.append(reply)
        return min(refusals, key=lambda reply: reply.status)

    def fetch_file(self, item: str, paths: Iterable[str], is_held: bool) -> Iterator[Event]:
        """`download`, for a file that has to exist."""
        try:
            found = self.download(item, paths, is_held)
            if isinstance(found, Reply):
                raise found.refusal()
        except FetchError as error:
            yield Notice(item, "failed", str(error))
        else:
            yield from filter(None, [found])


def json_of(reply: Reply) -> Any:
    try:
        return json.loads(reply.body)
    except ValueError:
        if reply.status == 200 and not reply.is_web_page:
            raise FetchError(f"{reply.address} sent a broken reply. Try again later.") from None
        raise reply.refusal() from None
