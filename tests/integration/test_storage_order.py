"""The order in which jobs are taken, and the order in which they ended."""

import random
from contextlib import suppress

import pytest

from intershift_storage import batches, control, ids, intake, leases, searches
from intershift_storage.documents import Progress
from intershift_storage.errors import Conflict
from intershift_storage.intake import Submitted, Upload
from intershift_storage.results import Cursor, Results
from intershift_worker.process import Fairness
from tests.support.records import add_batch, at_once, job_id, solved, work_off


def owner(chunk):
    return ids.batch_id(chunk.token)


def test_higher_priorities_go_first_and_equal_ones_in_turn(database, clock):
    submitted = []
    for priority in (0, 5, -3, 5, 10**9):
        submitted.append(add_batch(database, 1, priority=priority))
        clock.advance(1)
    served = [submitted.index(owner(chunk)) for chunk in iter(lambda: leases.claim(database), None)]
    assert served == [4, 1, 3, 0, 2]


def test_lower_priorities_get_a_tenth_of_the_time(database, clock):
    low, high = add_batch(database, 1), add_batch(database, 1, priority=1)
    fairness, spent = Fairness(), {low: 0, high: 0}
    for _ in range(100):
        chunk = leases.claim(database, fairness.due)
        seconds = fairness.protection(chunk) or 4  # The low one is a search, which runs until overtaken.
        spent[owner(chunk)] += seconds
        fairness.book(chunk, seconds)
        leases.complete(database, chunk, [], seconds)
    assert spent[low] / sum(spent.values()) == pytest.approx(0.1, abs=0.015)


def test_only_what_has_waited_overtakes_a_search(database, clock):
    add_batch(database, 1)
    high = add_batch(database, 1, priority=1)
    assert leases.claim_above(database, 0) is None
    clock.advance(2)
    assert leases.claim_above(database, 1) is None
    assert owner(leases.claim_above(database, 0)) == high
    assert leases.claim_above(database, 0) is None


def test_beside_a_search_each_job_is_tried_once_and_newcomers_first(database, clock):
    def short(newcomers_only=False):
        clock.advance(0.1)
        return leases.claim_probe(database, 0.2, newcomers_only)

    backlog = ids.batch_id(intake.accept(database, Upload(Submitted(b" " * n) for n in (9, 9, 9, 10**6, 9))))
    clock.advance(60)
    assert short(newcomers_only=True) is None
    newcomer = add_batch(database, 1)
    assert owner(short()) == newcomer

    chunk = short()
    assert (owner(chunk), chunk.first, chunk.last) == (backlog, 0, 2)
    leases.complete(database, chunk, solved(database, chunk)[:1], 0, slow=1)
    assert [(each.first, each.last) for each in iter(short, None)] == [(2, 2), (4, 4)]
    assert [task.position for task in leases.load(database, leases.claim(database))] == [1, 3]


def test_a_search_is_stored_only_by_its_holder_and_outlives_a_cancellation(database, clock):
    batch = add_batch(database, 1)
    stale = leases.claim(database)
    searches.save(database, stale, 0, Progress(9, 1, 2, 60), b"best")
    searches.save(database, stale, 0, Progress(9, 2, 3, 60), None)
    control.cancel_batch(database, batch)
    searches.save(database, stale, 0, Progress(8, 2, 4, 60), b"late")
    control.retry_batch(database, batch)
    chunk = leases.claim(database)
    assert searches.load(database, chunk) == {0: (Progress(9, 2, 3, 60), b"best")}
    leases.complete(database, chunk, solved(database, chunk), 0)
    assert searches.load(database, chunk) == {}


def test_a_cursor_gives_every_job_once_while_others_commit(database, clock, monkeypatch):
    monkeypatch.setattr("intershift_storage.results._PAGE_ROWS", 3)
    sent = (Submitted(b"{}", error=None if n % 17 else "bad") for n in range(120))
    batch = ids.batch_id(intake.accept(database, Upload(sent)))
    chance, seen = random.Random(1), []

    def work():
        while not batches.read_batch(database, batch).ended:
            if chunk := leases.claim(database):
                outcomes = solved(database, chunk)[: chance.randrange(4)]
                outcomes[2:] = [leases.Failed(each.position, "bad") for each in outcomes[2:]]
                leases.complete(database, chunk, outcomes, 0.1)

    def cancel():
        for position in range(110, 120):
            with suppress(Conflict):
                control.cancel_job(database, job_id(batch, position))

    def follow():
        cursor = Cursor()
        while True:
            results = Results(database, batch)
            jobs = [job for page in results.as_ended(cursor) for job in page]
            seen.extend(jobs[:5])  # As if the connection broke there.
            cursor = Cursor(*map(int, seen[-1].cursor.split("-")))
            if results.complete and len(jobs) <= 5:
                assert not results.has_more(cursor)
                return

    at_once(work, work, work, cancel, follow)
    assert sorted(job.position for job in seen) == list(range(120))


def test_results_that_a_retry_overtook_do_not_pass_for_complete(database):
    batch = add_batch(database, 2)
    control.cancel_job(database, job_id(batch, 1))
    work_off(database)
    results = Results(database, batch)
    control.retry_batch(database, batch)
    with pytest.raises(Conflict, match="was retried"):
        list(results.in_order())
