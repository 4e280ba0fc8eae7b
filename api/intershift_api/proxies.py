"""What proxies and load balancers expect: a path prefix that is kept, and HEAD wherever there is GET."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PREFIX = re.compile(r"(/[\w.~-]+)+/?", re.ASCII)


class BehindProxy:
    """The routes and the guard see no prefix. No answer names a scheme or a host, so none can be wrong."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root = root_path.rstrip("/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix = self._root or _forwarded_prefix(scope)
        inner = dict(scope)
        if scope["method"] == "HEAD":  # The server drops the body.
            inner |= {"method": "GET", "head": True}
        if self._root and scope["path"].startswith(f"{self._root}/"):  # A proxy may pass the prefix on.
            inner["path"] = scope["path"].removeprefix(self._root)

        async def send_prefixed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name in ("location", "content-location"):
                    if name in headers:
                        headers[name] = _seen_from_outside(headers[name], prefix, message["status"])
            await send(message)

        return await self._app(inner, receive, send_prefixed)


def _forwarded_prefix(scope: Scope) -> str:
    prefix = Headers(scope=scope).get("x-forwarded-prefix", "")
    return prefix.rstrip("/") if _PREFIX.fullmatch(prefix) else ""


def _seen_from_outside(location: str, prefix: str, status: int) -> str:
    target = urlsplit(location)
    path = prefix + target.path
    if status == 307 and not prefix:
        # The router only drops a closing slash or adds one. Said relatively, that holds under any prefix.
        last = target.path.rstrip("/").rpartition("/")[2]
        path = f"./{last}/" if target.path.endswith("/") else f"../{last}"
    return f"{path}?{target.query}" if target.query else path
