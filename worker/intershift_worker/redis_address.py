"""INTERSHIFT_REDIS_URL is read once, here. Celery and our own clients all connect with what it gave."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

import redis
import redis.asyncio
from redis.backoff import NoBackoff
from redis.retry import Retry

from intershift.errors import quote, suggest
from intershift_storage.errors import CannotStart

_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
_FORMS = "must be set to redis://host:6379/0, rediss://... or redis+socket:///path"
_CONNECTIONS = {"redis": "Connection", "rediss": "SSLConnection", "unix": "UnixDomainSocketConnection"}
_TRUTHS = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)


def _truth(text: str) -> bool:
    return _TRUTHS[text.lower()]


def _count(text: str) -> int:
    return range(2**31).index(int(text))


def _seconds(text: str) -> float:
    if not 0 < float(text) < 10**6:
        raise ValueError
    return float(text)


def _requirement(text: str) -> str:
    """Celery's documents write CERT_REQUIRED, and those of the Redis client `required`."""
    return {word: word for word in ("required", "optional", "none")}[text.lower().removeprefix("cert_")]


_PARAMETERS: dict[str, Callable[[str], object]] = {
    "db": _count,
    "username": str,
    "password": str,
    "client_name": str,
    "protocol": {"2": 2, "3": 3}.__getitem__,
    "socket_timeout": _seconds,
    "socket_connect_timeout": _seconds,
    "socket_keepalive": _truth,
    "health_check_interval": _count,
    "ssl_cert_reqs": _requirement,
    "ssl_check_hostname": _truth,
    **dict.fromkeys(("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile", "ssl_password"), str),
}


@dataclass(frozen=True, repr=False)
class RedisAddress:
    """`options` are the keywords of a connection of the class named `kind`."""

    kind: str
    options: dict[str, Any]

    def connect(self) -> redis.Redis:
        kind, retry = getattr(redis, self.kind), Retry(NoBackoff(), 1)
        return redis.Redis.from_pool(redis.ConnectionPool(kind, retry=retry, **self.options))

    def connect_async(self) -> redis.asyncio.Redis:
        kind = getattr(redis.asyncio, self.kind)
        return redis.asyncio.Redis.from_pool(redis.asyncio.ConnectionPool(kind, **self.options))

    def __repr__(self) -> str:
        return str(self.options.get("path") or f"{self.options['host']}:{self.options['port']}")


def read_address(url: str | None) -> RedisAddress:
    """No refusal repeats a value, which may be part of a password."""
    try:
        parts = urlsplit(url or "")
        scheme = parts.scheme.replace("redis+socket", "unix")
        kind, path = _CONNECTIONS[scheme], unquote(parts.path)
        options: dict[str, Any] = dict(_TIMEOUTS)
        if scheme == "unix":
            options["path"] = path
        else:
            options |= {"host": unquote(parts.hostname or "localhost"), "port": parts.port or 6379}
            options |= {"db": _count(path.strip("/") or "0"), "socket_keepalive": True}
    except (KeyError, ValueError):
        raise _refusal(_FORMS) from None
    if parts.fragment or options.get("path") == "":
        raise _refusal(f"{_FORMS}, with any special character in the password percent-encoded")
    if scheme == "rediss":
        options |= {"ssl_cert_reqs": "required", "ssl_check_hostname": True}
    options |= {name: unquote(text) for name in ("username", "password") if (text := getattr(parts, name))}
    options |= _parameters(parts.query, scheme)
    if options.get("ssl_cert_reqs") == "none":
        options["ssl_check_hostname"] = False
    if scheme == "unix":
        options.pop("socket_keepalive", None)
    return RedisAddress(kind, options)


def _parameters(query: str, scheme: str) -> dict[str, object]:
    options = {}
    for name, text in parse_qsl(query):
        name = name.replace("virtual_host", "db")
        if name not in _PARAMETERS:
            raise _refusal(f"has the unknown parameter {quote(name)}; {suggest(name, _PARAMETERS)}")
        if name.startswith("ssl_") and scheme != "rediss":
            raise _refusal(f"has `{name}`, so it must begin with rediss://")
        try:
            options[name] = _PARAMETERS[name](text)
        except (KeyError, ValueError):
            raise _refusal(f"has a value for `{name}` that cannot be used") from None
    return options


def _refusal(cause: str) -> CannotStart:
    return CannotStart(f"INTERSHIFT_REDIS_URL {cause}")
