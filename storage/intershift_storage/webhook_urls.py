"""Which URLs a webhook may have. They are compared part by part, as a request to them would be made."""

import re
from collections.abc import Collection
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from intershift.errors import InvalidInstance

_LONGEST = 2000
_PORTS = {"http": 80, "https": 443}
# What RFC 3986 allows. Parsers disagree about everything else, such as a backslash or a space.
_PLAIN = re.compile(r"[\w.~:/?\[\]@!$&'()*+,;=%-]+", re.ASCII)


class Parts(NamedTuple):
    origin: tuple[str, str, int]
    segments: list[str]
    query: set[str]


def parse(url: str) -> Parts:
    """No refusal repeats the URL, whose query may hold a token."""
    try:
        parts = urlsplit(url)
        origin = (
            parts.scheme,
            parts.hostname or "",
            _PORTS[parts.scheme] if parts.port is None else parts.port,
        )
    except (KeyError, ValueError):
        raise ValueError("must be a URL such as https://example.org/hooks/intershift") from None
    if parts.scheme not in _PORTS or not origin[1] or len(url) > _LONGEST or not _PLAIN.fullmatch(url):
        raise ValueError(f"must be an http or https URL of up to {_LONGEST:,} plain characters, with no #")
    if "@" in parts.netloc or "%" in parts.netloc:
        raise ValueError(
            "must name its host plainly, with no user or password; the signature shows who sends"
        )
    segments = [unquote(segment) for segment in parts.path.split("/")[1:]]
    # A server may decode twice, or drop what follows a semicolon, before it resolves the dots.
    if any(re.search(r"[/\\\0]|^\.\.?(;|$)", unquote(segment)) for segment in segments):
        raise ValueError("must have no . or .. and no encoded slash in its path")
    return Parts(origin, segments, set(filter(None, parts.query.split("&"))))


def check(url: str | None, allowed: Collection[str]) -> None:
    """Refuse a webhook that lies under none of the allowed URLs."""
    if url is None:
        return
    if not allowed:
        raise InvalidInstance("webhooks are off until the operator sets INTERSHIFT_WEBHOOK_URLS", "webhook")
    try:
        wanted = parse(url)
    except ValueError as error:
        raise InvalidInstance(str(error), "webhook") from None
    if not any(_lies_under(wanted, parse(base)) for base in allowed):
        raise InvalidInstance("lies under none of the URLs in INTERSHIFT_WEBHOOK_URLS", "webhook")


def _lies_under(wanted: Parts, base: Parts) -> bool:
    folders = base.segments[:-1] if base.segments[-1:] == [""] else base.segments
    return (
        wanted.origin == base.origin
        and wanted.segments[: len(folders)] == folders
        and base.query <= wanted.query
    )
