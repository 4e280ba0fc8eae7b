"""Describing a batch from its row alone, with no query."""

from typing import Any

import msgspec

from intershift.arithmetic import plain
from intershift_storage import ids
from intershift_storage.documents import Batch, Counts, Outcome, Statuses, format_time, optional_time


def describe_batch(row: Any) -> Batch:
    waiting = row.queued if row.state == "waiting" else 0
    return Batch(
        id=ids.batch_id(row.token),
        name=row.name,
        state=row.state,
        total=row.queued + row.running + row.succeeded + row.failed + row.cancelled,
        counts=Counts(waiting, row.queued - waiting, row.running, row.succeeded, row.failed, row.cancelled),
        statuses=Statuses(row.optimal, row.feasible, row.infeasible, row.unknown),
        total_cost=plain(row.total_cost),
        schedule=row.schedule,
        run_at=optional_time(row.run_at),
        created_at=format_time(row.created_at),
        started_at=optional_time(row.started_at),
        finished_at=optional_time(row.finished_at),
        warning=None,
        cost_unit="seconds" if 0 < row.timed == row.optimal + row.feasible else None,
        original=row.original,
        revises=row.revises and ids.batch_id(row.revises),
        reading=row.reading,
        warnings=msgspec.json.decode(row.warnings or "[]"),
        outcome=outcome_of(row),
        priority=row.priority,
        webhook=row.webhook,
        delivery=None,
        searches=[],
    )


def outcome_of(row: Any) -> Outcome | None:
    if row.finished_at is None:
        return None
    if row.failed and row.state != "cancelled":
        return "failed"
    if row.cancelled or row.state == "cancelled":
        return "cancelled"
    return "unplaced" if row.infeasible + row.unknown else "solved"
