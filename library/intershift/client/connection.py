"""HTTP to the service, with the retries that carry a caller across a restart."""

import logging
import random
import ssl
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any
from urllib.parse import quote

import httpx
import msgspec
from socksio import SOCKSError

from intershift.client.errors import RefusedInput, ServiceError, ServiceUnavailable
from intershift.client.parameters import is_too_long, parameters
from intershift.client.transport import is_loopback, open_http
from intershift.client.uploads import Upload
from intershift.errors import IntershiftError, InvalidInstance

log = logging.getLogger("intershift.client")

_TRANSIENT = (httpx.TransportError, SOCKSError, ServiceUnavailable)
_TRANSIENT_STATUSES = (429, 502, 503, 504)
# The answer to a large upload comes only once all of it is stored.
_UPLOAD_TIMEOUT = httpx.Timeout(900, connect=10)
_TIMEOUT = httpx.Timeout(60, connect=10)
_LONGEST_PAUSE = 2.0
_PAGE_SIZE = 500
_FOLLOW_SECONDS = 20


def route(*parts: str) -> str:
    """A path under /v1. Dots are escaped too, since a name such as `..` would otherwise climb out of it."""
    if not all(parts):
        raise IntershiftError("an id or a name cannot be empty")
    return "/v1/" + "/".join(quote(part, safe="").replace(".", "%2E") for part in parts)


class Connection:
    """Every request here can be sent twice without harm: a submission carries an idempotency key."""

    def __init__(self, url: str, api_key: str | None, retry_seconds: float, team: str | None = None) -> None:
        address = _address(url)
        self.url = str(address.copy_with(userinfo=b"")).rstrip("/")
        self.retry_seconds = retry_seconds
        # On one machine, compressing costs more time than it saves.
        self.remote = not is_loopback(address.host)
        headers = {"Accept-Encoding": "gzip" if self.remote else "identity"}
        if api_key:
            if not (api_key.isascii() and api_key.isprintable()):
                raise IntershiftError("the API key holds characters that cannot be sent in a header")
            if address.userinfo:
                raise IntershiftError(
                    "the URL's user and password and the API key both need the Authorization header; "
                    "take them out of the URL, or unset INTERSHIFT_API_KEY"
                )
            headers["Authorization"] = f"Bearer {api_key.strip()}"
        self._http = open_http(httpx.Client, address)
        self._http.base_url, self._http.timeout = address, _TIMEOUT
        self._http.headers.update(headers)
        self._http.params = httpx.QueryParams(parameters({"team": team}))

    def close(self) -> None:
        self._http.close()

    def request(
        self, method: str, path: str, query: Mapping[str, Any] | None = None, json: Any = None
    ) -> Any:
        """The decoded answer."""
        outage = _Outage(self)
        while True:
            try:
                return _decode(self._http.request(method, path, params=parameters(query), json=json))
            except _TRANSIENT as error:
                outage.pause_or_raise(error)
            except ServiceError as error:
                if method == "DELETE" and error.status == 404 and outage.began is not None:
                    return None  # An earlier try went through, and only its answer was lost.
                raise

    def submit(self, path: str, upload: Upload | None, query: Mapping[str, Any], key: str | None) -> Any:
        """Post something that creates work, so that it is created once however often it is sent."""
        if is_too_long(query):
            raise InvalidInstance(
                "the options are too long for a URL; send the instances that intershift.read gives"
            )
        headers = {"Idempotency-Key": key or uuid.uuid4().hex, **(upload.headers if upload else {})}
        outage = _Outage(self)
        while True:
            try:
                answer = self._http.post(
                    path,
                    params=parameters(query),
                    headers=headers,
                    content=upload.blocks() if upload else None,
                    timeout=_UPLOAD_TIMEOUT,
                )
                return _decode(answer)
            except _TRANSIENT as error:
                outage.pause_or_raise(error)

    def items(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        """Everything in a list, fetched a page at a time."""
        cursor = None
        while True:
            page = self.request("GET", path, {**query, "limit": _PAGE_SIZE, "cursor": cursor})
            yield from page["items"]
            if (cursor := page["next_cursor"]) is None:
                return

    def results(self, path: str, follow: bool = False, **query: Any) -> Iterator[dict[str, Any]]:
        """A stream of jobs. If it breaks, it is taken up again after the last whole line.

        To `follow` is to ask again from the last `cursor`, until an answer says that it was complete.
        """
        if follow:
            query |= {"cursor": query.get("cursor") or "", "wait": _FOLLOW_SECONDS}
        name, key = ("after", "position") if query.get("cursor") is None else ("cursor", "cursor")
        outage = _Outage(self)
        while True:
            try:
                with self._http.stream("GET", path, params=parameters(query)) as answer:
                    _check(answer)
                    for line in _lines(answer.iter_bytes()):
                        job = msgspec.json.decode(line)
                        query[name], outage.began = job[key], None
                        yield job
                if not follow or answer.headers.get("intershift-complete") != "false":
                    return
                outage.began = None
            except _TRANSIENT as error:
                outage.pause_or_raise(error)

    def download(self, path: str, file: IO[bytes], **query: Any) -> bool:
        """Fill a seekable file, anew after a break. True if every job had ended.

        The service's warnings about the file are logged.
        """
        outage = _Outage(self)
        while True:
            file.seek(0)
            file.truncate()
            try:
                with self._http.stream(
                    "GET", path, params=parameters(query), timeout=_UPLOAD_TIMEOUT
                ) as answer:
                    _check(answer)
                    file.writelines(answer.iter_bytes())
                for warning in msgspec.json.decode(answer.headers.get("intershift-warnings", "[]")):
                    log.warning("%s", warning)
                return bool(answer.headers.get("intershift-complete") != "false")
            except _TRANSIENT as error:
                outage.pause_or_raise(error)


class _Outage:
    """Pauses between tries, ever longer, until the connection's `retry_seconds` are used up."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.began: float | None = None

    def pause_or_raise(self, error: Exception) -> None:
        url, patience = self._connection.url, self._connection.retry_seconds
        if _is_untrusted(error):
            remedy = "name its authority's certificate in SSL_CERT_FILE"
            raise ServiceError(f"the service at {url} is not trusted ({error}); {remedy}") from error
        problem = f"the service at {url} is not available ({str(error) or type(error).__name__})"
        lasted = 0.0 if self.began is None else time.monotonic() - self.began
        if lasted >= patience:
            raise ServiceUnavailable(problem, getattr(error, "status", None)) from error
        if self.began is None:
            self.began = time.monotonic()
            log.warning("%s; trying again", problem)
        # The random share keeps many clients from coming back in the same instant.
        time.sleep(min(0.05 + lasted / 2, _LONGEST_PAUSE, patience - lasted) * random.uniform(0.7, 1))


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise IntershiftError("the service's URL must look like http://127.0.0.1:8000")
    return address


def _is_untrusted(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, ssl.SSLCertVerificationError) or _is_untrusted(error.__cause__ or error.__context__)
    )


def _decode(answer: httpx.Response) -> Any:
    _check(answer)
    try:
        return msgspec.json.decode(answer.content) if answer.content else None
    except msgspec.DecodeError:
        raise ServiceError(
            "the answer is not JSON; is this an Intershift service?", answer.status_code
        ) from None


def _check(answer: httpx.Response) -> None:
    if answer.is_success:
        return
    try:
        problem = msgspec.json.decode(answer.read(), type=dict[str, Any])
    except msgspec.DecodeError:  # A proxy's error page, perhaps.
        problem = {}
    detail = str(problem.get("detail") or f"HTTP {answer.status_code} {answer.reason_phrase}")
    if answer.status_code == 401:
        sent = answer.request.headers.get("authorization", "").startswith("Bearer ")
        detail += "; the key was refused, so check INTERSHIFT_API_KEY" if sent else "; set INTERSHIFT_API_KEY"
    if answer.status_code == 422:
        raise RefusedInput(detail, problem.get("field"), problem.get("position"))
    kind = ServiceUnavailable if answer.status_code in _TRANSIENT_STATUSES else ServiceError
    raise kind(detail, answer.status_code)


def _lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Split at line feeds only: httpx's own splitting also breaks at separators that a name may hold."""
    unfinished: list[bytes] = []
    for block in blocks:
        *lines, rest = block.split(b"\n")
        if lines:
            lines[0] = b"".join([*unfinished, lines[0]])
            unfinished.clear()
            yield from lines
        unfinished.append(rest)
    if any(unfinished):
        raise httpx.ReadError("the results ended in the middle of a line")
