"""The counters in a batch's row, and the state of the batch that follows from them.

Whatever changes a job first locks the row of its batch and then moves the counters in the same transaction.
So they always agree with the jobs, and two changes to one batch never interleave.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, and_, bindparam, insert, select, update

from intershift_storage import conclusions
from intershift_storage.database import Database
from intershift_storage.ids import new_token
from intershift_storage.tables import batches, endings

BatchRow = Row[*tuple[Any, ...]]

STATES = ("queued", "running", "succeeded", "failed", "cancelled")
STATUSES = ("optimal", "feasible", "infeasible", "unknown")
LARGEST_CHUNK = 4000
NO_POSITION = 2**31 - 1
UNFINISHED = batches.c.state.in_(("waiting", "queued", "running"))

_ACCEPTED = batches.c.state.not_in(("receiving", "deleted"))
_UPDATE = update(batches).where(batches.c.key == bindparam("which"))


def visible(database: Database) -> ColumnElement[bool]:
    """Return the condition for the batches that exist for this caller. Every lookup of work uses it."""
    return and_(_ACCEPTED, database.access.sees(batches))


def open_batch(connection: Connection, now: float, **values: Any) -> BatchRow:
    """Insert an empty batch in the state `receiving`. Its first `recount` makes it visible."""
    blank = dict.fromkeys((*STATES, *STATUSES, "total_cost", "first_queued", "timed"), 0)
    blank_batch = {
        "state": "receiving",
        "lone": False,
        "cancel_requested": False,
        "chunk_size": LARGEST_CHUNK,
        **blank,
    }
    row = {**blank_batch, "token": new_token(), "created_at": now, **values}
    return connection.execute(insert(batches).returning(batches), row).one()


def lock_batch(connection: Connection, *where: ColumnElement[bool]) -> BatchRow | None:
    return connection.execute(select(batches).where(*where).with_for_update()).first()


def amend(connection: Connection, batch: BatchRow, **values: Any) -> None:
    connection.execute(_UPDATE, {"which": batch.key, **values})


def next_ending(batch: BatchRow) -> int:
    """Return the sequence number for the jobs that this transaction ends, which results cursors follow."""
    return int(batch.ending) + 1


def note_ending(connection: Connection, batch: BatchRow, number: int, first: int, last: int) -> None:
    """Record the positions of the jobs with that sequence number. A lone job has no cursor to need it."""
    if not batch.lone:
        ending = {"batch": batch.key, "number": number, "first": first, "last": last}
        connection.execute(insert(endings), ending)


def queued_again(batch: BatchRow, position: int) -> dict[str, int]:
    """Return the values for `recount` once a job at that position is back in the queue."""
    probe_from = position if batch.probe_from is None else min(batch.probe_from, position)
    return {"first_queued": min(batch.first_queued, position), "probe_from": probe_from}


def recount(
    connection: Connection,
    batch: BatchRow,
    now: float,
    changes: Mapping[str, float],
    ended_within: tuple[int, int] | None = None,
    **values: Any,
) -> None:
    """Add `changes` to the counters of a locked batch and set `values`.

    Jobs that have ended bear the number `next_ending`, and lie between the positions `ended_within`.
    """
    old = batch._asdict()
    if ended_within and any(changes.get(state, 0) > 0 for state in ("succeeded", "failed", "cancelled")):
        values["ending"] = next_ending(batch)
        note_ending(connection, batch, values["ending"], *ended_within)
    new = {**old, **{name: old[name] + change for name, change in changes.items()}, **values}
    if new["queued"] + new["running"] == 0:
        state = "cancelled" if new["cancel_requested"] else "finished"
    elif new["started_at"] is not None:
        state = "running"
    else:
        state = "waiting" if new["run_at"] is not None and new["run_at"] > now else "queued"
    ended = state in ("finished", "cancelled")
    claimable = new["queued"] > 0 and state != "waiting"
    new.update(
        state=state,
        finished_at=(new["finished_at"] or now) if ended else None,
        queued_at=None if ended or state == "waiting" else new["queued_at"] or now,
        turn=(new["turn"] or now) if claimable else None,
    )
    if changed := {name: value for name, value in new.items() if value != old[name]}:
        amend(connection, batch, **changed)
    if ended and old["finished_at"] is None:
        conclusions.conclude(connection, SimpleNamespace(**new), now)
    elif not ended and old["finished_at"] is not None:
        conclusions.reopen(connection, batch)
