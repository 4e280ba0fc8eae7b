"""Databases that cannot serve are refused at the start, and SQLite is kept out of trouble."""

import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import make_url

from intershift_storage import control, ids, intake
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.schema import migrate
from intershift_storage.settings import Settings
from tests.support.command_line import run
from tests.support.records import results, upload


def refusal(url, command="migrate"):
    result = run(command, INTERSHIFT_DATABASE_URL=url, INTERSHIFT_REDIS_URL="unix:///never/reached")
    assert result.exit_code == 2
    [line] = result.stderr.splitlines()
    return line


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_an_encoding_that_cannot_hold_every_name(postgres, encoding):
    url = postgres.new_database(f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    assert f"is {encoding}, which cannot hold every name; create one with `createdb" in refusal(url)


def test_a_client_encoding_in_the_environment_does_no_harm(postgres, monkeypatch):
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    settings = Settings(database_url=postgres.new_database())
    migrate(settings)
    with closing(Database(settings)) as database:
        batch = ids.batch_id(intake.accept(database, upload(names=["Łódź"])))
        control.cancel_batch(database, batch)
        assert results(database, batch)[0].name == "Łódź"


@pytest.mark.parametrize(
    "theirs",
    ["jobs AS SELECT 1 AS n", *(f"alembic_version AS SELECT '{n}' AS version_num" for n in ("3f2a", "0001"))],
)
def test_the_tables_of_another_application(empty_database_url, tmp_path, theirs):
    url = empty_database_url or f"sqlite:///{tmp_path}/theirs.db"
    with closing(Database(Settings(database_url=url))) as database, database.write() as connection:
        connection.exec_driver_sql(f"CREATE TABLE {theirs}")
    assert f"`{theirs.split()[0]}` in this database is another application's; give" in refusal(url)
    if empty_database_url:
        with closing(Database(Settings(database_url=url))) as database, database.write() as connection:
            connection.exec_driver_sql("CREATE SCHEMA ours")
        assert run("migrate", INTERSHIFT_DATABASE_URL=f"{url}&options=-csearch_path%3Dours").exit_code == 0


@pytest.mark.parametrize("migrated", [False, True])
def test_a_user_without_rights_is_told_what_to_ask_for(postgres, migrated):
    url, user = postgres.new_database(), f"user_{uuid.uuid4().hex}"
    postgres.execute(f"CREATE ROLE {user} LOGIN")
    if migrated:
        migrate(Settings(database_url=url))
    limited = make_url(url).set(username=user).render_as_string(hide_password=False)
    grants = [words for words in refusal(limited).split("`") if words.startswith("GRANT")]
    postgres.execute(*grants, url=url)
    assert run("migrate", INTERSHIFT_DATABASE_URL=limited).exit_code == 0


def test_an_sqlite_that_is_too_old(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    assert "needs 3.35 or later; use a newer Python" in refusal(f"sqlite:///{tmp_path}/old.db")


def test_nobody_else_writes_until_a_commit_and_its_checkpoint_are_over(tmp_path):
    """SQLite's own lock is free by then, which is the opening for its WAL-reset bug."""
    settings = Settings(data_dir=tmp_path, database_url=None, database_timeout_seconds=0.05)
    migrate(settings)
    with closing(Database(settings)) as one, closing(Database(settings)) as other, one.write() as connection:
        connection.commit()
        with pytest.raises(DatabaseUnavailable, match="locked"), other.write():
            pass


def test_a_refused_upload_leaves_a_small_disk_usable(tmp_path):
    on_small_disk = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=12m none "$0" && "$@"', tmp_path]
    try:
        subprocess.run([*on_small_disk, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this system lets no process mount a small disk of its own")
    program = [sys.executable, "-m", "tests.support.small_disk", tmp_path]
    done = subprocess.run([*on_small_disk, *program], cwd=Path(__file__).parents[2], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
