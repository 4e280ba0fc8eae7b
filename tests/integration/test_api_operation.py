"""Keys, limits, health and metrics."""

import gzip
import socket

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from intershift_api.address import listen
from intershift_storage.errors import CannotStart
from intershift_storage.settings import Settings
from tests.support.stack import Stack, json_lines, pairs
from tests.support.waiting import wait_until


def answer_to_head_alone(stack, *headers):
    """The status line for an upload whose body is never sent."""
    with socket.create_connection(("127.0.0.1", httpx.URL(stack.url).port), timeout=60) as connection:
        connection.sendall(
            "\r\n".join(["POST /v1/batches HTTP/1.1", "Host: localhost", *headers, "", ""]).encode()
        )
        return connection.recv(12).decode()


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/v1/status", {"Host": "localhost:8000"}, 200),
        ("/v1/status", {"Host": "[::1]:8000"}, 200),
        (
            "/v1/status",
            {"Host": "localhost", "Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"},
            200,
        ),
        ("/healthz", {"Sec-Fetch-Site": "cross-site"}, 200),
        ("/healthz", {"Host": "elsewhere.example"}, 403),
        ("/v1/status", {"Host": "127.0.0.1.elsewhere.example"}, 403),
        ("/v1/status", {"Host": "[::1"}, 403),
        ("/v1/status", {"Origin": "https://elsewhere.example"}, 403),
        ("/v1/status", {"Origin": "null"}, 403),
        ("/v1/status", {"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
        ("/metrics", {"Sec-Fetch-Site": "same-site"}, 403),
        ("/v1/batches?schedule=%00", {}, 422),
        ("/v1/status%0A", {}, 422),
    ],
)
def test_without_keys_only_this_machine_and_this_site_are_served(service, path, headers, status):
    assert service.http.get(path, headers=headers).status_code == status


def test_the_address_is_refused_in_one_line():
    with pytest.raises(CannotStart, match="set INTERSHIFT_API_KEYS"):
        listen(Settings(api_keys=()), "0.0.0.0", 0)
    with listen(Settings(), "127.0.0.1", 0) as taken, pytest.raises(CannotStart, match="already in use"):
        listen(Settings(), *taken.getsockname())


def test_keys_guard_the_data_and_stay_out_of_the_log(new_stack, postgres):
    url = postgres.new_database().replace("postgres:@", "postgres:p%40ssw0rd@")
    assert "p%40ssw0rd" in url
    stack = new_stack(api_keys="first-key, second-key", database_url=url, log_level="debug").start(workers=1)

    def status(path, key):
        headers = {"Authorization": key, "Host": "intershift.example"}
        return stack.http.get(path, headers=headers).status_code

    assert [status("/v1/jobs", f"Bearer {key}") for key in ("first-key", "second-key", "first")] == [
        200,
        200,
        401,
    ]
    assert [status(path, "first-key") for path in ("/metrics", "/v1/nothing", "/readyz")] == [401, 401, 200]
    assert answer_to_head_alone(stack, "Content-Length: 1000") == "HTTP/1.1 401"

    stack.get("/v1/batches", schedule="second-key")
    log = wait_until(lambda: "schedule=***" in (text := stack.log.read_text()) and text)
    assert not any(secret in log for secret in ("first-key", "second-key", "ssw0rd"))


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    limits = {
        "max_body_bytes": 400_000,
        "max_decompressed_bytes": 2_000_000,
        "max_line_bytes": 10_000,
        "max_table_bytes": 3000,
        "max_table_cells": 100,
        "max_nesting": 8,
        "max_instances": 20,
        "max_intervals": 10,
        "max_time_limit": 5,
        "max_wait_seconds": 0.5,
    }
    with Stack(tmp_path_factory.mktemp("limited"), **limits) as stack:
        yield stack.start(workers=1)


@pytest.mark.parametrize(
    ("setting", "body"),
    [
        ("BODY_BYTES", lambda: iter([b"\n" * 400_001])),
        ("DECOMPRESSED_BYTES", lambda: gzip.compress(b"{}\n" + b"\n" * 10**6) * 300),
        ("LINE_BYTES", lambda: json_lines([{"name": "x" * 10_000}])),
        ("LINE_BYTES", lambda: b"start,end,note\n0,1," + b"\x01" * 2000),  # It grows when stored as JSON.
        ("TABLE_BYTES", lambda: b"start,end\n" + b"0,1\n" * 800),
        ("TABLE_CELLS", lambda: b"start,end\n" + b"0,1\n" * 100),
        ("NESTING", lambda: b'{"intervals":' + b"[" * 4000 + b"]" * 4000 + b"}\n"),
        ("INSTANCES", lambda: json_lines(pairs(21))),
    ],
)
def test_an_upload_past_a_limit_is_refused_in_bounded_memory(limited, setting, body):
    api = psutil.Process(limited.api.pid)
    before, jobs = api.memory_info().rss, limited.get("/v1/jobs", limit=1)["items"]
    answer = limited.http.post("/v1/batches?target=edgeless", content=body())
    assert answer.status_code == 413
    assert f"INTERSHIFT_MAX_{setting}" in answer.json()["detail"]
    assert api.memory_info().rss - before < 100e6
    assert limited.get("/v1/jobs", limit=1)["items"] == jobs


def test_a_declared_length_past_the_limit_is_refused_unread(limited):
    assert answer_to_head_alone(limited, "Content-Length: 400001") == "HTTP/1.1 413"


def test_an_endless_head_is_cut_off(limited):
    with socket.create_connection(("127.0.0.1", httpx.URL(limited.url).port), timeout=60) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nLong: ")
        with pytest.raises(ConnectionError):
            connection.sendall(b"x" * 30_000_000)


def test_far_too_many_intervals_are_refused_unparsed(limited):
    """Parsing would have stopped at the first, which ends before it starts."""
    huge = {"target": "edgeless", "intervals": [[1, 0], *[{"id": "[", "start": 0, "end": 1}] * 150]}
    refusal = "line 1: intervals: 151 are more than the limit of 10 (INTERSHIFT_MAX_INTERVALS)"
    assert limited.http.post("/v1/jobs", json=huge).json()["detail"] == refusal
    batch = limited.submit([huge])
    assert wait_until(lambda: limited.results(batch))[0]["error"] == refusal


def test_an_instance_past_a_limit_fails_alone(limited):
    [sound] = pairs(1)
    batch = limited.submit([sound, sound | {"time_limit": 6}, sound | {"intervals": [[0, 1]] * 11}])
    wait_until(lambda: limited.get(f"/v1/batches/{batch['id']}")["state"] == "finished")
    assert [job["error"] for job in limited.results(batch)] == [
        None,
        "line 2: time_limit: 6 is above the limit of 5 seconds (INTERSHIFT_MAX_TIME_LIMIT)",
        "line 3: intervals: 11 are more than the limit of 10 (INTERSHIFT_MAX_INTERVALS)",
    ]


def test_a_wait_is_cut_to_its_limit_and_a_schedule_to_its_size(limited):
    assert limited.submit(pairs(1), run_at="2999-01-01T00:00Z", wait=10_000)["state"] == "waiting"
    limited.http.put("/v1/schedules/full", json={"cron": "0 0 1 1 *"})
    limited.submit(pairs(15), "/v1/schedules/full/instances")
    assert limited.http.post("/v1/schedules/full/instances", content=json_lines(pairs(6))).status_code == 409
    assert limited.get("/v1/schedules/full")["waiting"] == 15


def test_metrics_and_readiness_follow_the_work(new_stack, database_url):
    stack = new_stack(database_url=database_url)

    def metrics():
        families = text_string_to_metric_families(stack.http.get("/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return {
            " ".join([each.name.removeprefix("intershift_"), *each.labels.values()]): each.value
            for each in samples
        }

    stack.start_api()
    stack.submit(pairs(2), run_at="2999-01-01T00:00Z")
    batch = stack.submit([*pairs(3), "{"])
    expected = {"jobs waiting": 2, "jobs queued": 3, "jobs failed": 1, "live_workers": 0, "retries_total": 0}
    assert metrics().items() >= expected.items()
    assert metrics()["oldest_queued_seconds"] > 0
    assert stack.http.get("/readyz").status_code == 503

    stack.start_worker(2)
    stack.finish(batch)
    wait_until(lambda: metrics()["live_workers"] == 2)
    expected = {
        "jobs succeeded": 3,
        "solve_seconds_count": 3,
        "solve_seconds_bucket +Inf": 3,
        "oldest_queued_seconds": 0,
    }
    assert metrics().items() >= expected.items()
    assert stack.get("/readyz")["ready"]


def test_the_scheduler_applies_retention_and_clears_away_what_was_deleted(new_stack):
    stack = new_stack(retention_days=0.5 / 86400).start(workers=1)
    held = stack.submit(pairs(1), run_at="2999-01-01T00:00Z")
    stack.submit(pairs(5100))
    wait_until(lambda: stack.get("/v1/batches")["items"] == [held])
    with stack.database.read() as connection:
        wait_until(lambda: connection.exec_driver_sql("SELECT count(*) FROM instances").scalar() == 1)
