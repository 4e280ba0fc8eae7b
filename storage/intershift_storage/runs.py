"""Turning what waits for a schedule, and what its source holds, into a batch.

One transaction under the schedule's lock makes the batch, records the run and moves the next due time on.
So a due time fires once however many schedulers run, and a crash leaves it either fired or still due.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, case, delete, func, insert, literal, select

from intershift.errors import quote
from intershift_storage import conclusions, guards, idempotency, originals, removal
from intershift_storage.counters import NO_POSITION, BatchRow, note_ending, open_batch, recount
from intershift_storage.cron import count_due, local_date, next_due
from intershift_storage.database import Database, storable
from intershift_storage.documents import Outcome, Schedule
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.idempotency import AlreadyAccepted, KeyedRequest
from intershift_storage.intake import Notes, Upload, staged
from intershift_storage.same_name import read_warnings
from intershift_storage.schedules import ScheduleRow, amend_schedule, lock_schedule, of_schedule, options_of
from intershift_storage.space import check_room
from intershift_storage.tables import entries, instances, jobs, runs, schedules

DATE = "{date}"


class Source(NamedTuple):
    """The result of reading a source: an upload, or else the `outcome` of a run that makes no batch."""

    detail: str
    upload: Upload | None = None
    outcome: Outcome | None = None
    #: The name of the file that was changed longest ago, and the time of that change.
    oldest_file: tuple[str, float] | None = None

    def as_empty(self) -> "Source":
        warnings = self.upload.notes.warnings if self.upload and self.upload.notes else []
        return Source("; ".join([f"{self.detail}, and found no rows", *warnings]), outcome="source_empty")


class _Staged(NamedTuple):
    batch: BatchRow
    counts: dict[str, int]


class _Start(NamedTuple):
    """The circumstances of a run. `due_at` is None for a run by hand."""

    schedule: ScheduleRow
    now: float
    due_at: float | None
    source: Source | None
    dry_run: bool = False


class _NotDue(Exception):
    """The schedule is no longer due. Raising this discards what was stored of its source."""


def due_schedules(database: Database, with_source: bool = False) -> list[tuple[str, str]]:
    """Return the team and the name of each schedule that is due."""
    due = schedules.c.next_run_at <= database.now()
    kind = schedules.c.source.is_not(None) if with_source else schedules.c.source.is_(None)
    with database.read() as connection:
        return [
            (row.team, row.name)
            for row in connection.execute(select(*schedules.c["team", "name"]).where(due, kind))
        ]


def date_of_run(schedule: Schedule, now: float, by_hand: bool) -> str:
    """What `{date}` stands for in a run that begins now."""
    due_at = None if by_hand or schedule.next_run_at is None else datetime.fromisoformat(schedule.next_run_at)
    return _date(schedule, due_at.timestamp() if due_at else None, now)


def fire(database: Database, name: str, source: Source | None = None) -> str | None:
    """Run a schedule if it is still due, and return the token of the batch. An empty run makes none."""
    with suppress(NotFound, _NotDue), _opened(database, source) as (connection, read):
        schedule = lock_schedule(database, connection, name)
        now, due_at = database.now(), schedule.next_run_at
        if due_at is None or due_at > now or (schedule.source is None) != (source is None):
            raise _NotDue
        # Counting from now, not from the due time, folds every missed run into this one.
        amend_schedule(connection, schedule, next_run_at=next_due(schedule.cron, schedule.timezone, now))
        # A host whose clock is behind may have set a due time that has fired already.
        has_fired = connection.scalar(
            select(runs.c.key).where(of_schedule(runs, schedule), runs.c.due_at == due_at)
        )
        if source and read and (has_fired or _is_empty(connection, read)):
            removal.delete_locked(connection, read.batch, now)
            source, read = source.as_empty(), None
        if has_fired:
            return None
        start = _Start(schedule, now, due_at, source)
        if read or (schedule.waiting and source is None):
            return _make_batch(database, connection, start, read)
        run = _record(
            connection, start, outcome=source.outcome if source else "nothing_waiting", finished_at=now
        )
        if schedule.webhook:
            conclusions.store_skipped_event(connection, run, schedule.webhook)
    return None


def run_now(
    database: Database,
    name: str,
    keyed: KeyedRequest | None = None,
    source: Source | None = None,
    dry_run: bool = False,
) -> str:
    """Run a schedule out of turn, paused or not, and return the token of the batch.

    A dry run leaves the waiting instances where they are, writes no destination and sends no event.
    """
    try:
        idempotency.check(database, keyed)
        if source and source.upload is None:
            raise Conflict(f"schedule {name!r} cannot run: {source.detail}")
        with _opened(database, source) as (connection, read):
            schedule = lock_schedule(database, connection, name)
            idempotency.raise_if_taken(database, connection, keyed)
            if source and read and _is_empty(connection, read):
                raise Conflict(f"schedule {name!r} cannot run: {source.as_empty().detail}")
            if not schedule.waiting and not read:
                raise Conflict(f"schedule {name!r} has no instances waiting; add some first")
            start = _Start(schedule, database.now(), None, source, dry_run)
            token = _make_batch(database, connection, start, read)
            idempotency.record(database, connection, keyed, token=token)
            return token
    except AlreadyAccepted as first:
        return first.token


def _is_empty(connection: Connection, read: _Staged) -> bool:
    return guards.count_batch_rows(connection, read.batch.key, enough=1) == 0


@contextmanager
def _opened(database: Database, source: Source | None) -> Iterator[tuple[Connection, _Staged | None]]:
    if source and source.upload:
        with staged(database, source.upload) as (connection, batch, counts):
            yield connection, _Staged(batch, counts)
    else:
        with database.write() as connection:
            yield connection, None


def _date(schedule: Any, due_at: float | None, now: float) -> str:
    """Return the date of the due time, even after midnight; or today's if several due times were missed."""
    on_time = due_at is not None and next_due(schedule.cron, schedule.timezone, due_at) > now
    return local_date(schedule.timezone, due_at if due_at and on_time else now)


def _record(connection: Connection, start: _Start, **values: Any) -> Any:
    schedule, now, due_at, source, dry_run = start
    run = {
        "schedule": schedule.name,
        "team": schedule.team,
        "due_at": due_at,
        "ran_at": now,
        "missed": 0 if due_at is None else count_due(schedule.cron, schedule.timezone, due_at, now),
        "detail": source and storable(source.detail),
        "dry_run": dry_run,
    }
    return connection.execute(insert(runs).returning(runs), run | values).one()


def _make_batch(database: Database, connection: Connection, start: _Start, read: _Staged | None) -> str:
    schedule, now, due_at, source, dry_run = start
    batch, counts = read or _Staged(
        open_batch(connection, now, team=schedule.team), {"queued": 0, "failed": 0}
    )
    notes = (source.upload.notes if source and source.upload else None) or Notes()
    kept: dict[str, Any] = {}
    if schedule.waiting:
        if read:
            originals.drop(connection, batch.token)  # Neither file would hold all the jobs.
            notes.original = None
            notes.warnings += _same_name_warnings(connection, schedule, batch)
        else:
            kept["original"] = originals.copy(connection, originals.of_schedule(schedule), batch.token)
        notes.warnings += read_warnings(connection, of_schedule(entries, schedule))
        counts = _copy_waiting(connection, schedule, batch, counts, now)
        if not schedule.repeat and not dry_run:
            _clear_waiting(connection, schedule)
        kept["size"] = connection.scalar(select(func.sum(jobs.c.size)).filter_by(batch=batch.key))
        check_room(database, connection, counts["queued"], kept["size"])
    _record(
        connection,
        start,
        batch=batch.token,
        destination=schedule.destination and schedule.destination.replace(DATE, _date(schedule, due_at, now)),
        rewrite=options_of(schedule).get("rewrite") is True,
        guards=_guards(connection, start, batch).dump(),
    )
    values = {
        "name": schedule.name,
        "schedule": schedule.name,
        "due_at": due_at,
        "run_at": due_at,
        "created_at": now,
        "priority": database.access.capped(schedule.priority),
        "webhook": None if dry_run else schedule.webhook,
    }
    recount(connection, batch, now, counts, **values | notes.columns() | kept)
    return str(batch.token)


def _guards(connection: Connection, start: _Start, batch: BatchRow) -> guards.Guards:
    schedule = start.schedule
    rows = guards.count_batch_rows(connection, batch.key, guards.rows_needed(schedule.min_rows))
    broken = guards.judge_input(schedule, rows, start.source.oldest_file if start.source else None, start.now)
    return guards.Guards(schedule.publish, schedule.max_cost, broken)


def _same_name_warnings(connection: Connection, schedule: ScheduleRow, batch: BatchRow) -> list[str]:
    waiting = select(entries.c.name).where(of_schedule(entries, schedule))
    name = connection.scalar(
        select(jobs.c.name).where(jobs.c.batch == batch.key, jobs.c.name.in_(waiting)).limit(1)
    )
    if name is None:
        return []
    return [
        f"{quote(name)} is in the source and was also added by hand; the two were solved apart, and may clash"
    ]


def _copy_waiting(
    connection: Connection, schedule: ScheduleRow, batch: BatchRow, counts: dict[str, int], now: float
) -> dict[str, int]:
    """Put what waits after the jobs that the batch has, and return the new counts."""
    first = sum(counts.values())
    position = func.row_number().over(order_by=entries.c.key) + (first - 1)
    waiting = select(literal(batch.key), position).where(of_schedule(entries, schedule))
    valid = entries.c.error.is_(None)
    job = {
        "state": case((valid, "queued"), else_="failed"),
        "attempts": literal(0),
        "finished_at": case((~valid, now)),
        **{name: entries.c[name] for name in ("size", "line", "name", "error")},
    }
    connection.execute(
        insert(jobs).from_select(["batch", "position", *job], waiting.add_columns(*job.values()))
    )
    documents = waiting.add_columns(*entries.c["unit", "document"])
    connection.execute(insert(instances).from_select(["batch", "position", "unit", "document"], documents))
    failures = select(func.count()).where(jobs.c.state == "failed", jobs.c.batch == batch.key)
    failed = connection.execute(failures).scalar_one()
    if failed and not counts["failed"]:
        note_ending(connection, batch, 0, 0, NO_POSITION)
    return {"queued": first + schedule.waiting - failed, "failed": failed}


def _clear_waiting(connection: Connection, schedule: ScheduleRow) -> None:
    connection.execute(delete(entries).where(of_schedule(entries, schedule)))
    originals.drop(connection, originals.of_schedule(schedule))
    amend_schedule(connection, schedule, waiting=0)
