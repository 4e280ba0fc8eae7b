"""The database is away or full in the middle of a batch."""

import resource
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from intershift_storage.documents import NO_ROOM
from tests.support.halfway import assert_all_right, halfway
from tests.support.stack import children, json_lines, pairs
from tests.support.waiting import wait_until


@contextmanager
def database_away(stack, request):
    if stack.database.is_sqlite:
        with closing(sqlite3.connect(stack.database.url.database, timeout=60)) as other_program:
            other_program.execute("BEGIN IMMEDIATE")
            yield
    else:
        postgres = request.getfixturevalue("postgres")
        postgres.stop()
        try:
            yield
        finally:
            postgres.start()


@contextmanager
def database_full(stack, _request, tables=("instances", "solutions")):
    """SQLite's files may not grow. PostgreSQL gives the error of a full disk for any row it should add."""
    if stack.database.is_sqlite:
        pids = [stack.api.pid, stack.scheduler.pid, *(child.pid for child in children(stack.worker))]
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (stack.log.stat().st_size + 16_000, -1))
        yield
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (-1, -1))
    else:
        with stack.database.write() as connection:
            connection.exec_driver_sql(
                "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql"
                " AS $$ BEGIN RAISE disk_full; END $$"
            )
            for table in tables:
                connection.exec_driver_sql(
                    f"CREATE TRIGGER no_room BEFORE INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION no_room()"
                )
        yield
        with stack.database.write() as connection:
            connection.exec_driver_sql("DROP FUNCTION no_room CASCADE")


@pytest.mark.parametrize("trouble", [database_away, database_full])
def test_the_database_is_in_trouble_for_a_while(new_stack, database_url, gate, trouble, request):
    stack = new_stack(database_url=database_url, lease_seconds=1, max_attempts=50, database_timeout_seconds=2)
    batch, _ = halfway(stack, gate)
    with trouble(stack, request):
        gate.open()
        refused = stack.http.post("/v1/batches", content=json_lines(pairs(5)))
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "2")
        assert refused.json()["detail"].startswith("the database is unavailable: ")
        assert stack.http.get("/healthz").status_code == 200
    assert_all_right(stack, gate, batch)
    assert [each["id"] for each in stack.get("/v1/batches")["items"]] == [batch["id"]]


def test_a_submission_that_is_waited_for_stays_accepted_when_the_database_goes_away(
    new_stack, postgres, postgresql_url
):
    stack = new_stack(database_url=postgresql_url)
    stack.start_api()
    with ThreadPoolExecutor() as threads:
        waiter = threads.submit(stack.submit, pairs(2), wait=100)
        wait_until(lambda: stack.queue.client.llen(stack.wakeups))
        postgres.stop()
        try:
            stack.api.terminate()  # This makes it read once more, and answer.
            assert waiter.result()["counts"]["queued"] == 2
        finally:
            postgres.start()


@pytest.mark.parametrize(
    ("table", "logged"), [("solutions", "is held up"), ("chunks", "no job can be claimed")]
)
def test_work_that_finds_no_room_shows_in_the_log_the_batch_and_readiness(
    new_stack, postgresql_url, gate, table, logged
):
    """An upload would still fit, and only what the workers write does not."""
    stack = new_stack(database_url=postgresql_url)
    batch, _ = halfway(stack, gate)
    with database_full(stack, None, tables=[table]):
        gate.open()
        assert "disk is full" in wait_until(lambda: stack.get(f"/v1/batches/{batch['id']}")["warning"])
        ready = stack.http.get("/readyz")
        assert (ready.status_code, ready.json()["database"], ready.json()["detail"]) == (503, False, NO_ROOM)
        assert f"waiting: {NO_ROOM}" in [each["doing"] for each in stack.get("/v1/workers")["items"]]
        assert stack.http.post("/v1/batches", content=json_lines(pairs(1))).status_code == 503
        wait_until(lambda: logged in stack.log.read_text())
    assert_all_right(stack, gate, batch)
    wait_until(lambda: stack.http.get("/readyz").is_success)
