"""A TCP relay on loopback that breaks connections where a test tells it to."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection(self.server.target) as service, suppress(OSError):
            allowed = self.server.cuts.pop(0) if self.server.cuts else None
            while True:
                [source, *_], _, _ = select.select([self.request, service], [], [])
                if not (block := source.recv(65536)):
                    return
                if source is self.request:
                    service.sendall(block)
                elif allowed is None:
                    self.request.sendall(block)
                else:
                    self.request.sendall(block[:allowed])
                    if (allowed := allowed - len(block)) < 0:
                        return


@contextmanager
def flaky_link(url, cuts):
    """A URL that leads to `url`. Each connection takes a number from the list `cuts`, and breaks after so
    many bytes of answer; once the list is empty, connections hold."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Relay) as relay:
        relay.daemon_threads = True
        relay.target, relay.cuts = (urlsplit(url).hostname, urlsplit(url).port), cuts
        threading.Thread(target=relay.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{relay.server_address[1]}"
        finally:
            relay.shutdown()


@contextmanager
def nobody_listening():
    """The URL of a port that is ours and refuses connections."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"
