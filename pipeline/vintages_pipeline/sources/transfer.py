"""One request, watched from outside.

A socket's time limit restarts with every byte, so a server that drips them would never meet it,
and looking up a name has no limit at all. The request therefore runs in a thread of its own,
which the caller can leave behind.
"""

import threading
import time
from collections.abc import Callable

import requests
import urllib3

_LEAST_BYTES = 100_000  # in each span of the time limit, unless the reply ends
_FIRST_WORD_SECONDS, _NEXT_WORD_SECONDS = 3.0, 5.0
_GLANCE_SECONDS = 0.1


class TransferError(Exception):
    """Worth another try. The message is in our own words, for the libraries' quote the key."""


class StallError(TransferError):
    """Nothing came, or too little."""


class UnreachableError(TransferError):
    """There was no connection."""


class TooLargeError(Exception):
    pass


class Transfer:
    def __init__(
        self, send: Callable[[], requests.Response], timeout: float, most_bytes: int
    ) -> None:
        self._send, self._timeout, self._most_bytes = send, timeout, most_bytes
        self._response: requests.Response | None = None
        self._body = bytearray()
        self._error: Exception | None = None
        self._abandoned = False

    def result(self, tell: Callable[[int, float], None]) -> tuple[requests.Response, bytes]:
        """The reply and its decoded body. `tell` hears the bytes and seconds of a long wait."""
        thread = threading.Thread(target=self._run, daemon=True)
        started = moved = time.monotonic()
        next_word, answered, counted = started + _FIRST_WORD_SECONDS, False, 0
        thread.start()
        try:
            while True:
                thread.join(_GLANCE_SECONDS)
                if not thread.is_alive():
                    break
                now, size = time.monotonic(), len(self._body)
                if answered != (self._response is not None) or size - counted >= _LEAST_BYTES:
                    moved, answered, counted = now, self._response is not None, size
                if now - moved > self._timeout:
                    raise self._stall()
                if now >= next_word:
                    tell(size, now - started)
                    next_word = now + _NEXT_WORD_SECONDS
        finally:
            self._abandoned = True
        if self._error:
            raise self._error
        assert self._response is not None
        return self._response, bytes(self._body)

    def _stall(self) -> StallError:
        what = "no answer" if self._response is None else "next to nothing came"
        return StallError(f"{what} in {self._timeout:g} seconds")

    def _run(self) -> None:
        try:
            with self._send() as self._response:
                self._read(self._response)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            self._error = self._stall()
        except requests.exceptions.SSLError:
            self._error = UnreachableError("its certificate could not be checked")
        except requests.ConnectionError:
            self._error = UnreachableError("no connection could be made or kept")
        except urllib3.exceptions.HTTPError:
            self._error = TransferError("the reply was cut short")
        except (requests.RequestException, ValueError) as error:
            self._error = TransferError(f"the request could not be made ({type(error).__name__})")
        except Exception as error:  # for the caller's thread to raise
            self._error = error

    def _read(self, response: requests.Response) -> None:
        declared = response.headers.get("Content-Length", "")
        if declared.isdecimal() and int(declared) > self._most_bytes:
            raise TooLargeError
        while not self._abandoned and (chunk := response.raw.read1(2**20, decode_content=True)):
            self._body += chunk
            if len(self._body) > self._most_bytes:
                raise TooLargeError
        if response.raw.length_remaining:
            raise TransferError("the reply was cut short")
