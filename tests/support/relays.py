"""Small servers on loopback that stand between a client and a server of the test's own."""

import select
import shutil
import socket
import socketserver
import ssl
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest


def make_certificate(folder, name):
    """A self-signed certificate for a host name, with its key in the same file."""
    if not shutil.which("openssl"):
        pytest.skip("making a certificate takes the command openssl")
    key, certificate = folder / f"{name}.key", folder / f"{name}.pem"
    command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name}"
    files = ["-addext", f"subjectAltName=DNS:{name}", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *files], check=True, capture_output=True)
    certificate.write_text(certificate.read_text() + key.read_text())
    return certificate


@contextmanager
def relay(target, greet=lambda client: client, cuts=()):
    """Leads to `target`, a Unix socket's path or a host and port. It has `port`, and what it `heard`.

    Each connection takes a number from the list `cuts`, and breaks after so many bytes of answer. Once the
    list is empty, connections hold.
    """

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            family = socket.AF_UNIX if isinstance(target, str) else socket.AF_INET
            with suppress(OSError), greet(self.request) as client, socket.socket(family) as behind:
                behind.connect(target)
                allowed = cuts.pop(0) if cuts else sys.maxsize
                while block := (source := select.select([client, behind], [], [])[0][0]).recv(65536):
                    if source is client:
                        server.heard += block
                        behind.sendall(block)
                        continue
                    client.sendall(block[:allowed])
                    if (allowed := allowed - len(block)) < 0:
                        return

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.port, server.heard = True, server.server_address[1], b""
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def flaky_link(url, cuts):
    """A URL that leads to `url`, and breaks where `cuts` says."""
    with relay((urlsplit(url).hostname, urlsplit(url).port), cuts=cuts) as link:
        yield f"http://127.0.0.1:{link.port}"


@contextmanager
def nobody_listening():
    """The URL of a port that is ours and refuses connections."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


def tls_relay(target, certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    context.num_tickets = 0  # They would wake the client's `select` with nothing to read.
    return relay(target, lambda client: context.wrap_socket(client, server_side=True))


def socks_relay(target):
    """A SOCKS 5 proxy that leads to `target`, whatever it is asked for."""

    def greet(client):
        for answer in (b"\5\0", b"\5\0\0\1" + bytes(6)):
            client.recv(512)
            client.sendall(answer)
        return client

    return relay(target, greet)
