"""Uploads that never seem to end hold up nobody."""

import gzip
import socket
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
from sqlalchemy import func, select

from intershift_storage import tables
from tests.support.stack import json_lines, pairs
from tests.support.waiting import wait_until

BOOKINGS = Path(__file__).parents[2] / "examples" / "bookings.xlsx"


def endless(lines, gigabytes):
    """So many valid lines, and then white space, in gzip members of 16 MiB."""
    return (
        gzip.compress(json_lines(pairs(1)) * lines) + gzip.compress(b" \r\n" * (2**24 // 3)) * 64 * gigabytes
    )


def test_input_that_yields_no_instance_is_refused(service):
    answer = service.http.post("/v1/batches", content=endless(1, 4))
    assert (answer.status_code, "INTERSHIFT_MAX_BARREN_BYTES" in answer.text) == (413, True)
    sparse = gzip.compress(json_lines(pairs(1)) + b" \r\n" * 2**21) * 100
    answer = service.http.post("/v1/batches", content=sparse)
    assert (answer.status_code, "INTERSHIFT_MAX_EXPANSION" in answer.text) == (413, True)


@pytest.fixture
def blocked(new_stack):
    """A service with its guards off, two senders whose uploads would take hours, and one behind them."""
    no_limits = dict.fromkeys(("max_barren_bytes", "max_expansion", "max_decompressed_bytes"), 10**15)
    stack = new_stack(**no_limits)
    stack.start_api()
    body = gzip.compress(endless(9000, 1), 1) * 1000
    head = f"POST /v1/batches HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
    with ExitStack() as senders:
        address = "127.0.0.1", httpx.URL(stack.url).port
        sockets = [senders.enter_context(socket.create_connection(address, 120)) for _ in range(3)]
        for sender in sockets:
            sender.sendall(head.encode() + body)
        wait_until(lambda: receiving(stack) == 2)
        yield stack, sockets


def receiving(stack):
    with stack.database.read() as connection:
        return connection.scalar(select(func.count()).where(tables.batches.c.state == "receiving"))


def test_smaller_uploads_pass_and_reading_stops_when_the_sender_leaves(blocked):
    stack, senders = blocked
    for body in (BOOKINGS.read_bytes(), gzip.compress(json_lines(pairs(1)) * 20_000)):
        assert stack.http.post("/v1/batches?target=edgeless", content=body).status_code == 202
    assert receiving(stack) == 2
    for sender in senders:
        sender.close()
    wait_until(lambda: receiving(stack) == 0)
    large = gzip.compress(json_lines(pairs(1)) + b" " * (17 << 20))
    assert stack.http.post("/v1/batches", content=large).json()["total"] == 1


def test_reading_stops_with_the_service(blocked):
    stack, senders = blocked
    stack.api.terminate()
    assert [sender.recv(12) for sender in senders] == [b"HTTP/1.1 503"] * 3
    stack.api.join()
    assert (stack.api.exitcode, receiving(stack)) == (0, 0)
