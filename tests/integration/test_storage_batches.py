from typing import get_args

import msgspec
import pytest
from sqlalchemy import func, select

from intershift_storage import (
    batches,
    control,
    ids,
    intake,
    jobs,
    leases,
    monitoring,
    processes,
    removal,
    tables,
)
from intershift_storage.documents import NO_WORKER, JobState
from intershift_storage.errors import Conflict, DatabaseUnavailable, NotFound
from intershift_storage.idempotency import KeyedRequest
from intershift_storage.intake import Submitted, Upload
from intershift_storage.results import Results
from tests.support.records import add_batch, at_once, counts, job_id, results, solved, upload, work_off
from tests.support.waiting import wait_until


@pytest.fixture(autouse=True)
def small_slices(monkeypatch):
    """So that a few dozen jobs cross every boundary that a million would."""
    monkeypatch.setattr(intake, "_SLICE_ROWS", 10)
    monkeypatch.setattr(control, "_SLICE", 10)
    monkeypatch.setattr(removal, "_SLICE", 10)
    monkeypatch.setattr("intershift_storage.results._PAGE_ROWS", 7)
    monkeypatch.setattr("intershift_storage.results._PAGE_BYTES", 45)


def rows_left(database):
    while removal.purge(database):
        pass
    with database.read() as connection:
        every = (tables.batches, tables.jobs, tables.instances, tables.solutions, tables.receipts)
        return sum(connection.scalar(select(func.count()).select_from(table)) for table in every)


def test_an_upload_is_unseen_until_it_is_whole(database):
    def instances():
        yield from upload(25).instances
        assert batches.list_batches(database, 10).items == jobs.list_jobs(database, 10).items == []
        assert leases.claim(database) is None
        assert monitoring.count_jobs(database).queued == 0

    assert counts(database, ids.batch_id(intake.accept(database, Upload(instances())))) == {"queued": 25}


def test_a_broken_upload_leaves_nothing(database):
    def instances():
        yield from upload(25).instances
        raise OSError("cut short")

    with pytest.raises(OSError, match="cut short"):
        intake.accept(database, Upload(instances(), KeyedRequest("key", "body")))
    assert rows_left(database) == 0


def test_an_upload_is_discarded_only_once_it_has_stalled(database, clock):
    def stored():
        with database.read() as connection:
            return connection.scalar(select(func.count()).select_from(tables.jobs))

    def instances():
        yield Submitted(b"{}")
        for slices in (1, 2, 3):
            yield from upload(10).instances
            wait_until(lambda slices=slices: stored() == 10 * slices)
            clock.advance(600)
            assert removal.discard_stalled_uploads(database) == 0
        clock.advance(600)
        assert removal.discard_stalled_uploads(database) == 1

    with pytest.raises(DatabaseUnavailable, match="stalled"):
        intake.accept(database, Upload(instances()))
    assert rows_left(database) == 0


@pytest.mark.parametrize("size", [1, 25])
def test_concurrent_retries_with_one_key_make_one_batch(database, size):
    tokens = at_once(*[lambda: intake.accept(database, upload(size, keyed=KeyedRequest("key", "body")))] * 5)
    assert len(set(tokens)) == 1
    assert monitoring.count_jobs(database).queued == size
    with pytest.raises(Conflict, match="different request"):
        intake.accept(database, upload(size, keyed=KeyedRequest("key", "other body")))
    removal.delete_batch(database, ids.batch_id(tokens[0]))
    assert rows_left(database) == 0


def test_a_held_batch_waits_until_it_is_released(database, clock):
    batch = add_batch(database, 2, run_at=clock() + 60)
    control.cancel_batch(database, batch)
    control.retry_batch(database, batch)
    assert counts(database, batch) == {"waiting": 2}
    assert [job.state for job in jobs.list_jobs(database, 10, state="waiting").items] == ["waiting"] * 2
    assert jobs.list_jobs(database, 10, state="queued").items == []
    assert (leases.claim(database), control.release_due(database)) == (None, [])

    clock.advance(60)
    assert control.release_due(database) == [ids.parse_batch_id(batch)]
    clock.advance(5)
    load = monitoring.read_load(database)
    assert (load.waiting, load.queued, load.oldest_queued_seconds) == (0, 2, 5)


def test_cancel_keeps_the_results_and_retry_finishes_the_rest(database):
    sound = list(upload(25).instances)
    batch = ids.batch_id(intake.accept(database, Upload([*sound, Submitted(b"{}", error="unreadable")])))
    chunk = leases.claim(database)
    outcomes = solved(database, chunk)
    leases.complete(database, chunk, [outcomes[0], leases.Failed(1, "bad luck")], 0, keep=2)

    control.cancel_batch(database, batch)
    leases.complete(database, chunk, outcomes[2:3], 0)
    assert batches.read_batch(database, batch).state == "cancelled"
    assert counts(database, batch) == {"succeeded": 1, "failed": 2, "cancelled": 23}

    control.retry_batch(database, batch)
    assert batches.read_batch(database, batch).finished_at is None
    work_off(database)
    control.cancel_batch(database, batch)
    assert batches.read_batch(database, batch).state == "finished"
    assert counts(database, batch) == {"succeeded": 25, "failed": 1}
    with pytest.raises(Conflict, match="unreadable"):
        control.retry_job(database, job_id(batch, 25))


def test_deleting_a_job_takes_it_out_of_the_counts(database):
    batch = add_batch(database, 3)
    work_off(database)
    removal.delete_job(database, job_id(batch, 1))
    after = batches.read_batch(database, batch)
    assert (after.total, after.total_cost, after.statuses.optimal) == (2, 2, 2)
    assert [job.position for job in results(database, batch)] == [0, 2]


def test_a_deleted_batch_vanishes_at_once_and_its_worker_adds_nothing(database):
    batch = add_batch(database, 25)
    chunk = leases.claim(database)
    outcomes = solved(database, chunk)
    removal.delete_batch(database, batch)
    with pytest.raises(NotFound):
        jobs.read_job(database, job_id(batch, 24))
    assert not leases.holds(database, chunk, 24)
    leases.complete(database, chunk, outcomes, 0)
    assert rows_left(database) == 0


def test_retention_deletes_only_what_ended_long_enough_ago(database, clock):
    add_batch(database, 25)
    add_batch(database, 1, lone=True)
    work_off(database)
    unfinished = add_batch(database, 1, run_at=clock() + 10**7)
    clock.advance(86400)
    recent = add_batch(database, 1)
    work_off(database)
    clock.advance(86400)
    assert removal.delete_old(database, days=1.5) == 2
    assert [job.batch_id for job in jobs.list_jobs(database, 50).items] == [recent, unfinished]


def test_results_come_in_order_while_the_rest_run(database):
    batch = add_batch(database, 40)
    chunk = leases.claim(database)
    leases.complete(database, chunk, solved(database, chunk)[:20], 0, keep=20)
    control.cancel_job(database, job_id(batch, 30))
    assert [job.position for job in results(database, batch)] == [*range(20), 30]
    assert [job.position for job in results(database, batch, after=17)] == [18, 19, 30]
    [cancelled] = results(database, batch, state="cancelled", with_instances=True)
    assert bytes(cancelled.instance) == b'{"n":31}'


def listed(database, limit, **filters):
    found, cursor = [], None
    while True:
        page = jobs.list_jobs(database, limit, cursor, **filters)
        found += page.items
        if page.next_cursor is None:
            return found
        assert len(page.items) == limit
        cursor = tuple(map(int, page.next_cursor.split("-")))


def test_every_filter_of_the_job_list_agrees_with_reading_each_job(database, clock):
    sizes = {add_batch(database, size): size for size in (6, 1, 1, 5)}
    for status in ("optimal", "infeasible", "optimal"):
        chunk = leases.claim(database)
        outcomes = [msgspec.structs.replace(each, status=status) for each in solved(database, chunk)[:3]]
        outcomes[1:2] = [leases.Failed(each.position, "bad luck") for each in outcomes[1:2]]
        leases.complete(database, chunk, outcomes, 0, keep=3)
        clock.advance(1)
    sizes[add_batch(database, 3, run_at=clock() + 60)] = 3
    control.cancel_job(database, job_id(list(sizes)[-1], 1))
    processes.report_alive(database, "worker")
    every = [
        jobs.read_job(database, job_id(batch, position), with_solution=False)
        for batch, size in sizes.items()
        for position in range(size)
    ]
    assert {job.state for job in every} == set(get_args(JobState))

    wishes = [{}, *({"state": state} for state in get_args(JobState))]
    wishes += [{"status": status} for status in ("optimal", "infeasible", "unknown")]
    for wish in [*wishes, {"state": "failed", "status": "optimal"}]:
        fitting = [job for job in every if all(getattr(job, key) == value for key, value in wish.items())]
        assert listed(database, 1, **wish) == listed(database, 4, **wish) == fitting[::-1]
        for batch in list(sizes)[::2]:
            assert listed(database, 2, batch_id=batch, **wish) == [
                job for job in fitting if job.batch_id == batch
            ]


def test_a_download_that_a_deletion_cuts_short_fails(database):
    batch = add_batch(database, 25)
    work_off(database)
    pages = Results(database, batch).in_order()
    next(pages)
    removal.delete_batch(database, batch)
    with pytest.raises(NotFound):
        list(pages)


def test_a_batch_warns_while_no_worker_is_alive(database, clock):
    batch = add_batch(database, 1)
    processes.report_alive(database, "scheduler")
    assert batches.read_batch(database, batch).warning == NO_WORKER
    processes.report_alive(database, "worker")
    assert batches.read_batch(database, batch).warning is None
    assert processes.count_alive(database, "worker", host="another host") == 0
    clock.advance(31)
    assert jobs.read_job(database, job_id(batch, 0)).warning == NO_WORKER
