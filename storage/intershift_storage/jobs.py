"""Reading jobs: one, or a page."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import add, attrgetter
from types import SimpleNamespace
from typing import Any

from msgspec import Raw
from sqlalchemy import ColumnElement, Connection, Select, bindparam, null, select

from intershift.arithmetic import plain
from intershift_storage import events, ids, searches, tables
from intershift_storage.batches import find_batch
from intershift_storage.counters import NO_POSITION, STATES, visible
from intershift_storage.database import Database
from intershift_storage.documents import NULL, Job, Page, Progress, format_time
from intershift_storage.processes import explain_stall
from intershift_storage.tables import batches, instances, jobs, same_job, solutions

_OWN_COLUMNS = 12
_OF_BATCH = ("key", "token", "lone", "state", "created_at", "priority", "webhook", "team")


def read_job(database: Database, job_id: str, with_solution: bool = True) -> Job:
    token, position = ids.parse_job_id(job_id)
    query = _select_live(with_solution).where(visible(database))
    with database.read() as connection:
        row = connection.execute(query.where(batches.c.token == token, jobs.c.position == position)).first()
    if row is None:
        raise ids.missing("job", job_id)
    job = _live_document(database, row)
    if job.state in ("queued", "running") and (warning := explain_stall(database)):
        job.warning = warning
    return job


def read_instance(database: Database, job_id: str) -> bytes:
    """What was submitted, with the upload's default options filled in."""
    token, position = ids.parse_job_id(job_id)
    query = select(instances.c.document).join(batches, batches.c.key == instances.c.batch)
    with database.read() as connection:
        document = connection.scalar(
            query.where(batches.c.token == token, instances.c.position == position, visible(database)),
            execution_options={"binary": True},
        )
    if document is None:
        raise ids.missing("job", job_id)
    return bytes(document)


def list_jobs(
    database: Database,
    limit: int,
    cursor: tuple[int, int] | None = None,
    state: str | None = None,
    batch_id: str | None = None,
    status: str | None = None,
) -> Page[Job]:
    """The jobs of one batch in submission order, or those of all, newest first.

    The counters say which batches to look into, so a million jobs that do not fit are never read.
    """
    if status is not None and state not in (None, "succeeded"):
        return Page([], None)
    newest_first = batch_id is None
    before_all = NO_POSITION if newest_first else -1
    holding = [visible(database), *_holds_jobs(status or state)]
    if batch_id is not None:
        holding.append(batches.c.key == find_batch(database, batch_id).key)
    elif cursor is not None:
        holding.append(batches.c.key <= cursor[0])
    page = _page_of_batch(state, status, newest_first).where(visible(database))
    rows: list[Any] = []
    with database.read() as connection:
        for key in _batch_keys(connection, holding, limit + 1):
            beyond = cursor[1] if cursor and cursor[0] == key else before_all
            found = connection.execute(page, {"key": key, "beyond": beyond, "most": limit + 1 - len(rows)})
            rows += sorted(found, key=attrgetter("position"), reverse=newest_first)
            if len(rows) > limit:
                break
    next_cursor = f"{rows[limit - 1].batch_key}-{rows[limit - 1].position}" if rows[limit:] else None
    return Page([_live_document(database, row) for row in rows[:limit]], next_cursor)


def _holds_jobs(kind: str | None) -> list[ColumnElement[bool]]:
    """Return the conditions for batches that have jobs in a state, or solutions of a status."""
    if kind is None:
        return [reduce(add, (batches.c[counter] for counter in STATES)) > 0]
    if kind == "waiting":
        return [batches.c.state == "waiting"]
    if kind in ("queued", "running"):
        return [batches.c.state.in_(("queued", "running")), batches.c[kind] > 0]
    return [batches.c[kind] > 0]


def _batch_keys(connection: Connection, where: list[ColumnElement[bool]], step: int) -> Iterator[int]:
    """Yield batch keys lazily, newest first. A batch may turn out to hold no fitting job any more."""
    query = select(batches.c.key).where(*where).order_by(batches.c.key.desc()).limit(step)
    keys = connection.scalars(query).all()
    yield from keys
    while len(keys) == step:
        keys = connection.scalars(query.where(batches.c.key < keys[-1])).all()
        yield from keys


def _page_of_batch(state: str | None, status: str | None, descending: bool) -> Select[*tuple[Any, ...]]:
    """The positions are picked apart from the rest, which makes both databases use the fitting index."""
    some = (jobs if status is None else solutions).alias()
    picked = select(some.c.position).where(some.c.batch == bindparam("key")).limit(bindparam("most"))
    if status is not None:
        picked = picked.where(some.c.status == status)
    elif state is not None:
        picked = picked.where(some.c.state == ("queued" if state == "waiting" else state))
    if descending:
        picked = picked.where(some.c.position < bindparam("beyond")).order_by(some.c.position.desc())
    else:
        picked = picked.where(some.c.position > bindparam("beyond")).order_by(some.c.position)
    return _select_live().where(jobs.c.batch == bindparam("key"), jobs.c.position.in_(picked))


@cache
def _select_live(solution: bool = False) -> Select[*tuple[Any, ...]]:
    """Select jobs with the columns of their batch and their search, which a download does without."""
    query = select_jobs(solution).join(batches, batches.c.key == jobs.c.batch)
    of_batch = (batches.c[name].label(f"batch_{name}") for name in _OF_BATCH)
    return query.outerjoin(tables.searches, same_job(tables.searches)).add_columns(
        *searches.PROGRESS, *of_batch
    )


def _live_document(database: Database, row: Any) -> Job:
    batch = SimpleNamespace(**dict(zip(_OF_BATCH, row[-len(_OF_BATCH) :], strict=True)))
    [job] = describe_jobs(batch, [row[:_OWN_COLUMNS]])
    if row.seconds is not None and not job.ended:
        job.progress = Progress(*searches.shown(*row[_OWN_COLUMNS : -len(_OF_BATCH)]))
    if batch.webhook and batch.lone:
        job.webhook, job.delivery = batch.webhook, events.read_delivery(database, batch=batch.token)
    return job


def select_jobs(solution: bool = False, instance: bool = False) -> Select[*tuple[Any, ...]]:
    """Rows for `describe_jobs`, with the instance after them if that is wanted."""
    source = jobs.outerjoin(solutions, same_job(solutions))
    columns: list[ColumnElement[Any]] = [
        *jobs.c["position", "name", "line", "state", "attempts", "started_at", "finished_at", "error"],
        *solutions.c["status", "cost", "timed"],
        solutions.c.document if solution else null().label("solution"),
    ]
    if instance:
        source = source.outerjoin(instances, same_job(instances))
        columns.append(instances.c.document)
    return select(*columns).select_from(source).execution_options(binary=True)


def describe_jobs(batch: Any, rows: Iterable[Sequence[Any]]) -> list[Job]:
    """Describe jobs of one batch. Downloads pass through here, so what they share is worked out once."""
    prefix, created_at = ids.job_id(batch.token, 0)[:-1], format_time(batch.created_at)
    batch_id, priority = None if batch.lone else ids.batch_id(batch.token), batch.priority
    held, team = batch.state == "waiting", batch.team
    return [
        Job(
            f"{prefix}{at}",
            name,
            batch_id,
            at,
            line,
            "waiting" if held and state == "queued" else state,
            attempts,
            created_at,
            None if began is None else format_time(began),
            None if ended is None else format_time(ended),
            status,
            None if cost is None else plain(cost),
            error,
            NULL if solution is None else Raw(solution),
            "seconds" if timed else None,
            priority,
            team,
        )
        for at, name, line, state, attempts, began, ended, error, status, cost, timed, solution in rows
    ]
