"""What the transaction that ends a batch also writes: its run's verdict, and its webhook's event."""

from typing import Any

import msgspec
from sqlalchemy import Connection, select, update

from intershift.arithmetic import plain
from intershift_storage import events, ids
from intershift_storage.database import dump_texts
from intershift_storage.documents import Counts, Statuses
from intershift_storage.guards import Guards
from intershift_storage.summaries import describe_batch, describe_run, outcome_of
from intershift_storage.tables import instances, jobs, runs, same_job, solutions

ERRORS_SHOWN = 10

_NOT_IN_EVENTS = ("warning", "webhook", "delivery", "searches", "batch", "batch_id")
_UNDER_WAY = dict.fromkeys(
    ("outcome", "finished_at", "export", "draft", "held_back", "warnings", "errors", "published_at")
)


class _Reason(msgspec.Struct):
    reason: str = "it has no placement"


def conclude(connection: Connection, batch: Any, now: float) -> None:
    """Record the verdict and the webhook event of a locked batch that has just ended."""
    run = None if batch.schedule is None else _conclude_run(connection, batch, now)
    if batch.webhook is None:
        return
    data = event_data(batch, run)
    if batch.lone:
        data |= _of_lone_job(connection, batch)
    kind = f"{'job' if batch.lone else 'batch'}.{data['state']}"
    events.store(connection, batch.webhook, kind, data, now, batch=batch.token, run=run and run.key)


def reopen(connection: Connection, batch: Any) -> None:
    """Mark the run of a retried batch as running again, so that it will be judged and written anew."""
    if batch.schedule is not None:
        connection.execute(update(runs).filter_by(batch=batch.token).values(_UNDER_WAY))


def abandon(connection: Connection, batch: Any, now: float) -> None:
    """Cancel the unfinished run of a batch that is being deleted. The run stays on record."""
    if batch.webhook is not None:
        events.forget(connection, batch=batch.token, run=None)
    if batch.schedule is not None:
        cancel_run(connection, batch.token, now)


def cancel_run(connection: Connection, token: str, now: float) -> None:
    """End the run of a deleted batch, unless it has ended and written its destination."""
    unfinished = runs.c.outcome.is_(None) | (runs.c.export == "pending")
    run = update(runs).filter_by(batch=token).where(unfinished).returning(runs.c.key)
    told = {"outcome": "cancelled", "detail": "its batch was deleted"}
    if key := connection.scalar(run.values(**told, finished_at=now, export=None)):
        events.amend_unsent(connection, key, **told)


def store_skipped_event(connection: Connection, run: Any, url: str) -> None:
    """Store the webhook event for a due time that made no batch."""
    nothing = {"id": None, "total": 0, "counts": Counts(0, 0, 0, 0, 0, 0), "statuses": Statuses(0, 0, 0, 0)}
    events.store(
        connection, url, "schedule.skipped", nothing | event_data(None, run), run.ran_at, run=run.key
    )


def event_data(batch: Any, run: Any) -> dict[str, Any]:
    """Return the fields of a batch's row and of its run's, either of which may be None, for an event."""
    data: dict[str, Any] = {}
    if batch is not None:
        data |= msgspec.structs.asdict(describe_batch(batch))
    if run is not None:
        data |= msgspec.structs.asdict(describe_run(run))
    return {key: value for key, value in data.items() if key not in _NOT_IN_EVENTS}


def _conclude_run(connection: Connection, batch: Any, now: float) -> Any:
    run = connection.execute(select(runs).filter_by(batch=batch.token)).first()
    if run is None:  # Retention has deleted it, and its batch was retried before it went too.
        return None
    finished = batch.state == "finished"
    held_back = Guards.load(run.guards).judge(batch) if finished else []
    outcome = outcome_of(batch)
    writes = finished and run.destination is not None and not held_back and not run.dry_run
    verdict = {
        "outcome": "withheld" if held_back and outcome == "solved" else outcome,
        "finished_at": now,
        "export": "pending" if writes else None,
        "held_back": dump_texts(held_back),
        "warnings": dump_texts(describe_batch(batch).warnings),
        "errors": dump_texts(_first_errors(connection, batch)),
    }
    return connection.execute(update(runs).filter_by(key=run.key).values(verdict).returning(runs)).one()


def _first_errors(connection: Connection, batch: Any) -> list[str]:
    """Say where and why for the first jobs that failed or got no placement, in the order of the input."""
    found: list[Any] = []
    if batch.failed:
        failed = select(*jobs.c["position", "error"]).filter_by(state="failed", batch=batch.key)
        found += connection.execute(failed.order_by(jobs.c.position).limit(ERRORS_SHOWN)).all()
    for status in ("infeasible", "unknown"):
        if getattr(batch, status):
            query = select(*solutions.c["position", "document"]).filter_by(status=status, batch=batch.key)
            for position, document in connection.execute(
                query.order_by(solutions.c.position).limit(ERRORS_SHOWN)
            ).all():
                reason = msgspec.json.decode(document, type=_Reason).reason
                found.append((position, f"{_place_of(connection, batch.key, position)}: {reason}"))
    return [str(error) for _, error in sorted(map(tuple, found))[:ERRORS_SHOWN]]


def _place_of(connection: Connection, batch: int, position: int) -> str:
    query = select(jobs.c.name, instances.c.unit, jobs.c.line).join_from(jobs, instances, same_job(instances))
    name, unit, line = connection.execute(
        query.where(jobs.c.batch == batch, jobs.c.position == position)
    ).one()
    return ids.describe_place(name, unit, line)


def _of_lone_job(connection: Connection, batch: Any) -> dict[str, Any]:
    job = connection.execute(select(*jobs.c["name", "state", "error"]).filter_by(batch=batch.key)).one()
    solution = connection.execute(select(*solutions.c["status", "cost"]).filter_by(batch=batch.key)).first()
    status, cost = solution or (None, None)
    return {"id": ids.job_id(batch.token, 0), **job._asdict(), "status": status, "cost": cost and plain(cost)}
