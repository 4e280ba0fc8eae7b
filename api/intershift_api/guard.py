"""Who may ask. This runs before routing, so a refused request's body is never read."""

import logging
from urllib.parse import urlsplit

from anyio.to_thread import run_sync
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from intershift.client.transport import is_loopback
from intershift.errors import IntershiftError
from intershift_api.problems import problem_of
from intershift_api.service import Service
from intershift_storage import keys
from intershift_storage.access import Access

log = logging.getLogger(__name__)


def holds_data(path: str) -> bool:
    """The other paths serve the health checks and pages that are the same for everyone."""
    return path.startswith(("/v1", "/metrics"))


class Guard:
    """With keys, data needs one. Without, the service trusts this machine, but not the web pages on it.

    It leaves the caller's `Access` in the request's scope, where `TheService` takes it from.
    """

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app = app
        self._service = service
        # By digest, so that the time a comparison takes says nothing about a key.
        self._configured = {
            keys.digest(key.get_secret_value().encode()): Access(key_name=f"INTERSHIFT_API_KEYS[{number}]")
            for number, key in enumerate(service.settings.api_keys, 1)
        }
        self._has_keys = bool(self._configured)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_checked(message: Message) -> None:
            if message["type"] == "http.response.start" and holds_data(scope["path"]):
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
                _log_change(scope, message)
            await send(message)

        try:
            await self._admit(scope)
        except (HTTPException, IntershiftError) as error:
            return await problem_of(error)(scope, receive, send_checked)
        return await self._app(scope, receive, send_checked)

    async def _admit(self, scope: Scope) -> None:
        headers, path = Headers(scope=scope), scope["path"]
        cause = _foreign(headers, path)
        # The health checks of this machine must pass while the database is away, so they never ask it.
        has_keys = (holds_data(path) or cause is not None) and await self._asks_for_keys()
        if cause is not None and not has_keys:
            raise HTTPException(403, f"{cause}; set INTERSHIFT_API_KEYS to serve others")
        if holds_data(path):
            scope["access"] = access = await self._authenticate(headers) if has_keys else Access()
            if scope["method"] != "GET":
                access.check_may_write()
        # PostgreSQL takes no NUL, and the router would read a name that ends in a line break as another.
        if "\0" in path or "\n" in path or b"%00" in scope["query_string"]:
            raise HTTPException(422, "the URL must hold no NUL character, and its path no line break")

    async def _asks_for_keys(self) -> bool:
        """Once this is true it stays so, even if every key is revoked."""
        if not self._has_keys and await run_sync(keys.any_created, self._service.database):
            self._has_keys = True
        return self._has_keys

    async def _authenticate(self, headers: Headers) -> Access:
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            secret = key.strip().encode("latin-1")
            access = self._configured.get(keys.digest(secret))
            if access := access or await run_sync(keys.find_access, self._service.database, secret):
                return access
        detail = "this needs a valid API key, sent as `Authorization: Bearer KEY`"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


def _log_change(scope: Scope, answer: Message) -> None:
    """Name the key of each request that changes something, or that is forbidden to."""
    access: Access | None = scope.get("access")
    status = answer["status"]
    if access is None or access.key_name is None or scope["method"] == "GET":
        return
    if status >= 300 and status != 403:
        return
    made = Headers(raw=answer["headers"]).get("location")
    request = f"{scope['method']} {scope['path']!r}"
    result = f"{status}, made {made}" if made else status
    log.info("key %r for team %r: %s: %s", access.key_name, access.team, request, result)


def _foreign(headers: Headers, path: str) -> str | None:
    """Say why a request seems to come from another host or site, if it does."""
    host = headers.get("host", "")
    try:
        local = is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        local = False
    if not local:  # A page can point a name of its own at 127.0.0.1.
        return "the Host header does not name this machine's loopback address"
    origin = headers.get("origin")
    cross_site = headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    if origin not in (None, f"http://{host}", f"https://{host}") or (cross_site and holds_data(path)):
        return "requests from other sites are refused"
    return None
