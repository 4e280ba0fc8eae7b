"""Where the API may listen. Imports no web framework, so a command can bind its port at once."""

import errno
import socket

from intershift.client.transport import is_loopback
from intershift_storage import keys
from intershift_storage.errors import CannotStart
from intershift_storage.settings import Settings


def listen(settings: Settings, host: str, port: int) -> socket.socket:
    """A listening socket. Port 0 picks a free one."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    except (OSError, OverflowError, UnicodeError) as error:
        raise CannotStart(f"cannot listen on {host!r}, port {port}: {error}") from None
    require_keys_beyond_loopback(settings, str(address[0]))
    listener = socket.socket(family, kind, protocol)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(2048)
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            raise CannotStart(
                f"port {port} is already in use on {host}; choose another with --port"
            ) from None
        raise CannotStart(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    return listener


def require_keys_beyond_loopback(settings: Settings, host: str) -> None:
    if not settings.api_keys and not is_loopback(host) and not keys.any_created_in(settings):
        raise CannotStart(
            f"listening on {host} opens the service to other machines; set INTERSHIFT_API_KEYS first, "
            "or make a key with `intershift keys create`"
        )
