"""The declared schema. A test holds it equal to what the migrations build.

Times are Unix seconds. The tables with a row a job have no foreign keys, because checking one for every
row would cost more than the insert; `removal` deletes them together.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()


def _key() -> Column[int]:
    """A number that is never used twice. SQLite counts up only in a column spelt INTEGER."""
    return Column("key", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def _job_key() -> tuple[Column[Any], ...]:
    return Column("batch", BigInteger, primary_key=True), Column("position", Integer, primary_key=True)


# A job submitted alone lives in a batch of its own, which is `lone` and never shown.
batches = Table(
    "batches",
    metadata,
    _key(),
    Column("token", Text, nullable=False),
    Column("name", Text),
    Column("lone", Boolean, nullable=False),
    # receiving: an upload is under way, unseen. The API accepts it, or the scheduler discards it.
    # waiting: held until run_at, when the scheduler releases it. Its jobs' rows say queued.
    # queued, running, finished, cancelled: follow from the counters.
    # deleted: unseen, while the scheduler removes its rows.
    Column("state", Text, nullable=False),
    Column("queued", Integer, nullable=False),
    Column("running", Integer, nullable=False),
    Column("succeeded", Integer, nullable=False),
    Column("failed", Integer, nullable=False),
    Column("cancelled", Integer, nullable=False),
    Column("optimal", Integer, nullable=False),
    Column("feasible", Integer, nullable=False),
    Column("infeasible", Integer, nullable=False),
    Column("unknown", Integer, nullable=False),
    Column("total_cost", Double, nullable=False),
    Column("called_off", Boolean, nullable=False),
    # Set while jobs can be claimed. The earliest turn is served next and then goes to the back.
    Column("turn", Double),
    # No queued job lies before this position, so a claim never wades through the finished ones.
    Column("frontier", Integer, nullable=False),
    # How many jobs make a chunk, learnt from how long the last one took.
    Column("pace", Integer, nullable=False),
    Column("schedule", Text),
    Column("due_at", Double),
    Column("run_at", Double),
    Column("created_at", Double, nullable=False),
    Column("queued_at", Double),
    Column("started_at", Double),
    Column("finished_at", Double),
    Index("batches_token", "token", unique=True),
    Index("batches_turn", "turn"),
    Index("batches_state", "state", "lone", "key"),
    Index("batches_lone", "lone", "key"),
    Index("batches_schedule", "schedule", "key"),
    Index("batches_due", "schedule", "due_at", unique=True),
    Index("batches_finished", "finished_at"),
    sqlite_autoincrement=True,
)

jobs = Table(
    "jobs",
    metadata,
    *_job_key(),
    # queued: a worker claims it, or a user cancels it.
    # running: its worker settles it. After a crash the scheduler takes it back when the lease expires.
    # succeeded: final. failed, cancelled: final until a user retries it.
    Column("state", Text, nullable=False),
    # A job that failed with no attempt was refused as it was read, and cannot be retried.
    Column("attempts", Integer, nullable=False),
    # The bytes of its instance.
    Column("size", Integer, nullable=False),
    Column("line", BigInteger, nullable=False),
    Column("name", Text),
    Column("error", Text),
    # Set exactly while it is running. Only the holder of this chunk's lease may record a result.
    Column("chunk", BigInteger),
    Column("started_at", Double),
    Column("finished_at", Double),
    Index("jobs_state", "state", "batch", "position"),
    sqlite_with_rowid=False,
)

instances = Table(
    "instances",
    metadata,
    *_job_key(),
    # What the job's line number counts: "line", "item" or "row".
    Column("unit", Text, nullable=False),
    Column("document", LargeBinary, nullable=False),
)

solutions = Table(
    "solutions",
    metadata,
    *_job_key(),
    Column("status", Text, nullable=False),
    Column("cost", Double),
    Column("document", LargeBinary, nullable=False),
    Index("solutions_status", "status", "batch", "position"),
)

# One row a lease: some jobs of a batch, between two positions, in the hands of one worker process.
chunks = Table(
    "chunks",
    metadata,
    _key(),
    Column("batch", BigInteger, nullable=False),
    Column("first", Integer, nullable=False),
    Column("last", Integer, nullable=False),
    Column("expires_at", Double, nullable=False),
    sqlite_autoincrement=True,
)

# One row for each `Idempotency-Key` that was accepted.
receipts = Table(
    "receipts",
    metadata,
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    # The token of the batch that it made, or the answer to an addition to a schedule.
    Column("token", Text),
    Column("answer", LargeBinary),
    Column("created_at", Double, nullable=False),
    Index("receipts_token", "token"),
)

schedules = Table(
    "schedules",
    metadata,
    Column("name", Text, primary_key=True),
    Column("cron", Text, nullable=False),
    Column("timezone", Text, nullable=False),
    Column("repeat", Boolean, nullable=False),
    # Null while paused.
    Column("next_run_at", Double),
    Column("waiting", Integer, nullable=False),
)

# The instances that wait for a schedule's next run.
entries = Table(
    "entries",
    metadata,
    _key(),
    Column("schedule", Text, nullable=False),
    Column("name", Text),
    Column("line", BigInteger, nullable=False),
    Column("error", Text),
    Column("size", Integer, nullable=False),
    Column("added_at", Double, nullable=False),
    Column("unit", Text, nullable=False),
    Column("document", LargeBinary, nullable=False),
    Index("entries_schedule", "schedule", "key"),
    Index("entries_name", "schedule", "name"),
    sqlite_autoincrement=True,
)

# The worker processes and schedulers that have reported lately.
processes = Table(
    "processes",
    metadata,
    Column("role", Text, primary_key=True),
    Column("host", Text, primary_key=True),
    Column("pid", Integer, primary_key=True),
    Column("expires_at", Double, nullable=False),
)

# Running totals for the metrics, shared by all processes and kept across restarts.
tallies = Table(
    "tallies",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Double, nullable=False),
)

# One row, made with the tables.
deployment = Table("deployment", metadata, Column("token", Text, primary_key=True))
