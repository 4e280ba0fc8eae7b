"""Each fault strikes real processes in the middle of a batch, and nobody steps in."""

import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import psutil
import pytest
from sqlalchemy import select

from intershift_storage import removal, tables
from intershift_worker.queue import open_stores
from tests.support.audit import audit
from tests.support.halfway import HALF, assert_all_right, halfway
from tests.support.records import at_once
from tests.support.stack import json_lines, pairs
from tests.support.waiting import wait_until


@pytest.fixture
def stack(new_stack, database_url):
    """A busy machine can let so short a lease expire by itself, so attempts are plenty."""
    return new_stack(database_url=database_url, lease_seconds=1, max_attempts=50)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_worker_child_is_killed_and_nobody_waits_for_its_lease(new_stack, database_url, gate):
    stack = new_stack(database_url=database_url, lease_seconds=3600)
    batch, child = halfway(stack, gate)
    child.kill()
    assert assert_all_right(stack, gate, batch)[HALF]["attempts"] >= 2
    assert "ended with the death of its process" in stack.log.read_text()


def test_the_worker_is_killed(stack, gate):
    batch, child = halfway(stack, gate)
    stack.worker.kill()
    wait_until(lambda: has_ended(child))
    wait_until(lambda: "no worker is alive" in (stack.get(f"/v1/batches/{batch['id']}")["warning"] or ""))
    assert stack.http.get("/readyz").json() == {
        "ready": False,
        "database": True,
        "queue": True,
        "worker": False,
    }
    stack.start_worker()
    assert_all_right(stack, gate, batch)
    assert f"batch {batch['id']}: the lease on job" in stack.log.read_text()


def test_the_api_is_killed_while_it_stores_an_upload(stack, gate):
    batch, _ = halfway(stack, gate)

    def is_receiving():
        with stack.database.read() as connection:
            return connection.scalar(select(tables.batches.c.key).filter_by(state="receiving"))

    with ThreadPoolExecutor() as threads:
        upload = threads.submit(stack.http.post, "/v1/batches", content=json_lines(pairs(1)) * 500_000)
        wait_until(is_receiving)
        stack.kill(stack.api)
        assert isinstance(upload.exception(), httpx.TransportError)
    stack.start_api()
    assert [each["id"] for each in stack.get("/v1/batches")["items"]] == [batch["id"]]
    assert_all_right(stack, gate, batch)
    stack.database.now = lambda: 2**32
    assert removal.discard_stalled_uploads(stack.database) == 1


def test_the_scheduler_is_killed_and_is_needed_afterwards(stack, gate):
    batch, _ = halfway(stack, gate)
    stack.kill(stack.scheduler)
    stack.kill(stack.worker)
    stack.start_worker(1)
    stack.start_scheduler()
    assert_all_right(stack, gate, batch)


def test_everything_is_killed_and_started_again(stack, gate):
    batch, _ = halfway(stack, gate)
    for process in (stack.api, stack.worker, stack.scheduler):
        stack.kill(process)
    stack.queue.kill()
    stack.queue.start()
    stack.start()
    assert_all_right(stack, gate, batch)


def test_redis_is_flushed_and_a_backlog_adds_no_calls(stack, gate):
    batch, _ = halfway(stack, gate)
    stack.kill(stack.worker)
    for _ in range(3):
        stack.queue.client.flushall()
        wait_until(lambda: stack.queue.client.llen(stack.wakeups))
    wait_until(lambda: stack.get("/v1/status")["running"] == 0)  # A whole lease, so many ticks, later.
    assert stack.queue.client.llen(stack.wakeups) == 1
    stack.queue.client.flushall()
    stack.start_worker()
    assert_all_right(stack, gate, batch)


def test_redis_is_restarted_and_is_down_at_a_submission(stack, gate):
    batch, _ = halfway(stack, gate)
    stack.queue.kill()
    assert stack.http.get("/readyz").json()["queue"] is False
    during = stack.submit(pairs(3))
    stack.queue.start()
    assert_all_right(stack, gate, batch)
    assert stack.finish(during)["total_cost"] == 6
    assert stack.finish(stack.submit(pairs(2)))["total_cost"] == 3


def test_a_redis_that_hangs_does_not_hold_up_a_submission(stack):
    stack.start_api(waits_for_redis_for_ever=True)  # So a request that published would never be answered.
    stack.start_scheduler()
    stack.start_worker(1)
    stack.finish(stack.submit(pairs(1)))
    stack.queue.process.send_signal(signal.SIGSTOP)
    batches = [stack.submit(pairs(1)) for _ in range(3)]
    stack.queue.process.send_signal(signal.SIGCONT)
    assert [stack.finish(batch)["total_cost"] for batch in batches] == [1, 1, 1]


def test_every_call_is_delivered_many_times(new_stack, database_url, gate):
    stack = new_stack(database_url=database_url)
    batch, _ = halfway(stack, gate)
    with closing(open_stores(stack.settings)[1]) as queue:
        queue.wake_workers(1)
    stack.queue.client.lpush(stack.wakeups, *[stack.queue.client.lindex(stack.wakeups, 0)] * 20)
    stack.start_worker()
    wait_until(lambda: stack.queue.client.llen(stack.wakeups) == 0)
    assert {job["attempts"] for job in assert_all_right(stack, gate, batch)} == {1}


def test_a_worker_is_frozen_past_its_lease_and_resumed(stack, gate):
    batch, frozen = halfway(stack, gate)
    with stack.database.write():  # Frozen with SQLite's one write lock, it would stop everybody.
        frozen.suspend()
        wait_until(lambda: frozen.status() == psutil.STATUS_STOPPED)
    stack.start_worker(1)
    before = assert_all_right(stack, gate, batch)

    stack.kill(stack.worker)
    frozen.resume()
    assert stack.finish(stack.submit(pairs(1)))["total_cost"] == 1, "the resumed worker is past its old chunk"
    assert stack.results(batch) == before
    ended = re.findall(rf"batch {batch['id']}: (?:(\d+) jobs from|job) .* ended in", stack.log.read_text())
    assert sum(int(count or 1) for count in ended) <= len(before), "no job is logged as ended twice"
    audit(stack.database)


def test_jobs_that_kill_hang_or_exhaust_their_worker_fail_alone(new_stack, database_url):
    stack = new_stack(
        database_url=database_url, lease_seconds=3600, max_attempts=3, overrun_seconds=0.2
    ).start()
    causes = {
        "kills its worker": "gave up after 3 attempts: its worker died",
        "runs out of memory": "gave up after 3 attempts: it ran out of memory",
        "hangs": "gave up after 3 attempts: it ran far past its time limit",
        "meets a bug": "line 51: internal error",
    }
    batches = {}
    for name in causes:
        instances = pairs(100)
        instances[50] |= {"name": name, "time_limit": 0.01 if name == "hangs" else 60}
        batches[name] = stack.submit(instances)
    for name, batch in batches.items():
        assert stack.finish(batch)["total_cost"] == 5050 - 51
        [failed] = stack.results(batch, state="failed")
        assert failed["name"] == name
        assert failed["error"].startswith(causes[name])
    audit(stack.database)


def test_sigterm_hands_work_back_and_answers_those_who_wait(new_stack, database_url, gate):
    stack = new_stack(database_url=database_url, lease_seconds=600)
    batch, child = halfway(stack, gate)
    with socket.create_connection(("127.0.0.1", httpx.URL(stack.url).port)) as waiter:
        waiter.sendall(f"GET /v1/batches/{batch['id']}?wait=600 HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        httpx.get(f"{stack.url}/v1/status", trust_env=False)  # Connections are accepted in order.
        roles = (stack.worker, stack.scheduler, stack.api)
        for process in roles:
            process.terminate()
        for process in roles:
            process.join()
            assert process.exitcode == 0
        assert waiter.recv(12) == b"HTTP/1.1 200"
    assert has_ended(child)
    assert "Traceback" not in stack.log.read_text()
    stack.start()
    assert {job["attempts"] for job in assert_all_right(stack, gate, batch)} == {1}


def test_two_of_every_role_lose_one_of_each(stack, gate):
    batch, _ = halfway(stack, gate)
    first_ones = (stack.api, stack.worker, stack.scheduler)
    stack.start(workers=1)  # Both APIs answer on the one socket.
    wait_until(lambda: "intershift_live_schedulers 2.0" in stack.http.get("/metrics").text)

    def send():
        headers = {"Idempotency-Key": "once"}
        body = json_lines(pairs(4))
        return httpx.post(
            f"{stack.url}/v1/batches", content=body, headers=headers, timeout=120, trust_env=False
        )

    [other] = {answer.json()["id"] for answer in at_once(*[send] * 6)}
    for process in first_ones:
        stack.kill(process)
    assert_all_right(stack, gate, batch)
    assert stack.finish({"id": other})["total_cost"] == 10


def test_a_scheduler_that_is_killed_while_it_fires_leaves_the_run_due(stack):
    stack.start_api()
    stack.http.put("/v1/schedules/nightly", json={"cron": "0 2 * * *"}).raise_for_status()
    stack.submit(pairs(20), "/v1/schedules/nightly/instances")
    with stack.database.write() as connection:
        connection.execute(tables.schedules.update().values(next_run_at=10**9))

    stack.start_scheduler(dies_while_firing=True).join()
    assert stack.scheduler.exitcode == -signal.SIGKILL
    assert (stack.get("/v1/batches")["items"], stack.get("/v1/schedules/nightly")["waiting"]) == ([], 20)

    stack.start_scheduler()
    stack.start_scheduler()
    stack.start_worker()
    [run] = wait_until(lambda: stack.get("/v1/batches", schedule="nightly")["items"])
    assert stack.finish(run)["total_cost"] == 210
    assert len(stack.get("/v1/batches")["items"]) == 1
    audit(stack.database)
