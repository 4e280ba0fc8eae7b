"""The jobs of a batch that have ended, in pages of bounded size. No connection is held between two pages.

The lock on a batch's row numbers the transactions that end its jobs. A cursor is such a number and a
position, so it misses nothing and needs no index over the jobs.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from msgspec import Raw
from sqlalchemy import ColumnElement, and_, bindparam, func, select

from intershift_storage.batches import find_batch
from intershift_storage.counters import NO_POSITION, STATES, BatchRow
from intershift_storage.database import Database, fetch_tuples
from intershift_storage.documents import Job
from intershift_storage.errors import Conflict
from intershift_storage.jobs import describe_jobs, select_jobs
from intershift_storage.tables import endings, jobs

_PAGE_ROWS = 1000
_PAGE_BYTES = 2 << 20


class Cursor(NamedTuple):
    """A place in the order in which jobs ended: a transaction's sequence number, and a position in it."""

    ending: int = 0
    position: int = -1


class Results:
    """One reading of a batch's results. `complete` says whether every job had ended when it began."""

    def __init__(
        self, database: Database, batch_id: str, state: str | None = None, with_instances: bool = False
    ) -> None:
        self._database = database
        self._batch_id = batch_id
        self._with_instances = with_instances
        self.batch: BatchRow = find_batch(database, batch_id)
        self.complete = self.batch.finished_at is not None
        ended = jobs.c.state.not_in(("queued", "running")) if state is None else jobs.c.state == state
        self._which = and_(jobs.c.batch == self.batch.key, ended)
        self._page = select_jobs(solution=True, instance=with_instances).order_by(jobs.c.position)

    def in_order(self, after: int = -1) -> Iterator[list[Job]]:
        """Yield pages of jobs in the order of submission."""
        yield from self.pages(self._which, after, NO_POSITION)
        self._check_unchanged()

    def as_ended(self, cursor: Cursor) -> Iterator[list[Job]]:
        """Yield pages of jobs as they ended, so that a later call from the last `cursor` misses none."""
        for number, after, last in self._endings(cursor):
            for page in self.pages(and_(self._which, jobs.c.ending == number), after, last):
                for job in page:
                    job.cursor = f"{number}-{job.position}"
                yield page
        self._check_unchanged()

    def has_more(self, cursor: Cursor) -> bool:
        for number, after, last in self._endings(cursor):
            which = and_(self._which, jobs.c.ending == number, jobs.c.position.between(after + 1, last))
            with self._database.read() as connection:
                if connection.execute(select(jobs.c.position).where(which).limit(1)).first():
                    return True
        return False

    def _endings(self, cursor: Cursor) -> Iterator[tuple[int, int, int]]:
        """Yield each sequence number from the cursor on, with the range of positions still to be read."""
        number = cursor.ending
        query = select(*endings.c["number", "first", "last"]).filter_by(batch=self.batch.key)
        query = query.order_by(endings.c.number).limit(_PAGE_ROWS)
        while number <= self.batch.ending:
            with self._database.read() as connection:
                rows = connection.execute(
                    query.where(endings.c.number.between(number, self.batch.ending))
                ).all()
            if not rows:
                return
            for number, first, last in rows:
                yield number, max(first - 1, cursor.position if number == cursor.ending else -1), last
            number += 1

    def pages(self, which: ColumnElement[bool], after: int, last: int) -> Iterator[list[Job]]:
        span = jobs.c.position.between(bindparam("first"), bindparam("last"))
        sizes = (
            select(jobs.c.position, jobs.c.size)
            .where(which, span)
            .order_by(jobs.c.position)
            .limit(_PAGE_ROWS)
        )
        ahead = sizes.subquery()
        extent = select(func.min(ahead.c.position), func.max(ahead.c.position), func.sum(ahead.c.size))
        page = self._page.where(which, span).limit(_PAGE_ROWS)
        while after < last:
            with self._database.read() as connection:
                rest = {"first": after + 1, "last": last}
                first, after, size = connection.execute(extent, rest).one()
                if first is None:
                    return
                if size > _PAGE_BYTES:
                    after = _last_that_fits(fetch_tuples(connection, sizes, rest) or [(after, 0)])
                rows = fetch_tuples(connection, page, {"first": first, "last": after})
            if rows:
                after = rows[-1][0]
                yield self._described(rows)

    def _described(self, rows: list[Any]) -> list[Job]:
        if not self._with_instances:
            return describe_jobs(self.batch, rows)
        described = describe_jobs(self.batch, (row[:-1] for row in rows))
        for job, row in zip(described, rows, strict=True):
            job.instance = Raw(row[-1])
        return described

    def _check_unchanged(self) -> None:
        """A download that a deletion or a retry cut short must not pass for complete."""
        batch = find_batch(self._database, self._batch_id)
        if self.complete and (batch.finished_at is None or batch.ending != self.batch.ending):
            raise Conflict(f"batch {self._batch_id} was retried while its results were read; read them again")


def _last_that_fits(rows: Sequence[Any]) -> int:
    """Return the last position within a page's bytes, taking a solution to be as large as its instance."""
    total = 0
    for position, size in rows:
        total += size
        if total >= _PAGE_BYTES:
            return int(position)
    return int(rows[-1][0])


def read_submitted(database: Database, batch_id: str) -> Iterator[list[Job]]:
    """Every job with its instance, whatever its state."""
    results = Results(database, batch_id, with_instances=True)
    yield from results.pages(jobs.c.batch == results.batch.key, -1, NO_POSITION)
    find_batch(database, batch_id)


def count_bytes(database: Database, batch: BatchRow, most_jobs: int) -> list[int]:
    """The sizes of a batch's first instances."""
    sizes = select(jobs.c.size).filter_by(batch=batch.key).order_by(jobs.c.position).limit(most_jobs)
    with database.read() as connection:
        return list(connection.scalars(sizes))


def estimate_bytes(database: Database, batch_id: str) -> int:
    """Estimate the size of all a batch's instances from the first hundred."""
    batch = find_batch(database, batch_id)
    sizes = count_bytes(database, batch, 100)
    return sum(sizes) * sum(getattr(batch, state) for state in STATES) // len(sizes) if sizes else 0
