"""Teams and their keys, the guards of schedules, and what each live process is doing.

All that is stored already goes to the team `default`. No row of the jobs is rewritten.

Renaming the columns of `batches` has a second purpose. Every role of an earlier release reads them, so one
that `migrate` could not see, because it was frozen or is an API, fails from here on and changes no job.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _rename_columns()
    _add_teams()
    _add_keys()
    _add_guards()
    _describe_processes()
    _add_sizes()
    _repair_work_of_first_release()


def _partial_index(name: str, table: str, columns: list[str], condition: str, unique: bool = False) -> None:
    where = sa.text(condition)
    op.create_index(name, table, columns, unique=unique, sqlite_where=where, postgresql_where=where)


def _rename_columns() -> None:
    op.drop_index("batches_glance", "batches")
    for table, old, new in (
        ("batches", "called_off", "cancel_requested"),
        ("batches", "hurried", "finish_requested"),
        ("batches", "frontier", "first_queued"),
        ("batches", "pace", "chunk_size"),
        ("batches", "glance", "probe_from"),
        ("jobs", "hurried", "finish_requested"),
    ):
        op.execute(f"ALTER TABLE {table} RENAME COLUMN {old} TO {new}")
    _partial_index("batches_probe", "batches", ["turn"], "turn IS NOT NULL AND probe_from IS NOT NULL")


def _add_teams() -> None:
    teams = op.create_table(
        "teams",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("turn", sa.BigInteger(), nullable=False),
    )
    op.bulk_insert(teams, [{"name": "default", "turn": 0}])
    for table in ("batches", "chunks", "entries", "receipts", "runs", "schedules"):
        op.add_column(table, sa.Column("team", sa.Text(), nullable=False, server_default="default"))
    _replace_primary_key("schedules", ["name", "team"])
    _replace_primary_key("receipts", ["key", "team"])
    for name, table, columns, unique in (
        ("batches_due", "batches", ["schedule", "team", "due_at"], True),
        ("runs_due", "runs", ["schedule", "team", "due_at"], True),
        ("entries_schedule", "entries", ["schedule", "team", "key"], False),
        ("entries_name", "entries", ["schedule", "team", "name"], False),
    ):
        op.drop_index(name, table)
        op.create_index(name, table, columns, unique=unique)
    _partial_index("batches_team", "batches", ["team", "priority", "turn"], "turn IS NOT NULL")
    op.execute("UPDATE originals SET owner = 'default' || owner WHERE substr(owner, 1, 1) = '/'")


def _replace_primary_key(table: str, columns: list[str]) -> None:
    """SQLite can do this only by copying the table, which Alembic's batch mode does."""
    name = sa.inspect(op.get_bind()).get_pk_constraint(table)["name"] or f"{table}_pkey"
    with op.batch_alter_table(table, naming_convention={"pk": name}) as change:
        change.drop_constraint(name, type_="primary")
        change.create_primary_key(name, columns)


def _add_keys() -> None:
    op.create_table(
        "api_keys",
        sa.Column("key", _KEY, primary_key=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("team", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("max_priority", sa.Integer()),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("revoked_at", sa.Double()),
        sqlite_autoincrement=True,
    )
    op.create_index("api_keys_digest", "api_keys", ["digest"], unique=True)
    _partial_index("api_keys_name", "api_keys", ["name"], "revoked_at IS NULL", unique=True)


def _add_guards() -> None:
    op.add_column("schedules", sa.Column("publish", sa.Text(), nullable=False, server_default="always"))
    op.add_column("schedules", sa.Column("min_rows", sa.BigInteger()))
    op.add_column("schedules", sa.Column("max_source_age", sa.Double()))
    op.add_column("schedules", sa.Column("max_cost", sa.Double()))
    op.add_column("batches", sa.Column("answer_warnings", sa.Text()))
    op.add_column("entries", sa.Column("warnings", sa.Text()))
    op.add_column("runs", sa.Column("dry_run", sa.Boolean(), nullable=False, server_default=sa.false()))
    for name in ("guards", "held_back", "warnings", "errors"):
        op.add_column("runs", sa.Column(name, sa.Text()))
    op.add_column("runs", sa.Column("published_at", sa.Double()))


def _describe_processes() -> None:
    op.execute("DELETE FROM processes")  # None is alive, or `migrate` would have refused.
    for name in ("release", "pool", "trouble"):
        op.add_column("processes", sa.Column(name, sa.Text()))
    op.add_column("processes", sa.Column("started_at", sa.Double()))
    op.add_column("chunks", sa.Column("pool", sa.Text()))
    op.add_column("chunks", sa.Column("pid", sa.Integer()))
    op.add_column("chunks", sa.Column("claimed_at", sa.Double()))


def _add_sizes() -> None:
    op.add_column("batches", sa.Column("size", sa.BigInteger(), nullable=False, server_default=sa.text("0")))
    op.execute(
        "UPDATE batches SET size = (SELECT coalesce(sum(size), 0) FROM jobs WHERE jobs.batch = batches.key) "
        "WHERE queued + running + failed + cancelled > 0"
    )


def _repair_work_of_first_release() -> None:
    """Add the rows that a role of schema 0001 left out, if it went on working under schema 0002.

    The scheduler then concludes the runs whose batches have ended.
    """
    op.execute(
        """
        INSERT INTO endings SELECT key, 0, 0, 2147483647 FROM batches
        WHERE NOT lone
        AND NOT EXISTS (SELECT 1 FROM endings WHERE endings.batch = batches.key AND number = 0)
        AND EXISTS (
            SELECT 1 FROM jobs
            WHERE jobs.batch = batches.key AND jobs.ending = 0 AND jobs.finished_at IS NOT NULL
        )
        """
    )
    op.execute(
        """
        INSERT INTO runs (schedule, due_at, ran_at, batch)
        SELECT schedule, due_at, created_at, token FROM batches
        WHERE schedule IS NOT NULL AND state NOT IN ('receiving', 'deleted')
        AND NOT EXISTS (SELECT 1 FROM runs WHERE runs.batch = batches.token)
        AND created_at > (SELECT coalesce(max(ran_at), 0) FROM runs WHERE runs.schedule = batches.schedule)
        ORDER BY key
        ON CONFLICT DO NOTHING
        """
    )
