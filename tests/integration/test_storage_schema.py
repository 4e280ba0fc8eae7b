"""Migrations, and databases of other releases."""

from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, inspect, select

from intershift_storage import schema, tables
from intershift_storage.database import Database
from intershift_storage.errors import CannotStart
from intershift_storage.schema import migrate, open_database
from intershift_storage.settings import Settings
from tests.support import stored
from tests.support.audit import audit
from tests.support.records import add_batch, at_once
from tests.support.waiting import wait_until


@pytest.fixture
def empty(empty_database_url, tmp_path):
    with closing(Database(Settings(data_dir=tmp_path, database_url=empty_database_url))) as database:
        yield database


def contents(database):
    with database.read() as connection:
        found = MetaData()
        found.reflect(connection)
        return {name: connection.execute(select(table)).all() for name, table in found.tables.items()}


def test_the_migrated_schema_is_the_declared_one(database):
    with database.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, tables.metadata) == []
        # Alembic compares neither primary keys nor SQLite's table options.
        for name, table in tables.metadata.tables.items():
            assert inspect(connection).get_pk_constraint(name)["constrained_columns"] == list(
                table.primary_key.columns.keys()
            )
            if database.is_sqlite:
                sql = connection.exec_driver_sql(
                    "SELECT sql FROM sqlite_master WHERE name = ?", (name,)
                ).scalar()
                options = table.dialect_options["sqlite"]
                assert ("AUTOINCREMENT" in sql) == options["autoincrement"]
                assert ("WITHOUT ROWID" not in sql) == options["with_rowid"]


def test_a_migration_that_fails_leaves_nothing(empty, monkeypatch):
    def fail_at_the_end(connection, upgrade=schema._upgrade):
        upgrade(connection)
        raise OSError("cut short")

    monkeypatch.setattr(schema, "_upgrade", fail_at_the_end)
    with pytest.raises(OSError, match="cut short"):
        migrate(empty.settings)
    assert contents(empty) == {}
    with pytest.raises(CannotStart, match="run `intershift migrate`"):
        open_database(empty.settings)


def test_several_may_migrate_at_once(empty):
    at_once(*[lambda: migrate(empty.settings)] * 3)
    open_database(empty.settings)
    assert len(contents(empty)["alembic_version"]) == 1


def test_a_database_from_a_newer_release_is_refused_untouched(database):
    def everything():
        rows = contents(database)
        database.close()
        return rows, database.is_sqlite and Path(database.url.database).read_bytes()

    add_batch(database, 2)
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    before = everything()
    for start in (migrate, open_database):
        with pytest.raises(CannotStart, match="from a newer release"):
            start(database.settings)
    assert everything() == before


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    (tmp_path / "intershift.db").write_text("start,end\n" * 100)
    with pytest.raises(CannotStart, match="not a database"):
        migrate(Settings(data_dir=tmp_path, database_url=None))
    assert (tmp_path / "intershift.db").read_text() == "start,end\n" * 100


def as_then(now, then):
    """An answer without the keys that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(now[key], then[key]) for key in then}
    if isinstance(now, list) and isinstance(then, list):
        return [as_then(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_every_migration_has_a_stored_database():
    assert sorted(path.stem for path in stored.FOLDER.glob("*.jsonl")) == schema._REVISIONS


@pytest.mark.parametrize("revision", schema._REVISIONS)
def test_a_stored_database_gives_its_old_answers_and_finishes_its_work(empty, new_stack, revision):
    answers = stored.restore(empty, stored.FOLDER / f"{revision}.jsonl")
    empty.close()
    stack = new_stack(database_url=empty.settings.database_url, api_keys=stored.KEY)
    stack.start_api()
    for path, answer in answers.items():
        assert as_then(stored.read_answer(stack, path), answer) == answer

    by_name = {batch["name"]: batch for batch in answers["/v1/batches"][0]["items"]}
    table = stack.http.get(f"/v1/batches/{by_name['table']['id']}/results?format=csv").text.splitlines()
    assert table[1].startswith("a;007;09:00;10:00;08:50;09:50;")
    assert table[2].startswith("b;Zoë;soon;09:30;")
    assert stack.http.post("/v1/batches", **stored.KEYED).json()["id"] == by_name[None]["id"]
    assert stack.http.post("/v1/schedules/nightly/instances", **stored.KEYED_ADDITION).json()["replaced"] == 0

    by_cursor = stack.results(by_name["every kind"], cursor="")
    assert sorted(job["position"] for job in by_cursor) == list(range(7))
    assert [run["outcome"] for run in stack.get("/v1/schedules/nightly/runs")["items"]] == ["failed"]

    stack.start_scheduler()
    stack.start_worker(1)
    assert [stack.finish(by_name[name])["total_cost"] for name in ("running", "queued")] == [3, 3]
    assert stack.post(f"/v1/batches/{by_name['cancelled']['id']}/retry", wait=60)["total_cost"] == 1
    [caught_up] = wait_until(lambda: stack.get("/v1/batches", schedule="nightly")["items"][-2:-1])
    assert stack.finish(caught_up)["total_cost"] == 3
    # What was stored must still be read as the same problem.
    for name in ("every kind", "table"):
        jobs = stack.results(by_name[name], instances=True)
        again = stack.finish(stack.submit(job["instance"] for job in jobs))
        assert [(job["status"], job["cost"]) for job in stack.results(again)] == [
            (job["status"], job["cost"]) for job in jobs
        ]
    stack.kill(stack.scheduler)
    audit(stack.database)
