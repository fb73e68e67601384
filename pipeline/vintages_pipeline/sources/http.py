"""The one HTTP client: patient, polite, bounded, and silent about keys."""

import logging
import os
import threading
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any
from urllib.parse import quote_plus, urlencode, urlsplit

import requests
import urllib3

from vintages_storage import dates
from vintages_storage.errors import UsageError, VintagesError

MAX_REPLY_BYTES = 2**30
BACKOFF_SECONDS = 2.0
_LONGEST_WAIT = 120.0
_RETRIED = {408, 423, 429, 500, 502, 503, 504}
_SLOWEST_BYTES_A_SECOND = 10_000
_OUTAGES_TO_GIVE_UP = 3

_pace_lock = threading.Lock()
_next_turn: dict[str, float] = {}


class FetchError(VintagesError):
    """One thing could not be fetched; the refresh goes on with the rest."""


class _PassingError(Exception):
    """Worth another try."""

    def __init__(self, reason: str, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.wait = wait


@dataclass(frozen=True)
class Reply:
    """`address` has no key in it. `framed` says that the server marked where the body ends."""

    status: int
    body: bytes = field(repr=False)
    address: str
    time: str
    posted: Any = None
    validators: dict[str, str] = field(default_factory=dict)
    framed: bool = True

    @property
    def is_web_page(self) -> bool:
        return self.body[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")

    def refusal(self) -> FetchError:
        what = "a web page, not data" if self.status == 200 else f"HTTP {self.status}"
        return FetchError(
            f"{self.address} answered with {what}. Try again later, or download the file in a "
            "browser and import it."
        )


def fred_key() -> str:
    return os.environ.get("FRED_API_KEY", "").strip()


def redacted(text: str) -> str:
    key = fred_key()
    return text.replace(key, "[key]").replace(quote_plus(key), "[key]") if key else text


def _redact_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = redacted(record.getMessage()), None
    return True


# urllib3 logs whole addresses, and FRED takes its key in the address.
for _name in ("connectionpool", "connection", "poolmanager", "response", "util.retry"):
    logging.getLogger(f"urllib3.{_name}").addFilter(_redact_record)


def setting(name: str, default: float) -> float:
    text = os.environ.get(name) or str(default)
    try:
        if 0 < float(text) < 1e6:
            return float(text)
    except ValueError:
        pass
    raise UsageError(f"{name} must be a positive number, not {text!r}.")


def wait_turn(host: str, seconds: float) -> None:
    """Keep all of this process's requests to one host `seconds` apart."""
    with _pace_lock:
        turn = max(time.monotonic(), _next_turn.get(host, 0.0))
        _next_turn[host] = turn + seconds
    time.sleep(max(0.0, turn - time.monotonic()))


class Client:
    def __init__(self) -> None:
        self.timeout, self.tries = setting("VINTAGES_TIMEOUT", 30), setting("VINTAGES_TRIES", 5)
        self._session = requests.Session()
        self._session.headers["User-Agent"] = (
            f"vintages/{version('vintages')} (real-time macroeconomic data archive) "
            + requests.utils.default_user_agent()
        )
        self._outages: Counter[str] = Counter()

    def close(self) -> None:
        self._session.close()

    def request(
        self,
        url: str,
        *,
        pace: float,
        query: Mapping[str, Any] | None = None,
        posted: Any = None,
        validators: Mapping[str, str] | None = None,
    ) -> Reply:
        """GET, or POST `posted` as JSON. Any status that is not worth a retry is returned."""
        host = urlsplit(url).netloc
        public = {name: value for name, value in (query or {}).items() if name != "api_key"}
        address = f"{url}?{urlencode(public)}" if public else url
        if self._outages[host] >= _OUTAGES_TO_GIVE_UP:
            raise FetchError(f"{host} has kept failing, so it was not asked again. Try later.")
        tries, reason, wait = max(1, int(self.tries)), "", 0.0
        for attempt in range(tries):
            time.sleep(min(wait, _LONGEST_WAIT))
            wait_turn(host, pace)
            try:
                reply = self._send(url, address, query, posted, validators or {})
            except _PassingError as error:
                reason, wait = str(error), max(error.wait, BACKOFF_SECONDS * 2**attempt)
            else:
                self._outages[host] = 0
                return reply
        # Raised here, outside the handlers, so that no exception with the key in it is chained.
        self._outages[host] += 1
        raise FetchError(f"{address} failed {tries} times: {reason}. Try again later.")

    def _send(
        self,
        url: str,
        address: str,
        query: Mapping[str, Any] | None,
        posted: Any,
        validators: Mapping[str, str],
    ) -> Reply:
        method, body = "GET" if posted is None else "POST", None
        try:
            with self._session.request(
                method,
                url,
                params=query,
                json=posted,
                headers=validators,
                timeout=self.timeout,
                stream=True,
            ) as response:
                if response.status_code in _RETRIED:
                    after = response.headers.get("Retry-After", "")
                    raise _PassingError(
                        f"HTTP {response.status_code}", float(after) if after.isdigit() else 0
                    )
                body = self._read(response)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise _PassingError(f"no answer in {self.timeout:g} seconds") from None
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise _PassingError(_plain_reason(error)) from None
        if body is None:
            raise FetchError(f"{address} is over the limit of {MAX_REPLY_BYTES / 2**30:g} GiB.")
        if len(key := fred_key()) >= 16 and query and "api_key" in query:
            body = body.replace(key.encode(), b"[key]")
        headers = response.headers
        pairs = (("If-None-Match", "ETag"), ("If-Modified-Since", "Last-Modified"))
        return Reply(
            response.status_code,
            body,
            address,
            dates.now().isoformat(timespec="seconds"),
            posted,
            {ask: headers[told] for ask, told in pairs if told in headers},
            framed=any(
                h in headers for h in ("Content-Length", "Transfer-Encoding", "Content-Encoding")
            ),
        )

    def _read(self, response: requests.Response) -> bytes | None:
        """The decoded body; None as soon as it is known to be too large."""
        declared = response.headers.get("Content-Length", "")
        if declared.isdigit() and int(declared) > MAX_REPLY_BYTES:
            return None
        body, started = bytearray(), time.monotonic()
        while chunk := response.raw.read1(2**20, decode_content=True):
            body += chunk
            if len(body) > MAX_REPLY_BYTES:
                return None
            if time.monotonic() - started > 2 * self.timeout + len(body) / _SLOWEST_BYTES_A_SECOND:
                raise _PassingError("the reply came too slowly")
        if response.raw.length_remaining:
            raise _PassingError("the reply was cut short")
        return bytes(body)


def _plain_reason(error: Exception) -> str:
    """In words of our own, for the libraries' messages quote the whole address."""
    if isinstance(error, requests.exceptions.SSLError):
        return "its certificate could not be checked"
    if isinstance(error, requests.ConnectionError):
        return "no connection could be made or kept"
    if isinstance(error, urllib3.exceptions.HTTPError):
        return "the reply was cut short"
    return f"the request could not be made ({type(error).__name__})"
