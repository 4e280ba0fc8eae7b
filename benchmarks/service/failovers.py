"""What a failover looks like to a server's clients: it keeps their connections and refuses their writes."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
import redis


@contextmanager
def demoted_queue(server: redis.Redis) -> Iterator[None]:
    """Its primary is a port of ours on which nothing listens."""
    with socket.socket() as primary:
        primary.bind(("127.0.0.1", 0))
        server.replicaof(*primary.getsockname())
        try:
            yield
        finally:
            server.replicaof("NO", "ONE")


@contextmanager
def demoted_database(url: str) -> Iterator[None]:
    """Every session is ended, and those that begin meanwhile stay read-only for as long as they last."""
    with psycopg.connect(url.replace("+psycopg", ""), autocommit=True) as admin:
        alter = f'ALTER DATABASE "{admin.info.dbname}"'
        admin.execute(f"{alter} SET default_transaction_read_only = on")
        admin.execute(
            "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        try:
            yield
        finally:
            admin.execute(f"{alter} RESET default_transaction_read_only")
