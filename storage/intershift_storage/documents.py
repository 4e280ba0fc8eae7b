"""What the service tells its users about jobs, batches and schedules. The API sends these as they are."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any, Generic, Literal, TypeVar

from msgspec import UNSET, Meta, Raw, Struct, UnsetType

JobState = Literal["waiting", "queued", "running", "succeeded", "failed", "cancelled"]
BatchState = Literal["waiting", "queued", "running", "finished", "cancelled"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Outcome = Literal[
    "running",
    "solved",
    "unplaced",
    "failed",
    "cancelled",
    "nothing_waiting",
    "source_missing",
    "source_unreadable",
    "destination_unwritable",
    "withheld",
    "source_empty",
]
Publish = Literal["always", "solved", "clean"]
Role = Literal["api", "worker", "scheduler"]
Time = Annotated[str, Meta(extra_json_schema={"format": "date-time"})]

LARGEST_PRIORITY = 10**9
Priority = Annotated[int, Meta(ge=-LARGEST_PRIORITY, le=LARGEST_PRIORITY, description="Higher goes first")]
Webhook = Annotated[str | None, Meta(description="The URL that is told when it ends")]
CostUnit = Annotated[Literal["seconds"] | None, Meta(description="Set where the cost is a duration")]
Reading = Annotated[str | None, Meta(description="How the file was read, in one line")]
Warnings = Annotated[
    list[str], Meta(description="Where the file may have been misread, and what the answers give up")
]
Team = Annotated[str, Meta(description="The team that it belongs to")]
DryRun = Annotated[bool, Meta(description="Whether the run only solves and judges, and delivers nothing")]
HeldBack = Annotated[list[str], Meta(description="Why the schedule does not publish this run")]

NO_ROOM = "the database's disk is full, so results cannot be stored; delete old batches, or free some space"
NO_WORKER = "no worker is alive, so nothing is being solved; start one with `intershift worker`"
NULL = Raw(b"null")

Item = TypeVar("Item")


class Progress(Struct):
    """How far a search has come. `cost` is that of its best placement, and null until it has one."""

    cost: float | None
    lower_bound: float | None
    seconds: float
    time_limit: float
    cost_unit: CostUnit = None


class Search(Progress, kw_only=True):
    """A job of a batch that is being searched."""

    id: str
    name: str | None


class Delivery(Struct):
    """What has become of the event for a webhook."""

    id: Annotated[str, Meta(description="Its `webhook-id` header")]
    state: Literal["pending", "delivered", "failed"]
    attempts: int
    next_attempt_at: Time | None
    error: Annotated[str | None, Meta(description="Why the last attempt failed")]


class Job(Struct, gc=False):
    """One instance on its way to a solution."""

    id: str
    name: str | None
    batch_id: Annotated[str | None, Meta(description="Null for a job that was submitted alone")]
    position: Annotated[int, Meta(description="Its place in the batch, from 0")]
    line: Annotated[int, Meta(description="The line, item or row at which it began in the upload, from 1")]
    state: JobState
    attempts: int
    created_at: Time
    started_at: Time | None
    finished_at: Time | None
    status: Status | None
    cost: float | None
    error: Annotated[str | None, Meta(description="Why it failed")]
    solution: Raw
    cost_unit: CostUnit = None
    priority: Priority = 0
    team: Team = "default"
    progress: Annotated[Progress | None, Meta(description="Of a search that has begun and not ended")] = None
    webhook: Annotated[str, Meta(description="Present on a lone job that has one")] | UnsetType = UNSET
    delivery: Delivery | UnsetType | None = UNSET
    cursor: Annotated[str, Meta(description="In results by `cursor`: where to go on from")] | UnsetType = (
        UNSET
    )
    instance: Raw | UnsetType = UNSET
    warning: Annotated[str, Meta(description="Present while the workers cannot get on")] | UnsetType = UNSET

    @property
    def ended(self) -> bool:
        return self.state in ("succeeded", "failed", "cancelled")


class Counts(Struct):
    """Jobs by state."""

    waiting: int
    queued: int
    running: int
    succeeded: int
    failed: int
    cancelled: int


class Statuses(Struct):
    """The jobs that succeeded, by the status of their solution."""

    optimal: int
    feasible: int
    infeasible: int
    unknown: int


class Batch(Struct):
    """Jobs that were submitted together."""

    id: str
    name: str | None
    state: BatchState
    total: int
    counts: Counts
    statuses: Statuses
    total_cost: Annotated[float, Meta(description="The sum over the solutions so far")]
    schedule: Annotated[str | None, Meta(description="The schedule of which this is a run")]
    run_at: Time | None
    created_at: Time
    started_at: Time | None
    finished_at: Time | None
    warning: Annotated[str | None, Meta(description="Set while jobs are due and the workers cannot get on")]
    cost_unit: CostUnit
    original: Annotated[
        str | None, Meta(description="The extension of its file, if `rewrite` can give it back")
    ]
    revises: Annotated[str | None, Meta(description="The id of the batch that it was made from")]
    reading: Reading
    warnings: Warnings
    outcome: Annotated[Outcome | None, Meta(description="The worst that befell a job; null until the end")]
    priority: Priority
    webhook: Webhook
    delivery: Delivery | None
    searches: Annotated[list[Search], Meta(description="The first ten that are running")]
    team: Team
    dry_run: DryRun = False
    held_back: HeldBack = []

    @property
    def ended(self) -> bool:
        return self.state in ("finished", "cancelled")


class Timetable(Struct):
    """What a user sets of a schedule."""

    cron: Annotated[str, Meta(description="Minute, hour, day of month, month, day of week")]
    timezone: Annotated[str, Meta(description="The zone in which `cron` is read")] = "UTC"
    repeat: Annotated[bool, Meta(description="Whether instances stay, to be solved at every run")] = False
    paused: bool = False
    priority: Priority = 0
    webhook: Annotated[str | None, Meta(description="The URL that is told of every run")] = None
    source: Annotated[str | None, Meta(description="A file or pattern in the exchange folder")] = None
    destination: Annotated[str | None, Meta(description="The file to write there; may hold {date}")] = None
    options: Annotated[dict[str, Any], Meta(description="How to read and solve, as in a query")] = {}
    publish: Annotated[
        Publish, Meta(description="`solved` needs every instance placed, and `clean` no warning either")
    ] = "always"
    min_rows: Annotated[
        Annotated[int, Meta(ge=0, le=10**12)] | None, Meta(description="Hold back a run with fewer rows")
    ] = None
    max_source_age: Annotated[
        float | str | None, Meta(description="Hold back a run with an older file: seconds, or such as `26h`")
    ] = None
    max_cost: Annotated[
        float | str | None, Meta(description="Hold back a run whose total cost is higher; may be a duration")
    ] = None


class Run(Struct):
    """What came of one due time of a schedule, or of running it by hand."""

    schedule: str
    due_at: Annotated[Time | None, Meta(description="Null for a run by hand")]
    ran_at: Time
    missed: Annotated[int, Meta(description="Later due times that had passed too, and that it made up for")]
    outcome: Outcome
    detail: Annotated[str | None, Meta(description="What was read, or what went wrong")]
    destination: Annotated[str | None, Meta(description="The file, once it is written")]
    batch_id: str | None
    batch: Batch | None
    delivery: Delivery | None
    team: Team
    dry_run: DryRun
    held_back: HeldBack
    warnings: Warnings
    errors: Annotated[list[str], Meta(description="Where and why, for the first ten jobs with no placement")]
    published_at: Annotated[Time | None, Meta(description="When it was published by hand")]


class Schedule(Struct):
    """A recurring time at which the instances that wait become a batch."""

    name: str
    cron: str
    timezone: str
    repeat: bool
    paused: bool
    next_run_at: Time | None
    waiting: Annotated[int, Meta(description="The instances that the next run will solve")]
    last_batch_id: str | None
    priority: Priority
    webhook: str | None
    source: str | None
    destination: str | None
    options: dict[str, Any]
    last_run_at: Time | None
    last_outcome: Outcome | None
    last_solved_at: Annotated[Time | None, Meta(description="The latest run whose outcome is `solved`")]
    team: Team
    publish: Publish
    min_rows: int | None
    max_source_age: Annotated[float | None, Meta(description="In seconds")]
    max_cost: Annotated[float | None, Meta(description="In seconds, where the cost is a duration")]
    warnings: (
        Annotated[list[str], Meta(description="On saving: what would go wrong with the source as it is now")]
        | UnsetType
    ) = UNSET


class ScheduledInstance(Struct):
    """An instance that waits for a schedule's next run."""

    id: str
    name: str | None
    added_at: Time
    error: Annotated[str | None, Meta(description="Why its job will fail")]


class Addition(Struct):
    """What came of adding instances to a schedule."""

    added: int
    replaced: Annotated[int, Meta(description="Older instances that are gone")]
    invalid: Annotated[int, Meta(description="Those among the added whose jobs will fail")]
    errors: Annotated[list[str], Meta(description="Why, for the first ten")]
    waiting: int
    next_run_at: Time | None
    merged: Annotated[int, Meta(description="Those among the added that were joined to older ones")] = 0
    reading: Reading = None
    warnings: Warnings = []


class Load(Struct):
    """How much work there is, and who is there to do it."""

    waiting: int
    queued: int
    running: int
    oldest_queued_seconds: float
    live_workers: Annotated[int, Meta(description="Worker processes that have reported within a lease")]


class Readiness(Struct):
    """Whether jobs can be accepted and solved, and the three things that takes."""

    ready: bool
    database: bool
    queue: bool
    worker: bool
    detail: Annotated[str, Meta(description="Present if results cannot be stored")] | UnsetType = UNSET


class Process(Struct):
    """A live process of the service."""

    role: Role
    host: str
    pid: int
    release: Annotated[str, Meta(description="The version of Intershift that it runs")]
    started_at: Time
    doing: Annotated[str, Meta(description="What it is doing, in words")]
    busy_since: Annotated[Time | None, Meta(description="When a worker took the jobs that it holds")] = None
    batch_id: Annotated[str | None, Meta(description="Their batch, if the key may see it")] = None
    team: Annotated[str | None, Meta(description="Their team, if the key may see them")] = None


class Page(Struct, Generic[Item]):
    """Part of a list. Pass `next_cursor` as `cursor` for the next part; it is null after the last."""

    items: list[Item]
    next_cursor: str | None


@lru_cache(maxsize=256)  # The jobs of a chunk share their times.
def format_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def optional_time(seconds: float | None) -> str | None:
    return None if seconds is None else format_time(seconds)
