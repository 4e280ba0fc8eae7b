"""A test's steps on a disk of 12 MB, which only a process of its own can see."""

import sys
from contextlib import closing
from pathlib import Path

import pytest

from intershift_storage import batches, ids, intake, leases, monitoring, removal
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.intake import Submitted, Upload
from intershift_storage.leases import Solved
from intershift_storage.schema import migrate
from intershift_storage.settings import Settings
from tests.support.audit import audit
from tests.support.records import work_off


def store(database, megabytes):
    return ids.batch_id(intake.accept(database, Upload([Submitted(b"x" * 500)] * 2000 * megabytes)))


def clear_up(database):
    while removal.purge(database):
        pass


def main(folder):
    settings = Settings(data_dir=folder, database_url=None)
    migrate(settings)
    with closing(Database(settings)) as database:
        for _ in range(3):
            with pytest.raises(DatabaseUnavailable, match="disk is full"):
                store(database, 27)
            clear_up(database)
            assert (folder / "intershift.db-wal").stat().st_size < 1e6
            batch = store(database, 2)
            work_off(database)
            assert batches.read_batch(database, batch).counts.succeeded == 4000
            removal.delete_batch(database, batch)

        # Whatever is accepted can be finished, though results are larger than their instances.
        accepted = []
        with pytest.raises(DatabaseUnavailable, match="where results need"):
            accepted.extend(intake.accept(database, Upload([Submitted(bytes(80))] * 2000)) for _ in range(99))
        assert len(accepted) >= 3
        while chunk := leases.claim(database):
            tasks = leases.load(database, chunk)
            leases.complete(
                database, chunk, [Solved(task.position, "optimal", 1, bytes(300), 0) for task in tasks], 0
            )
        for token in accepted:
            removal.delete_batch(database, ids.batch_id(token))

        # Filled to the brim, it is not ready, and deleting still makes room.
        stored = []
        with pytest.raises(DatabaseUnavailable, match="disk is full"):
            stored.extend(intake.accept(database, Upload([Submitted(bytes(40_000))])) for _ in range(1000))
        with pytest.raises(DatabaseUnavailable, match="disk is full"):
            monitoring.try_writing(database)
        for token in stored:
            removal.delete_batch(database, ids.batch_id(token))
        store(database, 1)
        audit(database)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
