"""Describing a batch or a run from its row alone, with no query."""

from typing import Any

from intershift.arithmetic import plain
from intershift_storage import ids
from intershift_storage.database import load_texts
from intershift_storage.documents import Batch, Counts, Outcome, Run, Statuses, format_time, optional_time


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
        warnings=load_texts(row.warnings) + load_texts(row.answer_warnings),
        outcome=outcome_of(row),
        priority=row.priority,
        webhook=row.webhook,
        delivery=None,
        searches=[],
        team=row.team,
    )


def add_verdict(batch: Batch, run: Any) -> None:
    """Show on a schedule's batch whether its run was held back, so that it does not pass for published."""
    batch.dry_run = run.dry_run
    batch.held_back = load_texts(run.held_back)
    if batch.held_back and batch.outcome == "solved":
        batch.outcome = "withheld"


def describe_run(row: Any) -> Run:
    """Describe a run, without its batch and its webhook's delivery."""
    held_back = load_texts(row.held_back)
    detail = [row.detail] if row.detail else []
    if held_back:
        detail.append(f"held back: {'; '.join(held_back)}")
    return Run(
        schedule=row.schedule,
        due_at=optional_time(row.due_at),
        ran_at=format_time(row.ran_at),
        missed=row.missed,
        outcome=row.outcome or "running",
        detail="; ".join(detail) or None,
        destination=row.destination if row.export == "written" else None,
        batch_id=None,
        batch=None,
        delivery=None,
        team=row.team,
        dry_run=row.dry_run,
        held_back=held_back,
        warnings=load_texts(row.warnings),
        errors=load_texts(row.errors),
        published_at=optional_time(row.published_at),
    )


def outcome_of(row: Any) -> Outcome | None:
    if row.finished_at is None:
        return None
    if row.failed and row.state != "cancelled":
        return "failed"
    if row.cancelled or row.state == "cancelled":
        return "cancelled"
    return "unplaced" if row.infeasible + row.unknown else "solved"
