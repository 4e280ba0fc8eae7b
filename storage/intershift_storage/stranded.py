"""Concluding work whose batch has ended without it.

A worker of the first release knew nothing of runs and webhooks. If it outlived an upgrade, it ended batches
and left their runs `running`, with no destination written and no event sent.
"""

from sqlalchemy import ColumnElement, exists, select

from intershift_storage import conclusions
from intershift_storage.counters import UNFINISHED, lock_batch, visible
from intershift_storage.database import Database
from intershift_storage.tables import batches, events, runs

_OPEN_RUN = runs.c.finished_at.is_(None)
_HAS_OPEN_RUN = exists().where(runs.c.batch == batches.c.token, _OPEN_RUN)
_LACKS_ITS_EVENT = ~exists().where(events.c.batch == batches.c.token)


def conclude_runs(database: Database) -> list[str]:
    """Conclude the open runs whose batches have ended or are gone, and return the batches' tokens."""
    under_way = select(batches.c.key).where(batches.c.token == runs.c.batch, UNFINISHED).scalar_subquery()
    with database.read() as connection:
        tokens = connection.scalars(select(runs.c.batch).where(_OPEN_RUN, under_way.is_(None))).all()
    return [token for token in tokens if _conclude(database, token, _HAS_OPEN_RUN)]


def store_missing_events(database: Database) -> list[str]:
    """Store the events that ended batches and lone jobs lack. This reads every batch, so call it seldom."""
    ended = (batches.c.webhook.is_not(None), batches.c.schedule.is_(None), batches.c.finished_at.is_not(None))
    with database.read() as connection:
        tokens = connection.scalars(select(batches.c.token).where(*ended, _LACKS_ITS_EVENT)).all()
    return [token for token in tokens if _conclude(database, token, _LACKS_ITS_EVENT)]


def _conclude(database: Database, token: str, is_stranded: ColumnElement[bool]) -> bool:
    with database.write() as connection:
        batch = lock_batch(connection, batches.c.token == token, visible(database))
        if batch is None:
            conclusions.cancel_run(connection, token, database.now())
            return True
        # Asked under the lock, because another scheduler may have come first.
        still = select(batches.c.key).where(batches.c.key == batch.key, ~UNFINISHED, is_stranded)
        if connection.scalar(still) is None:
            return False
        conclusions.conclude(connection, batch, database.now())
        return True
