"""What the transaction that ends a batch or a run also writes: the run's outcome, and a webhook's event."""

from typing import Any

import msgspec
from sqlalchemy import Connection, case, select, update

from intershift.arithmetic import plain
from intershift_storage import events, ids
from intershift_storage.documents import Counts, Statuses, format_time, optional_time
from intershift_storage.summaries import describe_batch, outcome_of
from intershift_storage.tables import jobs, runs, solutions

_NOT_IN_EVENTS = ("warning", "webhook", "delivery", "searches")
_UNDER_WAY = dict.fromkeys(("outcome", "finished_at", "export", "draft"))


def conclude(connection: Connection, batch: Any, now: float) -> None:
    """Record the outcome and the webhook event of a locked batch that has just ended."""
    run = None
    if batch.schedule is not None:
        export = case((runs.c.destination.is_not(None), "pending")) if batch.state == "finished" else None
        ended = update(runs).filter_by(batch=batch.token).returning(runs)
        run = connection.execute(
            ended.values(outcome=outcome_of(batch), finished_at=now, export=export)
        ).first()
    if batch.webhook is None:
        return
    data = msgspec.structs.asdict(describe_batch(batch))
    data = {key: value for key, value in data.items() if key not in _NOT_IN_EVENTS}
    if batch.lone:
        data |= _of_lone_job(connection, batch)
    if run is not None:
        data |= _of_run(run)
    kind = f"{'job' if batch.lone else 'batch'}.{data['state']}"
    events.store(connection, batch.webhook, kind, data, now, batch=batch.token, run=run and run.key)


def reopen(connection: Connection, batch: Any) -> None:
    """Mark the run of a retried batch as running again, so that it will write its destination anew."""
    if batch.schedule is not None:
        connection.execute(update(runs).filter_by(batch=batch.token).values(_UNDER_WAY))


def abandon(connection: Connection, batch: Any, now: float) -> None:
    """Cancel the unfinished run of a batch that is being deleted. The run stays on record."""
    if batch.webhook is not None:
        events.forget(connection, batch=batch.token, run=None)
    if batch.schedule is not None:
        unfinished = runs.c.outcome.is_(None) | (runs.c.export == "pending")
        run = update(runs).filter_by(batch=batch.token).where(unfinished).returning(runs.c.key)
        told = {"outcome": "cancelled", "detail": "its batch was deleted"}
        if key := connection.scalar(run.values(**told, finished_at=now, export=None)):
            events.amend_unsent(connection, key, **told)


def store_skipped_event(connection: Connection, run: Any, url: str) -> None:
    """Store the webhook event for a due time that made no batch."""
    nothing = {"id": None, "total": 0, "counts": Counts(0, 0, 0, 0, 0, 0), "statuses": Statuses(0, 0, 0, 0)}
    events.store(connection, url, "schedule.skipped", nothing | _of_run(run), run.ran_at, run=run.key)


def _of_run(run: Any) -> dict[str, Any]:
    return {
        "schedule": run.schedule,
        "due_at": optional_time(run.due_at),
        "ran_at": format_time(run.ran_at),
        "missed": run.missed,
        "outcome": run.outcome,
        "detail": run.detail,
        "destination": None,
    }


def _of_lone_job(connection: Connection, batch: Any) -> dict[str, Any]:
    job = connection.execute(select(*jobs.c["name", "state", "error"]).filter_by(batch=batch.key)).one()
    solution = connection.execute(select(*solutions.c["status", "cost"]).filter_by(batch=batch.key)).first()
    status, cost = solution or (None, None)
    return {"id": ids.job_id(batch.token, 0), **job._asdict(), "status": status, "cost": cost and plain(cost)}
