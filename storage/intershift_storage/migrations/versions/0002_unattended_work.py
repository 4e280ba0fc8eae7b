"""Priorities, searches that can be resumed, the order of endings, webhooks, and the runs of schedules.

Every new column has a constant default, so neither database rewrites the rows of the jobs.
"""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    deployment = op.create_table("deployment", sa.Column("token", sa.Text(), primary_key=True))
    op.bulk_insert(deployment, [{"token": secrets.token_hex(8)}])
    _add_columns()
    _add_job_tables()
    _add_runs()
    _add_events()


def _zero(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer(), nullable=False, server_default=sa.text("0"))


def _false(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())


def _add_columns() -> None:
    for table in ("batches", "jobs"):
        op.add_column(table, _false("hurried"))
        op.add_column(table, _zero("ending"))
    for table in ("batches", "schedules"):
        op.add_column(table, _zero("priority"))
        op.add_column(table, sa.Column("webhook", sa.Text()))
    op.add_column("batches", sa.Column("glance", sa.Integer(), server_default=sa.text("0")))
    for name in ("reading", "warnings", "original", "revises", "pins"):
        op.add_column("batches", sa.Column(name, sa.Text()))
    op.add_column("batches", _zero("timed"))
    op.add_column("solutions", _false("timed"))
    for name in ("source", "destination", "options"):
        op.add_column("schedules", sa.Column(name, sa.Text()))
    for name, columns, condition in (
        ("batches_priority", ["priority", "turn"], "turn IS NOT NULL"),
        ("batches_glance", ["turn"], "turn IS NOT NULL AND glance IS NOT NULL"),
    ):
        where = sa.text(condition)
        op.create_index(name, "batches", columns, sqlite_where=where, postgresql_where=where)


def _add_job_tables() -> None:
    op.create_table(
        "endings",
        sa.Column("batch", sa.BigInteger(), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True),
        sa.Column("first", sa.Integer(), nullable=False),
        sa.Column("last", sa.Integer(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.execute(
        "INSERT INTO endings SELECT key, 0, 0, 2147483647 FROM batches "
        "WHERE succeeded + failed + cancelled > 0 AND NOT lone"
    )
    op.create_table(
        "searches",
        sa.Column("batch", sa.BigInteger(), primary_key=True),
        sa.Column("position", sa.Integer(), primary_key=True),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("time_limit", sa.Double(), nullable=False),
        sa.Column("cost", sa.Double()),
        sa.Column("lower_bound", sa.Double()),
        sa.Column("cost_unit", sa.Text()),
        sa.Column("document", sa.LargeBinary()),
    )
    op.create_table(
        "originals",
        sa.Column("owner", sa.Text(), primary_key=True),
        sa.Column("part", sa.Integer(), primary_key=True),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )


def _add_runs() -> None:
    op.create_table(
        "runs",
        sa.Column("key", _KEY, primary_key=True),
        sa.Column("schedule", sa.Text(), nullable=False),
        sa.Column("due_at", sa.Double()),
        sa.Column("ran_at", sa.Double(), nullable=False),
        _zero("missed"),
        sa.Column("batch", sa.Text()),
        sa.Column("outcome", sa.Text()),
        sa.Column("finished_at", sa.Double()),
        sa.Column("detail", sa.Text()),
        sa.Column("destination", sa.Text()),
        _false("rewrite"),
        sa.Column("export", sa.Text()),
        sa.Column("draft", sa.Text()),
        sqlite_autoincrement=True,
    )
    op.create_index("runs_schedule", "runs", ["schedule", "key"])
    op.create_index("runs_due", "runs", ["schedule", "due_at"], unique=True)
    op.create_index("runs_outcome", "runs", ["schedule", "outcome", "key"])
    op.create_index("runs_batch", "runs", ["batch"])
    op.create_index("runs_export", "runs", ["export"])
    op.create_index("runs_finished", "runs", ["finished_at"])
    op.execute(
        """
        INSERT INTO runs (schedule, due_at, ran_at, batch, finished_at, outcome)
        SELECT schedule, due_at, created_at, token, finished_at, CASE
            WHEN finished_at IS NULL THEN NULL
            WHEN state = 'cancelled' THEN 'cancelled'
            WHEN failed > 0 THEN 'failed'
            WHEN cancelled > 0 THEN 'cancelled'
            WHEN infeasible + "unknown" > 0 THEN 'unplaced'
            ELSE 'solved' END
        FROM batches WHERE schedule IS NOT NULL AND state NOT IN ('receiving', 'deleted') ORDER BY key
        """
    )


def _add_events() -> None:
    op.create_table(
        "events",
        sa.Column("key", _KEY, primary_key=True),
        sa.Column("token", sa.Text(), nullable=False),
        sa.Column("batch", sa.Text()),
        sa.Column("run", sa.BigInteger()),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("receiver", sa.Text(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("next_at", sa.Double()),
        sa.Column("error", sa.Text()),
        sqlite_autoincrement=True,
    )
    op.create_index("events_due", "events", ["state", "next_at"])
    op.create_index("events_batch", "events", ["batch", "key"])
    op.create_index("events_run", "events", ["run", "key"])
