"""What the service tells its users about jobs, batches and schedules. The API sends these as they are."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Generic, Literal, TypeVar

from msgspec import UNSET, Meta, Raw, Struct, UnsetType

JobState = Literal["waiting", "queued", "running", "succeeded", "failed", "cancelled"]
BatchState = Literal["waiting", "queued", "running", "finished", "cancelled"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Time = Annotated[str, Meta(extra_json_schema={"format": "date-time"})]

NO_WORKER = "no worker is alive, so nothing is being solved; start one with `intershift worker`"
NULL = Raw(b"null")

Item = TypeVar("Item")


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
    instance: Raw | UnsetType = UNSET
    warning: Annotated[str, Meta(description="Present while no worker is alive")] | UnsetType = UNSET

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
    warning: Annotated[str | None, Meta(description="Set while jobs are due and no worker is alive")]

    @property
    def ended(self) -> bool:
        return self.state in ("finished", "cancelled")


class Timetable(Struct):
    """What a user sets of a schedule."""

    cron: Annotated[str, Meta(description="Minute, hour, day of month, month, day of week")]
    timezone: Annotated[str, Meta(description="The zone in which `cron` is read")] = "UTC"
    repeat: Annotated[bool, Meta(description="Whether instances stay, to be solved at every run")] = False
    paused: bool = False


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


class ScheduledInstance(Struct):
    """An instance that waits for a schedule's next run."""

    id: str
    name: str | None
    added_at: Time
    error: Annotated[str | None, Meta(description="Why its job will fail")]


class Addition(Struct):
    """What came of adding instances to a schedule."""

    added: int
    replaced: Annotated[int, Meta(description="Older instances of the same names, now gone")]
    invalid: Annotated[int, Meta(description="Those among the added whose jobs will fail")]
    errors: Annotated[list[str], Meta(description="Why, for the first ten")]
    waiting: int
    next_run_at: Time | None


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


class Page(Struct, Generic[Item]):
    """Part of a list. Pass `next_cursor` as `cursor` for the next part; it is null after the last."""

    items: list[Item]
    next_cursor: str | None


@lru_cache(maxsize=256)  # The jobs of a chunk share their times.
def format_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def optional_time(seconds: float | None) -> str | None:
    return None if seconds is None else format_time(seconds)
