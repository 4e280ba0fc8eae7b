"""How a URL is reached: through which proxy, and trusting which certificates."""

import ipaddress
import os
from typing import TypeVar
from urllib.request import getproxies, proxy_bypass

import httpx

from intershift.errors import IntershiftError

Http = TypeVar("Http", httpx.Client, httpx.AsyncClient)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def open_http(kind: type[Http], address: httpx.URL) -> Http:
    """A client for that host. A proxy is never meant for this machine, and matters only where it is used."""
    try:
        verify = httpx.create_ssl_context()
    except OSError as error:
        if address.scheme == "https":
            name = "SSL_CERT_FILE" if os.environ.get("SSL_CERT_FILE") else "SSL_CERT_DIR"
            raise IntershiftError(
                f"{name} names no certificates that can be read: {error.strerror}"
            ) from None
        verify = httpx.create_ssl_context(trust_env=False)
    try:
        return kind(verify=verify, trust_env=_may_use_proxy(address))
    except (ValueError, httpx.InvalidURL):  # The message could hold the proxy's password.
        raise IntershiftError(
            "HTTP_PROXY, HTTPS_PROXY and ALL_PROXY must begin with http://, https://, socks5:// or "
            f"socks5h://, and NO_PROXY a list of hosts; mend them, or add {address.host} to NO_PROXY"
        ) from None


def _may_use_proxy(address: httpx.URL) -> bool:
    if is_loopback(address.host) or not getproxies().keys() & {address.scheme, "all"}:
        return False
    return not (proxy_bypass(address.host) or proxy_bypass(address.netloc.decode()))
