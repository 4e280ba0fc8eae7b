"""Instances that wait for a time of day."""

import math
import time
from collections.abc import Iterator
from typing import Any, Self

from intershift.client.batches import Batch
from intershift.client.connection import route
from intershift.client.errors import ServiceError, StillRunning
from intershift.client.resources import Field, Resource, moment
from intershift.client.uploads import Instances, upload_of, warn_of

_POLL_SECONDS = 0.2


class Run(Resource):
    """What came of one due time of a schedule, or of running it by hand."""

    _key = "ran_at"

    schedule = Field[str]()
    #: None for a run by hand.
    due_at = moment()
    ran_at = moment()
    #: The later due times that had passed too, and that it made up for.
    missed = Field[int]()
    outcome = Field[str]()
    #: What was read, or what went wrong.
    detail = Field[str | None]()
    #: The file, once it is written.
    destination = Field[str | None]()
    delivery = Field[dict[str, Any] | None]()
    dry_run = Field[bool]()
    #: Why it is not published.
    held_back = Field[list[str]]()
    warnings = Field[list[str]]()
    #: Where and why, for the first ten jobs that failed or got no placement.
    errors = Field[list[str]]()
    #: When it was published by hand.
    published_at = moment()

    @property
    def batch(self) -> Batch | None:
        """None if it made no batch, or that was deleted."""
        return Batch(self._connection, self._document["batch"]) if self._document["batch"] else None

    def refresh(self) -> Self:
        path = route("schedules", self.schedule, "runs")
        runs = self._connection.items(path, batch=self._document["batch_id"], **self._team_query())
        self._document = next(
            (run for run in runs if run["ran_at"] == self._document["ran_at"]), self._document
        )
        return self

    def wait(self, timeout: float | None = None) -> Self:
        """Return once it has its outcome and its destination is written, or raise `StillRunning`."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        if self.outcome == "running" and (batch := self.batch):
            batch.wait(timeout)
        while self.refresh().outcome == "running":
            if time.monotonic() >= deadline:
                raise StillRunning(f"the run of {self.schedule!r} has not ended after {timeout:g} s")
            time.sleep(_POLL_SECONDS)
        return self


class Schedule(Resource):
    """At each time that `cron` names, all that waits becomes one batch."""

    _collection = "schedules"
    _key = "name"

    name = Field[str]()
    cron = Field[str]()
    timezone = Field[str]()
    #: Whether instances stay, to be solved at every run.
    repeat = Field[bool]()
    paused = Field[bool]()
    next_run_at = moment()
    waiting = Field[int]()
    last_batch_id = Field[str | None]()
    priority = Field[int]()
    webhook = Field[str | None]()
    source = Field[str | None]()
    destination = Field[str | None]()
    options = Field[dict[str, Any]]()
    last_run_at = moment()
    last_outcome = Field[str | None]()
    last_solved_at = moment()
    #: Which runs are published: `always`, `solved` or `clean`; and the guards, with durations in seconds.
    publish = Field[str]()
    min_rows = Field[int | None]()
    max_source_age = Field[float | None]()
    max_cost = Field[float | None]()
    #: Just after it is saved: what would go wrong with its source as it is now.
    warnings = Field[list[str] | None]()

    def add(
        self,
        instances: Instances,
        *,
        strict: bool = False,
        replace_all: bool = False,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Add instances for the next run, as `Client.submit_batch` takes them.

        With `replace_all` they take the place of all that waits. Returns how many were `added`, `replaced`,
        `merged` and `invalid`, with the first few `errors` and any `warnings`.
        """
        with upload_of(instances, self._connection.remote) as upload:
            query = {**options, "strict": strict or None, "filename": upload.filename, **self._team_query()}
            query["replace_all"] = replace_all or None
            receipt = self._connection.submit(self._path("instances"), upload, query, idempotency_key)
        self._document |= {key: receipt[key] for key in ("waiting", "next_run_at")}
        warn_of(receipt)
        return dict(receipt)

    def instances(self) -> Iterator[dict[str, Any]]:
        """The `id`, `name`, `added_at` and `error` of each instance that waits."""
        return self._connection.items(self._path("instances"), **self._team_query())

    def remove(self, instance: str) -> None:
        """Take out one instance, by its name or id."""
        self._connection.request("DELETE", self._path("instances", instance), self._team_query())

    def run(self, *, dry_run: bool = False) -> Batch:
        """Make a batch of the source and of all that waits, now.

        A dry run is solved and judged, but delivers nothing and takes nothing away.
        """
        query = {"dry_run": dry_run or None, **self._team_query()}
        return Batch(self._connection, self._connection.submit(self._path("run"), None, query, None))

    def run_of(self, batch: Batch | str) -> Run:
        """The run that made a batch, with its outcome, warnings and errors."""
        for run in self._runs(batch=_id_of(batch)):
            return run
        raise ServiceError(f"no run of schedule {self.name!r} has made the batch {_id_of(batch)!r}", 404)

    def publish_run(self, batch: Batch | str | None = None) -> Run:
        """Publish a run that wrote nothing, by default the newest. Its `wait` returns once it is written."""
        query = {"batch": batch and _id_of(batch), **self._team_query()}
        return Run(self._connection, self._connection.request("POST", self._path("publish"), query))

    def runs(self) -> Iterator[Batch]:
        """Its batches, newest first."""
        documents = self._connection.items(route("batches"), schedule=self.name, **self._team_query())
        return (Batch(self._connection, document) for document in documents)

    def history(self) -> Iterator[Run]:
        """Every due time with its outcome, also those that made no batch. Newest first."""
        return self._runs()

    def latest(self) -> Batch | None:
        """The newest run that has finished, unless it was held back or a dry run."""
        finished = (batch for batch in self.runs() if batch.state == "finished")
        return next((batch for batch in finished if not batch.held_back and not batch.dry_run), None)

    def pause(self) -> Self:
        return self._update("POST", "pause")

    def resume(self) -> Self:
        return self._update("POST", "resume")

    def delete(self, *, force: bool = False) -> None:
        """Remove the schedule; its past runs stay. While instances wait it takes `force`, and drops them."""
        self._connection.request("DELETE", self._path(), {"force": force or None, **self._team_query()})

    def _runs(self, **query: Any) -> Iterator[Run]:
        documents = self._connection.items(self._path("runs"), **query, **self._team_query())
        return (Run(self._connection, document) for document in documents)


def _id_of(batch: Batch | str) -> str:
    return batch if isinstance(batch, str) else batch.id
