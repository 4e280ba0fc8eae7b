"""Whether a run is fit to publish: the guards that it starts with, and the verdict at its end."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
from sqlalchemy import Connection, func, select

from intershift.arithmetic import plain
from intershift.wording import counted
from intershift_storage.documents import Publish
from intershift_storage.summaries import describe_batch
from intershift_storage.tables import instances, jobs

_PAGE_JOBS = 1000
_PAGE_BYTES = 4 << 20
_UNITS = (("days", 86400), ("h", 3600), ("min", 60))


class Guards(msgspec.Struct, omit_defaults=True):
    """A run keeps these from its start, so a later change to the schedule does not alter its verdict."""

    publish: Publish = "always"
    max_cost: float | None = None
    #: What its input breaks, which is known before anything is solved.
    broken: list[str] = []

    def dump(self) -> str | None:
        return None if self == Guards() else msgspec.json.encode(self).decode()

    @classmethod
    def load(cls, stored: str | None) -> "Guards":
        return msgspec.json.decode(stored or "{}", type=cls)

    def judge(self, row: Any) -> list[str]:
        """Return the reasons not to publish a batch that has ended."""
        batch = describe_batch(row)
        reasons = list(self.broken)
        unplaced = batch.total - batch.statuses.optimal - batch.statuses.feasible
        if unplaced and self.publish != "always":
            reasons.append(
                f"{unplaced:,} of {counted(batch.total, 'instance')} got no placement, "
                f"and publish is {self.publish}"
            )
        reasons += self.judge_warnings(batch.warnings)
        if self.max_cost is not None and batch.total_cost > self.max_cost:
            cost, most = (_amount(each, batch.cost_unit) for each in (batch.total_cost, self.max_cost))
            reasons.append(f"the cost is {cost}, and max_cost is {most}")
        return reasons

    def judge_warnings(self, warnings: Sequence[str]) -> list[str]:
        if warnings and self.publish == "clean":
            return [f"it has {counted(len(warnings), 'warning')}, and publish is clean"]
        return []


class _Table(msgspec.Struct):
    rows: list[msgspec.Raw]


class _Outline(msgspec.Struct):
    """The parts of a stored instance whose length tells its rows. Their items stay unparsed."""

    intervals: list[msgspec.Raw] | dict[str, msgspec.Raw] | None = None
    boxes: list[msgspec.Raw] | dict[str, msgspec.Raw] | None = None
    table: _Table | None = None


def rows_needed(min_rows: int | None) -> int:
    """A run without any row would replace a plan by an empty file, so one row is needed by default."""
    return 1 if min_rows is None else min_rows


def judge_input(schedule: Any, rows: int, oldest_file: tuple[str, float] | None, now: float) -> list[str]:
    """Return the guards that the input breaks. `oldest_file` is a name and its time of last change."""
    reasons = []
    if rows < rows_needed(schedule.min_rows):
        reason = f"it has {counted(rows, 'row')}"
        if schedule.min_rows is not None:
            reason += f", and min_rows is {schedule.min_rows:,}"
        reasons.append(reason)
    if oldest_file is not None and schedule.max_source_age is not None:
        name, changed_at = oldest_file
        if (age := now - changed_at) > schedule.max_source_age:
            most = _duration(schedule.max_source_age)
            reasons.append(f"{name} is {_duration(age)} old, and max_source_age is {most}")
    return reasons


def count_rows(document: bytes) -> int:
    """Count the intervals or boxes of a stored instance. One that is too broken to tell counts as a row."""
    try:
        outline = msgspec.json.decode(document, type=_Outline)
        shapes = outline.boxes if outline.intervals is None else outline.intervals
        if shapes is None:  # A table's instance that has a bad cell keeps only its rows.
            return len(outline.table.rows) if outline.table else 1
        if isinstance(shapes, dict):
            first_column = shapes.get("start") or shapes["x"]
            return len(msgspec.json.decode(first_column, type=list[msgspec.Raw]))
        return len(shapes)
    except (KeyError, ValueError, RecursionError):
        return 1


def count_batch_rows(connection: Connection, batch: int, enough: int) -> int:
    """Count the rows of a batch's instances, and stop once there are `enough`."""
    rows = 0
    documents = _read_documents(connection, batch)
    while rows < enough and (document := next(documents, None)) is not None:
        rows += count_rows(document)
    return rows


def _read_documents(connection: Connection, batch: int) -> Iterator[bytes]:
    largest = connection.scalar(select(func.max(jobs.c.size)).filter_by(batch=batch)) or 1
    step = min(max(_PAGE_BYTES // largest, 1), _PAGE_JOBS)
    query = select(instances.c.position, instances.c.document).filter_by(batch=batch)
    query = query.order_by(instances.c.position).limit(step).execution_options(binary=True)
    after = -1
    while page := connection.execute(query.where(instances.c.position > after)).all():
        yield from (row.document for row in page)
        after = page[-1].position


def _amount(cost: float, unit: str | None) -> str:
    return _duration(cost) if unit == "seconds" else f"{plain(cost):,}"


def _duration(seconds: float) -> str:
    """Write a duration in the largest unit of which it has at least two."""
    for name, length in _UNITS:
        if seconds >= 2 * length:
            return f"{plain(round(seconds / length, 2)):,} {name}"
    return f"{plain(round(seconds, 3))} s"
