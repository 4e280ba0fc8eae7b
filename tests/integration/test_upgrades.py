"""An upgrade while roles of the older release are alive, and what those have left behind."""

import time
from contextlib import closing

import pytest
from sqlalchemy import exc, text

from intershift_storage import (
    entries,
    events,
    history,
    ids,
    intake,
    leases,
    runs,
    schedules,
    schema,
    stranded,
)
from intershift_storage.database import Database
from intershift_storage.documents import Timetable
from intershift_storage.errors import CannotStart, DatabaseUnavailable, SchemaChanged
from intershift_storage.results import Cursor, Results
from intershift_storage.settings import Settings
from tests.support import stored
from tests.support.records import add_batch, at_once, upload, work_off

WEBHOOK = "https://example.invalid/hooks"


@pytest.fixture(params=schema._REVISIONS[:2])
def older(request, empty_database_url, tmp_path):
    with closing(Database(Settings(data_dir=tmp_path, database_url=empty_database_url))) as database:
        if database.is_sqlite:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        stored.restore(database, stored.FOLDER / f"{request.param}.jsonl")
        yield database


def execute(database, statement, **values):
    with database.write() as connection:
        connection.execute(text(statement), values)


def test_migrate_names_the_older_roles_that_are_alive_and_outwaits_a_killed_one(older):
    def report(seconds):
        execute(
            older, "UPDATE processes SET expires_at = :at WHERE host = 'solver-1'", at=time.time() + seconds
        )

    execute(older, "INSERT INTO processes VALUES ('worker', 'solver-1', 4211, 0)")
    report(30)
    with pytest.raises(
        CannotStart, match=r"left untouched.* alive: worker on solver-1 \(pid 4211\); stop them"
    ):
        schema.migrate(older.settings, tell=lambda _waiting: report(30))
    with pytest.raises(CannotStart, match="run `intershift migrate`"):
        schema.open_database(older.settings)

    # A role of the first release has ended these jobs, and knew nothing of the order of endings.
    with older.read() as connection:
        key, token = connection.execute(text("SELECT key, token FROM batches WHERE name = 'queued'")).one()
    execute(older, "UPDATE jobs SET state = 'cancelled', finished_at = 1 WHERE batch = :key", key=key)
    ended = "state = 'finished', cancelled = 2, queued = 0, turn = NULL, finished_at = 1"
    execute(older, f"UPDATE batches SET {ended} WHERE key = :key", key=key)
    report(0.3)
    schema.migrate(older.settings)
    older.close()
    assert sum(map(len, Results(older, ids.batch_id(token)).as_ended(Cursor()))) == 2

    # One that was frozen meanwhile cannot so much as read a batch.
    with pytest.raises((exc.ProgrammingError, DatabaseUnavailable), match="pace"):
        execute(older, "SELECT pace FROM batches")


def test_nothing_is_written_once_the_schema_has_moved_on(database):
    add_batch(database, 1)
    with closing(schema.open_database(database.settings)) as running:
        execute(database, "UPDATE alembic_version SET version_num = '9999'")
        with pytest.raises(SchemaChanged, match="to 9999"):
            leases.claim(running)
    assert leases.claim(database) is not None


def test_every_role_stops_when_the_schema_moves_on(new_stack):
    stack = new_stack(lease_seconds=1).start(workers=2)
    execute(stack.database, "UPDATE alembic_version SET version_num = '9999'")
    for role in (stack.api, stack.worker, stack.scheduler):
        role.join(60)
        assert role.exitcode == 1
    log = stack.log.read_text()
    assert (log.count("start this role from that release"), "Traceback" in log) == (3, False)


def test_stranded_work_is_concluded_once(database, monkeypatch):
    schedules.set_schedule(
        database, "nightly", Timetable("@daily", repeat=True, destination="a.csv", webhook=WEBHOOK)
    )
    entries.add_instances(database, "nightly", upload(1))
    ended, deleted = runs.run_now(database, "nightly"), runs.run_now(database, "nightly")
    plain = intake.accept(database, upload(1), webhook=WEBHOOK)
    with monkeypatch.context() as first_release:
        first_release.setattr("intershift_storage.conclusions.conclude", lambda *_: None)
        work_off(database)
    execute(database, "UPDATE batches SET state = 'deleted' WHERE token = :token", token=deleted)
    runs.run_now(database, "nightly")

    at_once(*[lambda: (stranded.conclude_runs(database), stranded.store_missing_events(database))] * 2)
    [export] = history.pending_exports(database)
    history.end_export(database, export)
    listed = history.list_runs(database, "nightly", 9).items
    assert [run.outcome for run in listed] == ["running", "cancelled", "solved"]
    assert (export.batch, len(events.list_due(database, 9))) == (ended, 2)
    assert events.read_delivery(database, batch=plain).state == "pending"
