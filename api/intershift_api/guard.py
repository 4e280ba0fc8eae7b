"""Who may ask. This runs before routing, so a refused request's body is never read."""

import hashlib
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from intershift.client.transport import is_loopback
from intershift_api.problems import problem
from intershift_storage.settings import Settings


def holds_data(path: str) -> bool:
    """The other paths serve the health checks and pages that are the same for everyone."""
    return path.startswith(("/v1", "/metrics"))


class Guard:
    """With keys, data needs one. Without, the service trusts this machine, but not the web pages on it."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._keys = {_digest(key.get_secret_value().encode()) for key in settings.api_keys}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unsniffable(message: Message) -> None:
            if message["type"] == "http.response.start" and holds_data(scope["path"]):
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_unsniffable)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        if not self._keys:
            if cause := _foreign(headers, scope["path"]):
                return problem(403, f"{cause}; set INTERSHIFT_API_KEYS to serve others")
        elif holds_data(scope["path"]) and not self._has_key(headers):
            detail = "this needs a valid API key, sent as `Authorization: Bearer KEY`"
            return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
        # PostgreSQL takes no NUL, and the router would read a name that ends in a line break as another.
        if "\0" in scope["path"] or "\n" in scope["path"] or b"%00" in scope["query_string"]:
            return problem(422, "the URL must hold no NUL character, and its path no line break")
        return None

    def _has_key(self, headers: Headers) -> bool:
        scheme, _, key = headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and _digest(key.strip().encode("latin-1")) in self._keys


def _digest(key: bytes) -> bytes:
    """Keys are compared by digest, so the time that takes says nothing about them."""
    return hashlib.sha256(key).digest()


def _foreign(headers: Headers, path: str) -> str | None:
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
