"""Migrating takes longer than most tests, so a process does it once and gives each test a copy.

The copies are all one deployment, so two that share a Redis must be migrated by themselves.
"""

import tempfile
from functools import cache
from pathlib import Path

from sqlalchemy import make_url

from intershift_storage.schema import migrate
from intershift_storage.settings import Settings

_SQLITE_FILE = "intershift.db"


def new_migrated_database(postgres):
    """The URL of a PostgreSQL database that has its tables, and nothing in them."""
    return postgres.new_database(f"TEMPLATE {_postgres_template(postgres)}")


def set_up_database(settings):
    """Leave the database as `migrate` does. One of SQLite that does not exist yet begins as a copy."""
    path = settings.data_dir / _SQLITE_FILE
    if settings.database_url is None and not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_sqlite_template())
    migrate(settings)


@cache
def _postgres_template(postgres):
    url = postgres.new_database()
    migrate(Settings(database_url=url))
    return make_url(url).database


@cache
def _sqlite_template():
    with tempfile.TemporaryDirectory() as folder:
        migrate(Settings(data_dir=folder, database_url=None))
        return Path(folder, _SQLITE_FILE).read_bytes()
