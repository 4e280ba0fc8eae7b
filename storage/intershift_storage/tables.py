"""The declared schema. A test holds it equal to what the migrations build.

Times are Unix seconds. The tables with a row a job have no foreign keys, because checking one for every
row would cost more than the insert; `removal` deletes them together.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    and_,
    column,
    false,
    text,
)

metadata = MetaData()

#: The team of all work that comes without a stored key.
DEFAULT_TEAM = "default"


def _key() -> Column[int]:
    """A number that is never used twice. SQLite counts up only in a column spelt INTEGER."""
    return Column("key", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def _zero(name: str) -> Column[int]:
    return Column(name, Integer, nullable=False, server_default=text("0"))


def _team(primary_key: bool = False) -> Column[str]:
    return Column("team", Text, nullable=False, server_default=DEFAULT_TEAM, primary_key=primary_key)


def _only(*names: str) -> dict[str, Any]:
    """Options for an index of the rows in which these columns are set."""
    where = and_(*(column(name).is_not(None) for name in names))
    return {"sqlite_where": where, "postgresql_where": where}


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
    Column("cancel_requested", Boolean, nullable=False),
    # Set while jobs can be claimed. Within a team and priority the earliest is served, and goes to the back.
    Column("turn", Double),
    # No queued job lies before this position, so a claim never wades through the finished ones.
    Column("first_queued", Integer, nullable=False),
    # How many jobs make a chunk, learnt from how long the last one took.
    Column("chunk_size", Integer, nullable=False),
    Column("schedule", Text),
    Column("due_at", Double),
    Column("run_at", Double),
    Column("created_at", Double, nullable=False),
    Column("queued_at", Double),
    Column("started_at", Double),
    Column("finished_at", Double),
    _zero("priority"),
    # A worker that is busy with a search probes for short jobs from this position on. Null once none is left.
    Column("probe_from", Integer, server_default=text("0")),
    # Its searches are to stop with the best placement so far.
    Column("finish_requested", Boolean, nullable=False, server_default=false()),
    # The number of its latest row in `endings`.
    _zero("ending"),
    Column("webhook", Text),
    # What the reader of its file had to say: one line, and a JSON list.
    Column("reading", Text),
    Column("warnings", Text),
    # The extension of its file, while that is kept in `originals`.
    Column("original", Text),
    # How many of its solutions have a cost that is a duration.
    _zero("timed"),
    # The token of the batch that it revises, and as JSON the job and interval of each pin added so far.
    Column("revises", Text),
    Column("pins", Text),
    _team(),
    # A JSON list of the first few warnings that an answer gives something up or looks wrong.
    Column("answer_warnings", Text),
    # The bytes of its instances, from which the room for its results is estimated.
    Column("size", BigInteger, nullable=False, server_default=text("0")),
    Index("batches_team", "team", "priority", "turn", **_only("turn")),
    Index("batches_priority", "priority", "turn", **_only("turn")),
    Index("batches_probe", "turn", **_only("turn", "probe_from")),
    Index("batches_token", "token", unique=True),
    Index("batches_turn", "turn"),
    Index("batches_state", "state", "lone", "key"),
    Index("batches_lone", "lone", "key"),
    Index("batches_schedule", "schedule", "key"),
    Index("batches_due", "schedule", "team", "due_at", unique=True),
    Index("batches_finished", "finished_at"),
    sqlite_autoincrement=True,
)

jobs = Table(
    "jobs",
    metadata,
    *_job_key(),
    # queued: a worker claims it, or a user cancels it.
    # running: its worker completes it. After a crash the scheduler takes it back when the lease expires.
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
    Column("finish_requested", Boolean, nullable=False, server_default=false()),
    # Once it has ended, the number of the row in `endings` that tells of it.
    _zero("ending"),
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
    # Whether the cost is a duration, in seconds.
    Column("timed", Boolean, nullable=False, server_default=false()),
    Index("solutions_status", "status", "batch", "position"),
)

# One row for each transaction that ended jobs of a batch, which lie between two positions. The batch's lock
# makes the numbers rise in the order of the commits. Number 0 stands for the jobs that came in as ended.
endings = Table(
    "endings",
    metadata,
    Column("batch", BigInteger, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("first", Integer, nullable=False),
    Column("last", Integer, nullable=False),
    sqlite_with_rowid=False,
)

# How far a long search has come, and its best solution. The next worker to take the job goes on from here.
searches = Table(
    "searches",
    metadata,
    *_job_key(),
    Column("seconds", Double, nullable=False),
    Column("time_limit", Double, nullable=False),
    Column("cost", Double),
    Column("lower_bound", Double),
    Column("cost_unit", Text),
    Column("document", LargeBinary),
)

# An uploaded file that can be given back with new times. Part 0 is JSON, and says how it was read.
originals = Table(
    "originals",
    metadata,
    # A batch's token, or a schedule's team and name with a slash between them.
    Column("owner", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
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
    _team(),
    # The process that holds it, as in `processes`.
    Column("pool", Text),
    Column("pid", Integer),
    Column("claimed_at", Double),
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
    _team(primary_key=True),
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
    _zero("priority"),
    Column("webhook", Text),
    Column("source", Text),
    Column("destination", Text),
    # A JSON object.
    Column("options", Text),
    _team(primary_key=True),
    # What a run must meet to be published. Durations are seconds.
    Column("publish", Text, nullable=False, server_default="always"),
    Column("min_rows", BigInteger),
    Column("max_source_age", Double),
    Column("max_cost", Double),
)

# One row for each due time of a schedule, whether or not it made a batch, and for each run by hand.
runs = Table(
    "runs",
    metadata,
    _key(),
    Column("schedule", Text, nullable=False),
    Column("due_at", Double),
    Column("ran_at", Double, nullable=False),
    # The later due times that had passed too, and that this run made up for.
    _zero("missed"),
    # The token of its batch, which may have been deleted since.
    Column("batch", Text),
    # Null until it has ended.
    Column("outcome", Text),
    Column("finished_at", Double),
    Column("detail", Text),
    Column("destination", Text),
    Column("rewrite", Boolean, nullable=False, server_default=false()),
    # pending: a scheduler is to write the destination. written: it has. Otherwise null.
    Column("export", Text),
    # The name of the complete file beside the destination. Once this is set, only that file may become it.
    Column("draft", Text),
    _team(),
    Column("dry_run", Boolean, nullable=False, server_default=false()),
    # The `Guards` by which it is judged at its end, as JSON. Null if nothing can hold it back.
    Column("guards", Text),
    # Three JSON lists, set at its end and null if empty. With a reason in `held_back` it is not published.
    Column("held_back", Text),
    Column("warnings", Text),
    Column("errors", Text),
    # When it was published by hand.
    Column("published_at", Double),
    Index("runs_schedule", "schedule", "key"),
    Index("runs_due", "schedule", "team", "due_at", unique=True),
    Index("runs_outcome", "schedule", "outcome", "key"),
    Index("runs_batch", "batch"),
    Index("runs_export", "export"),
    Index("runs_finished", "finished_at"),
    sqlite_autoincrement=True,
)

# What webhooks are to be told, or were.
events = Table(
    "events",
    metadata,
    _key(),
    Column("token", Text, nullable=False),
    # What it tells of: a batch by its token, a run by its key, or both.
    Column("batch", Text),
    Column("run", BigInteger),
    Column("url", Text, nullable=False),
    # The URL without its query. Each receiver gets only a few requests at a time.
    Column("receiver", Text, nullable=False),
    Column("document", LargeBinary, nullable=False),
    # pending: a scheduler sends it at next_at, and moves that on first, in case it dies.
    # delivered, failed: final.
    Column("state", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("next_at", Double),
    Column("error", Text),
    Index("events_due", "state", "next_at"),
    Index("events_batch", "batch", "key"),
    Index("events_run", "run", "key"),
    sqlite_autoincrement=True,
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
    _team(),
    # The reader's warnings about the upload that it came with, as a JSON list.
    Column("warnings", Text),
    Index("entries_schedule", "schedule", "team", "key"),
    Index("entries_name", "schedule", "team", "name"),
    sqlite_autoincrement=True,
)

# The APIs, worker processes and schedulers that have reported lately. `migrate` reads the first four
# columns in databases of every release.
processes = Table(
    "processes",
    metadata,
    Column("role", Text, primary_key=True),
    Column("host", Text, primary_key=True),
    Column("pid", Integer, primary_key=True),
    Column("expires_at", Double, nullable=False),
    Column("release", Text),
    # Shared by the processes that were forked from one parent, which can see whether the others are alive.
    Column("pool", Text),
    # Why a worker process cannot store the results that it holds.
    Column("trouble", Text),
    Column("started_at", Double),
)

teams = Table(
    "teams",
    metadata,
    Column("name", Text, primary_key=True),
    # Rises with each claim of any team, so the team with the lowest has waited longest for a worker.
    Column("turn", BigInteger, nullable=False),
)

# A revoked key keeps its row, so that revoking the last one does not open the service to everybody.
_VALID = column("revoked_at").is_(None)
api_keys = Table(
    "api_keys",
    metadata,
    _key(),
    Column("name", Text, nullable=False),
    Column("team", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("max_priority", Integer),
    # The SHA-256 of the secret, in hexadecimal.
    Column("digest", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
    Index("api_keys_digest", "digest", unique=True),
    Index("api_keys_name", "name", unique=True, sqlite_where=_VALID, postgresql_where=_VALID),
    sqlite_autoincrement=True,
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


def same_job(table: Table) -> ColumnElement[bool]:
    """Return the condition that joins `jobs` to another table that has a row for each job."""
    return and_(table.c.batch == jobs.c.batch, table.c.position == jobs.c.position)
