"""Web pages: the links on a publisher's own, and those that a bot filter sends in place of data."""

import contextlib
import re
from collections.abc import Mapping
from html.parser import HTMLParser
from urllib.parse import urldefrag, urljoin

_MOST_BYTES = 4 * 2**20
# A publisher's own page may carry a filter's scripts, but it also has menus and prose.
_MOST_LETTERS_OF_A_CHALLENGE = 600
_REFUSING_WORDS = re.compile(
    r"access (is |has been )?denied|just a moment|attention required|pardon our interruption"
    r"|request (was |has been )?(rejected|blocked|unsuccessful)|you have been blocked|forbidden"
    r"|are (you )?(a |not a )?(human|robot)|checking your browser|enable javascript and cookies"
    r"|captcha|challenge validation|human verification|bot (detect|manager|protect)",
    re.IGNORECASE,
)
_FILTER_CODE = re.compile(
    r"cf[-_]chl|_incapsula_|bm-verify|sec-cpt|_sec/cp_challenge|awswaf|px-captcha|captcha-delivery"
    r"|errors\.edgesuite\.net",
    re.IGNORECASE,
)
_FILTER_HEADERS = ("cf-mitigated", "x-amzn-waf-action")


class _Page(HTMLParser):
    def __init__(self, body: bytes) -> None:
        super().__init__()
        self.source = body[:_MOST_BYTES].decode(errors="replace")
        self.links: list[str] = []
        self.page_title, self.words, self._inside = "", "", ""
        with contextlib.suppress(AssertionError):  # how the parser rejects a malformed <![
            self.feed(self.source)
            self.close()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._inside = tag
        if tag == "a" and (target := dict(attrs).get("href")):
            self.links.append(target.strip())

    def handle_endtag(self, tag: str) -> None:
        self._inside = ""

    def handle_data(self, data: str) -> None:
        if self._inside == "title":
            self.page_title += data
        if self._inside not in ("script", "style") and data.strip():
            self.words += " ".join(data.split()) + " "


def is_web_page(body: bytes) -> bool:
    return body[:2000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def is_challenge(body: bytes, headers: Mapping[str, str]) -> bool:
    """Whether a filter sent this. A page that only says "not found" is not one."""
    if any(name in headers for name in _FILTER_HEADERS):
        return True
    if not is_web_page(body):
        return False
    page = _Page(body)
    if len(page.words) > _MOST_LETTERS_OF_A_CHALLENGE:
        return bool(_REFUSING_WORDS.search(page.page_title))
    return bool(_REFUSING_WORDS.search(page.words) or _FILTER_CODE.search(page.source))


def links_on(body: bytes, address: str) -> list[str]:
    """The whole addresses that the page at `address` links to."""
    links = []
    for link in filter(str.isprintable, _Page(body).links):
        with contextlib.suppress(ValueError):  # no address at all
            links.append(urldefrag(urljoin(address, link)).url)
    return list(dict.fromkeys(links))
