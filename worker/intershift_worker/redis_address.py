"""INTERSHIFT_REDIS_URL is read once, here. Celery and our own clients all connect with what it gave."""

import re
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

import redis
import redis.asyncio
import redis.asyncio.sentinel
import redis.sentinel
from redis.backoff import NoBackoff
from redis.retry import Retry

from intershift.errors import quote, suggest
from intershift_storage.errors import CannotStart

_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
_FORMS = "must be set to redis://host:6379/0, rediss://..., sentinel://... or redis+socket:///path"
_CONNECTIONS = {"redis": "Connection", "rediss": "SSLConnection", "unix": "UnixDomainSocketConnection"}
_PORTS = {"redis": 6379, "rediss": 6379, "sentinel": 26379}
_SENTINEL_PARAMETERS = ("master_name", "sentinel_username", "sentinel_password")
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
    **dict.fromkeys(_SENTINEL_PARAMETERS, str),
}


@dataclass(frozen=True, repr=False)
class RedisAddress:
    """One server. `options` are the keywords of a connection of the class named `kind`."""

    kind: str
    options: dict[str, Any]

    @property
    def connection_class(self) -> type:
        return getattr(redis, self.kind)  # type: ignore[no-any-return]

    def make_pool(self, **keywords: Any) -> redis.ConnectionPool:
        """`keywords` are further options for the connections, and may replace their class."""
        return redis.ConnectionPool(**{"connection_class": self.connection_class} | keywords | self.options)

    def connect(self) -> redis.Redis:
        return redis.Redis.from_pool(self.make_pool(retry=Retry(NoBackoff(), 1)))

    @asynccontextmanager
    async def connect_async(self) -> AsyncIterator[redis.asyncio.Redis]:
        pool = redis.asyncio.ConnectionPool(getattr(redis.asyncio, self.kind), **self.options)
        async with redis.asyncio.Redis.from_pool(pool) as client:
            yield client

    def __repr__(self) -> str:
        return str(self.options.get("path") or f"{self.options['host']}:{self.options['port']}")


@dataclass(frozen=True, repr=False)
class SentinelAddress(RedisAddress):
    """Whichever server the sentinels name as the master. They are asked for each new connection."""

    master_name: str
    sentinels: list[tuple[str, int]]
    #: The keywords of a connection to a sentinel.
    sentinel_options: dict[str, Any]

    @property
    def connection_class(self) -> type:
        return redis.sentinel.SentinelManagedConnection

    def make_pool(self, **keywords: Any) -> redis.ConnectionPool:
        sentinels = redis.sentinel.Sentinel(self.sentinels, sentinel_kwargs=self.sentinel_options)
        return redis.sentinel.SentinelConnectionPool(  # type: ignore[no-untyped-call]
            self.master_name, sentinels, **keywords | self.options
        )

    @asynccontextmanager
    async def connect_async(self) -> AsyncIterator[redis.asyncio.Redis]:
        async with (
            redis.asyncio.sentinel.Sentinel(
                self.sentinels, sentinel_kwargs=self.sentinel_options
            ) as sentinels,
            sentinels.master_for(self.master_name, **self.options) as client,
        ):
            yield client

    def __repr__(self) -> str:
        sentinels = ", ".join(f"{host}:{port}" for host, port in self.sentinels)
        return f"{self.master_name} of the sentinels {sentinels}"


def read_address(url: str | None) -> RedisAddress:
    """No refusal repeats a value, which may be part of a password."""
    if url and url.startswith("sentinel://"):
        return _read_sentinels(url)
    scheme, options = _read_options(url or "")
    if scheme == "rediss":
        options = {"ssl_cert_reqs": "required", "ssl_check_hostname": True} | options
    if options.get("ssl_cert_reqs") == "none":
        options["ssl_check_hostname"] = False
    if scheme == "unix":
        options.pop("socket_keepalive", None)
    return RedisAddress(_CONNECTIONS[scheme], options)


def _read_sentinels(urls: str) -> SentinelAddress:
    """Read Celery's list of URLs. Each names a sentinel, and its password and database are the master's."""
    sentinels = []
    options: dict[str, Any] = {}
    for url in re.split(r";(?=\w+://)", urls.removesuffix(";")):
        scheme, given = _read_options(url, with_defaults=not options)
        if scheme != "sentinel" or ";" in given["host"]:
            raise _refusal("must list its sentinels as sentinel://one:26379;sentinel://two:26379")
        sentinels.append((given.pop("host"), given.pop("port")))
        options |= given
    if "master_name" not in options:
        raise _refusal("must name the master that the sentinels watch: end it with ?master_name=NAME")
    for_sentinels = {name: value for name, value in options.items() if name.startswith("socket_")}
    for name in ("username", "password"):
        for_sentinels[name] = options.pop(f"sentinel_{name}", None)
    master_name = options.pop("master_name")
    return SentinelAddress("Connection", options, master_name, sentinels, for_sentinels)


def _read_options(url: str, with_defaults: bool = True) -> tuple[str, dict[str, Any]]:
    """Return the scheme of one URL, and the rest of it as the keywords of a connection."""
    options: dict[str, Any] = {**_TIMEOUTS, "socket_keepalive": True, "db": 0} if with_defaults else {}
    try:
        parts = urlsplit(url)
        scheme, path = parts.scheme.replace("redis+socket", "unix"), unquote(parts.path)
        if scheme == "unix":
            options["path"] = path
        else:
            default_port = _PORTS[scheme]
            options |= {"host": unquote(parts.hostname or "localhost"), "port": parts.port or default_port}
            if path.strip("/"):
                options["db"] = _count(path.strip("/"))
    except (KeyError, ValueError):
        raise _refusal(_FORMS) from None
    if parts.fragment or options.get("path") == "":
        raise _refusal(f"{_FORMS}, with any special character in the password percent-encoded")
    options |= {name: unquote(text) for name in ("username", "password") if (text := getattr(parts, name))}
    return scheme, options | _parameters(parts.query, scheme)


def _parameters(query: str, scheme: str) -> dict[str, object]:
    options = {}
    for name, text in parse_qsl(query):
        name = name.replace("virtual_host", "db")
        if name not in _PARAMETERS:
            raise _refusal(f"has the unknown parameter {quote(name)}; {suggest(name, _PARAMETERS)}")
        if name.startswith("ssl_") and scheme != "rediss":
            raise _refusal(f"has `{name}`, so it must begin with rediss://")
        if name in _SENTINEL_PARAMETERS and scheme != "sentinel":
            raise _refusal(f"has `{name}`, so it must begin with sentinel://")
        try:
            options[name] = _PARAMETERS[name](text)
        except (KeyError, ValueError):
            raise _refusal(f"has a value for `{name}` that cannot be used") from None
    return options


def _refusal(cause: str) -> CannotStart:
    return CannotStart(f"INTERSHIFT_REDIS_URL {cause}")
