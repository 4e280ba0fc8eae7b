"""The promises that a database must keep at every moment, checked against its rows."""

from collections import Counter, defaultdict

import pytest
from sqlalchemy import select

from intershift_storage.counters import STATES, STATUSES
from intershift_storage.tables import batches, chunks, endings, instances, jobs, searches, solutions


def audit(database):
    """Call while nothing is changing any job."""
    with database.read() as connection:
        all_batches = connection.execute(select(batches)).all()
        leases = set(connection.scalars(select(chunks.c.key)))
        job_rows, solution_rows, instance_rows, ending_rows, search_rows = (
            _by_batch(
                connection.execute(select(*(column for column in table.c if column.name != "document")))
            )
            for table in (jobs, solutions, instances, endings, searches)
        )
    assert {*job_rows, *solution_rows, *instance_rows, *ending_rows, *search_rows} <= {
        batch.key for batch in all_batches
    }
    for batch in all_batches:
        if batch.state not in ("receiving", "deleted"):
            assert _positions(instance_rows[batch.key]) == _positions(job_rows[batch.key])
            _audit_batch(batch, job_rows[batch.key], solution_rows[batch.key], leases)
            _audit_endings(batch, job_rows[batch.key], ending_rows[batch.key], search_rows[batch.key])


def _audit_batch(batch, its_jobs, its_solutions, leases):
    counted = Counter(job.state for job in its_jobs) + Counter(each.status for each in its_solutions)
    assert counted == Counter({name: getattr(batch, name) for name in (*STATES, *STATUSES)})
    assert batch.total_cost == pytest.approx(sum(each.cost or 0 for each in its_solutions))
    assert batch.timed == sum(each.timed for each in its_solutions)
    assert _positions(its_solutions) == _positions(job for job in its_jobs if job.state == "succeeded")
    assert (batch.state in ("finished", "cancelled")) == (batch.queued + batch.running == 0)
    assert (batch.turn is not None) == (batch.queued > 0 and batch.state != "waiting")
    for job in its_jobs:
        assert job.chunk in leases if job.state == "running" else job.chunk is None
        assert job.state != "queued" or job.position >= batch.first_queued
        assert (job.error is not None) == (job.state == "failed")


def _audit_endings(batch, its_jobs, its_endings, its_searches):
    spans = {each.number: range(each.first, each.last + 1) for each in its_endings}
    assert max(spans, default=0) <= batch.ending
    searched = set(_positions(its_searches))
    for job in its_jobs:
        assert batch.lone or job.state in ("queued", "running") or job.position in spans[job.ending]
        assert job.state not in ("succeeded", "failed") or job.position not in searched


def _by_batch(rows):
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.batch].append(row)
    return grouped


def _positions(rows):
    return sorted(row.position for row in rows)
