import random
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from intershift_storage import batches, control, ids, intake, jobs, leases, monitoring, removal
from intershift_storage.counters import LARGEST_CHUNK
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.intake import Submitted, Upload
from intershift_storage.settings import Settings
from intershift_worker import scheduler
from intershift_worker.chunk_run import ChunkRun
from intershift_worker.queue import Queue
from tests.support.audit import audit
from tests.support.records import add_batch, at_once, counts, job_id, results, solved, work_off
from tests.support.servers import QueueServer


def test_a_chunk_takes_its_jobs_from_queued_to_their_results(database, clock):
    batch = add_batch(database, 3)
    assert batches.read_batch(database, batch).state == "queued"
    clock.advance(1)
    chunk = leases.claim(database)
    assert counts(database, batch) == {"running": 3}
    assert leases.claim(database) is None

    clock.advance(1)
    outcomes = [
        leases.Solved(0, "optimal", 2.5, b"{}", 0.5),
        leases.Failed(1, "line 2: bad\0"),
        leases.Solved(2, "infeasible", None, b"{}", 0.05),
    ]
    leases.complete(database, chunk, outcomes, 1)

    ended = batches.read_batch(database, batch)
    assert (ended.state, ended.total_cost, ended.statuses.infeasible) == ("finished", 2.5, 1)
    assert [time[17:19] for time in (ended.created_at, ended.started_at, ended.finished_at)] == [
        "00",
        "01",
        "02",
    ]
    assert [(job.state, job.attempts, job.error) for job in results(database, batch)] == [
        ("succeeded", 1, None),
        ("failed", 1, "line 2: bad?"),
        ("succeeded", 1, None),
    ]
    totals = monitoring.read_totals(database)
    assert [totals.solves[bound] for bound in (0.01, 0.1, 1.0)] == [0, 1, 2]
    assert totals.solve_seconds == pytest.approx(0.55)


def test_settling_twice_records_once(database):
    batch = add_batch(database, 2)
    chunk = leases.claim(database)
    outcomes = solved(database, chunk)
    leases.complete(database, chunk, outcomes, 0)
    leases.complete(database, chunk, outcomes, 0)
    assert batches.read_batch(database, batch).total_cost == 2


def test_a_stale_worker_writes_nothing(database, clock):
    batch = add_batch(database, 2)
    stale = leases.claim(database)
    late = solved(database, stale, cost=100)
    clock.advance(31)
    assert [lost.requeued for lost in leases.release_expired(database)] == [2]
    fresh = leases.claim(database)

    leases.renew(database, stale)
    assert leases.complete(database, stale, late, 0) == []
    assert not leases.holds(database, stale, 0)
    assert counts(database, batch) == {"running": 2}

    leases.complete(database, fresh, solved(database, fresh), 0)
    assert [(job.cost, job.attempts) for job in results(database, batch)] == [(1, 2), (1, 2)]
    assert monitoring.read_totals(database).retries == 2


def test_a_renewed_lease_is_left_alone(database, clock):
    add_batch(database, 1)
    chunk = leases.claim(database)
    clock.advance(29)
    leases.renew(database, chunk)
    clock.advance(29)
    assert leases.release_expired(database) == []
    assert leases.fail_attempt(database, chunk, "seen as expired just before the renewal", clock()) is None
    assert leases.holds(database, chunk, 0)


def test_after_an_outage_the_scheduler_lets_workers_renew_first(database, clock, monkeypatch):
    add_batch(database, 1)
    add_batch(database, 1)
    alive, dead = leases.claim(database), leases.claim(database)
    with closing(QueueServer()) as server, closing(Queue(Settings(redis_url=server.url))) as queue:
        ticking = scheduler.Scheduler(database, queue)
        ticking.tick()
        clock.advance(100)
        pause = SimpleNamespace(sleep=lambda _: leases.renew(database, alive), monotonic=time.monotonic)
        monkeypatch.setattr(scheduler, "time", pause)
        ticking.tick()
    assert [leases.holds(database, chunk, 0) for chunk in (alive, dead)] == [True, False]


def test_jobs_that_are_handed_back_lose_no_attempt(database):
    batch = add_batch(database, 5)
    chunk = leases.claim(database)
    outcomes = solved(database, chunk)
    leases.complete(database, chunk, outcomes[:1], 0.4, keep=1)
    assert counts(database, batch) == {"succeeded": 1, "running": 1, "queued": 3}

    following = leases.claim(database)
    assert (following.first, following.last) == (2, 2), "slow jobs go out one at a time"
    leases.complete(database, following, [], 0)
    leases.complete(database, chunk, outcomes[1:2], 9)
    work_off(database)
    assert [job.attempts for job in results(database, batch)] == [1] * 5


def test_only_the_job_that_kills_its_worker_fails(database, clock):
    batch, faulty = add_batch(database, 100), 41
    sizes = []
    while chunk := leases.claim(database):
        if chunk.first <= faulty <= chunk.last:
            sizes.append(chunk.last - chunk.first + 1)
            clock.advance(31)
            leases.release_expired(database)
        else:
            leases.complete(database, chunk, solved(database, chunk), 0)
    assert sizes == [100, 32, 1, 1, 1]
    assert counts(database, batch) == {"succeeded": 99, "failed": 1}
    assert "gave up after 5 attempts" in jobs.read_job(database, job_id(batch, faulty)).error


def test_a_large_instance_travels_alone_on_a_longer_lease(database, clock):
    intake.accept(database, Upload(Submitted(b" " * size) for size in (10, 10, 6_000_000, 10)))
    chunks = list(iter(lambda: leases.claim(database), None))
    assert [(chunk.first, chunk.last) for chunk in chunks] == [(0, 1), (2, 2), (3, 3)]
    leases.renew(database, chunks[1])
    clock.advance(30.5)
    assert sorted(lost.chunk.first for lost in leases.release_expired(database)) == [0, 3]


def test_batches_take_turns(database, clock):
    order = []
    for size in (3 * LARGEST_CHUNK + 1, 1, LARGEST_CHUNK + 1):
        order.append(add_batch(database, size))
        clock.advance(1)
    served = []
    while chunk := leases.claim(database):
        served.append(order.index(ids.batch_id(chunk.token)))
        clock.advance(1)
    assert served == [0, 1, 2, 0, 2, 0, 0]


def test_workers_that_claim_at_once_never_share_a_job(database):
    submitted = [add_batch(database, size) for size in (4500, 1, 1, 1, 700)]
    at_once(*[lambda: work_off(database)] * 4)
    assert {job.attempts for batch in submitted for job in results(database, batch)} == {1}
    assert monitoring.count_jobs(database).succeeded == 5203


def test_a_job_that_is_cancelled_and_retried_belongs_to_its_new_chunk(database):
    batch = add_batch(database, 3)
    old = leases.claim(database)
    outcomes = solved(database, old, cost=7)
    control.cancel_job(database, job_id(batch, 1))
    assert not leases.holds(database, old, 1)
    control.retry_job(database, job_id(batch, 1))
    new = leases.claim(database)
    leases.complete(database, old, outcomes, 0)
    leases.complete(database, new, solved(database, new), 0)
    assert [job.cost for job in results(database, batch)] == [7, 1, 7]


def test_the_counters_agree_with_the_rows_under_a_random_mix_of_everything(database, clock):
    batch = add_batch(database, 40)

    def meddle(seed):
        chance, held = random.Random(seed), []
        for _ in range(40):
            action = chance.choice([control.cancel_job, control.retry_job, removal.delete_job, *range(8)])
            if callable(action):
                try:
                    action(database, job_id(batch, chance.randrange(40)))
                except (Conflict, NotFound):
                    continue
            elif action < 3 and (chunk := leases.claim(database)):
                held.append(chunk)
            elif action < 5 and held:
                chunk = held.pop(chance.randrange(len(held)))
                leases.complete(database, chunk, solved(database, chunk)[: chance.randrange(3)], 0.05)
            elif action == 5:
                clock.advance(20)
                leases.release_expired(database)
            else:
                chance.choice([control.cancel_batch, *[control.retry_batch] * 3])(database, batch)

    at_once(*[lambda seed=seed: meddle(seed) for seed in range(4)])
    audit(database)
    clock.advance(31)
    leases.release_expired(database)
    control.retry_batch(database, batch)
    work_off(database)
    assert counts(database, batch).keys() == {"succeeded"}


def test_a_worker_that_lost_its_lease_does_not_log_its_jobs_as_ended(database, clock, caplog, monkeypatch):
    def solve_during_a_network_cut(tasks, _settings):
        outcomes = solved(database, chunk)
        clock.advance(31)
        leases.release_expired(database)
        return outcomes, []

    add_batch(database, 3)
    chunk = leases.claim(database)
    monkeypatch.setattr("intershift_worker.chunk_run.solve_together", solve_during_a_network_cut)
    caplog.set_level("INFO", "intershift_worker")
    with closing(QueueServer()) as server, closing(Queue(Settings(redis_url=server.url))) as queue:
        ChunkRun(database, queue, chunk, lambda: False).run()
    [message] = caplog.messages
    assert "dropped 3 results for jobs that this worker no longer held" in message


def test_only_the_chunk_that_holds_a_job_settles_its_instance(database):
    add_batch(database, 1)
    lost = leases.claim(database)
    leases.settle(database, lost, 0, b'{"freeze": 1}')
    leases.fail_attempt(database, lost, "its worker died")
    leases.settle(database, lost, 0, b'{"freeze": 2}')
    [task] = leases.load(database, leases.claim(database))
    assert bytes(task.document) == b'{"freeze": 1}'
