"""Servers that answer and yet cannot work, and a Redis that others use too."""

import re
import signal
from contextlib import closing

import pytest
from celery import Celery

from benchmarks.service.failovers import demoted_database, demoted_queue
from intershift_storage.schema import migrate
from intershift_storage.settings import Settings
from tests.support.halfway import assert_all_right, halfway
from tests.support.relays import make_certificate, tls_relay
from tests.support.servers import Sentinels
from tests.support.stack import Stack, json_lines, pairs
from tests.support.waiting import wait_until


def unready(stack):
    answer = stack.http.get("/readyz")
    parts = {part for part, ready in answer.json().items() if not ready} - {"ready"}
    assert answer.status_code == (503 if parts else 200)
    return parts


def test_the_database_is_demoted_and_promoted(postgresql_url, new_stack, gate):
    stack = new_stack(database_url=postgresql_url, lease_seconds=2, max_attempts=50)
    batch, _ = halfway(stack, gate)
    with demoted_database(stack.settings.database_url):
        gate.open()
        assert stack.http.post("/v1/batches", content=json_lines(pairs(1))).status_code == 503
        assert "database" in unready(stack)
        assert stack.get(f"/v1/batches/{batch['id']}")["state"] == "running", "reading still works"
    assert stack.submit(pairs(2), wait=60)["total_cost"] == 3, "the very first submission is accepted"
    assert_all_right(stack, gate, batch)
    wait_until(lambda: not unready(stack))


def test_the_queue_is_demoted_and_promoted(new_stack):
    stack = new_stack().start(workers=1)
    wait_until(lambda: not unready(stack))
    with demoted_queue(stack.queue.client):
        assert unready(stack) == {"queue", "worker"}
        during = stack.submit(pairs(2))
        wait_until(lambda: "Connection to broker lost" in stack.log.read_text())
    assert stack.finish(during)["total_cost"] == 3
    assert stack.worker.is_alive()
    assert "Traceback" not in stack.log.read_text()
    wait_until(lambda: not unready(stack))


def test_a_worker_that_is_alive_and_takes_no_calls_is_not_ready(new_stack):
    stack = new_stack().start(workers=1)
    wait_until(lambda: not unready(stack))
    consumer = stack.process(stack.worker)
    consumer.send_signal(signal.SIGSTOP)  # Its children go on reporting.
    wait_until(lambda: unready(stack) == {"worker"})
    assert stack.get("/v1/status")["live_workers"] == 1
    consumer.send_signal(signal.SIGCONT)
    wait_until(lambda: not unready(stack))


def test_a_worker_that_dies_says_so_in_its_exit_code(new_stack):
    worker = new_stack().start_worker(1, consumer_breaks=True)
    worker.join()
    assert worker.exitcode == 1


def test_one_redis_serves_two_deployments_and_a_stranger(new_stack, tmp_path):
    for folder in (tmp_path, tmp_path / "other"):  # It is the migration that tells them apart.
        migrate(Settings(data_dir=folder, database_url=None))
    one = new_stack()
    stranger = Celery(broker=one.queue.url, set_as_current=False)
    stranger.send_task("theirs")
    with stranger.connection_for_read() as connection:
        connection.SimpleQueue("celery").get(timeout=10)  # Taken long ago, and never acknowledged.
        [tag] = one.queue.client.zrange("unacked_index", 0, -1)
        one.queue.client.zadd("unacked_index", {tag: 1})
        theirs = set(one.queue.client.keys())
        with Stack(tmp_path / "other", redis_url=one.queue.url) as other:
            other.start_api()
            waiting = other.submit(pairs(1))
            wait_until(lambda: one.queue.client.llen(other.wakeups))

            elsewhere = dict.fromkeys(("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL"), other.queue.url)
            elsewhere["CELERY_RESULT_BACKEND"] = other.queue.url
            one.start_api(environment=elsewhere)
            one.start_worker(1, environment=elsewhere)
            assert one.submit(pairs(2), wait=60)["total_cost"] == 3
            assert other.queue.client.keys() == []

            assert one.queue.client.llen(other.wakeups) == 1
            other.start_worker(1)
            assert other.finish(waiting)["total_cost"] == 1
        keys = set(one.queue.client.keys())
        assert {key for key in keys if not key.startswith(b"intershift:")} == theirs
        assert (one.queue.client.llen("celery"), one.queue.client.hlen("unacked")) == (0, 1)


@pytest.mark.parametrize("scheme", ["unix", "rediss"])
def test_every_client_follows_the_parameters_of_the_url(new_stack, tmp_path, scheme):
    stack = new_stack(redis_prefix="ours:")
    certificate = make_certificate(tmp_path, "localhost")
    query = "db=3&socket_timeout=5&protocol=2&password=p%40ss"
    with tls_relay(str(stack.queue.socket), certificate) as tls:
        stack.overrides["redis_url"] = {
            "unix": f"unix://{stack.queue.socket}?{query}",
            "rediss": f"rediss://localhost:{tls.port}?{query}&ssl_ca_certs={certificate}",
        }[scheme]
        stack.queue.client.config_set("requirepass", "p@ss")
        stack.start(workers=1)
        assert stack.submit(pairs(2), wait=60)["total_cost"] == 3
        wait_until(lambda: not unready(stack) and stack.queue.client.pubsub_channels() == [b"ours:changes"])
        assert list(stack.queue.client.info("keyspace")) == ["db3"]
        ours = [each for each in stack.queue.client.client_list() if each["db"] == "3"]
        assert {each["resp"] for each in ours} == {"2"}


def test_every_role_follows_the_sentinels_away_from_a_master_that_froze(new_stack, tmp_path):
    """A frozen master is the hard case, since it closes no connection."""
    with closing(Sentinels(tmp_path)) as sentinels:
        stack = new_stack(redis_url=sentinels.url, redis_prefix="ours:").start(workers=1)
        assert stack.submit(pairs(2), wait=60)["total_cost"] == 3
        sentinels.master.send_signal(signal.SIGSTOP)
        assert stack.finish(stack.submit(pairs(3)))["total_cost"] == 6
        assert sentinels.replica.info()["role"] == "master"
        wait_until(lambda: b"ours:changes" in sentinels.replica.pubsub_channels() and not unready(stack))
        assert list(sentinels.replica.info("keyspace")) == ["db1"]
        assert not re.search("Traceback|cret", stack.log.read_text())
