"""Instances that wait for a time of day."""

from collections.abc import Iterator
from typing import Any, Self

from intershift.client.batches import Batch
from intershift.client.connection import route
from intershift.client.resources import Field, Resource, moment
from intershift.client.uploads import Instances, upload_of, warn_of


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

    @property
    def batch(self) -> Batch | None:
        """None if it made no batch, or that was deleted."""
        return Batch(self._connection, self._document["batch"]) if self._document["batch"] else None

    def refresh(self) -> Self:
        runs = self._connection.items(route("schedules", self.schedule, "runs"))
        self._document = next(
            (run for run in runs if run["ran_at"] == self._document["ran_at"]), self._document
        )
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
            query = {**options, "strict": strict or None, "filename": upload.filename}
            query["replace_all"] = replace_all or None
            receipt = self._connection.submit(self._path("instances"), upload, query, idempotency_key)
        self._document |= {key: receipt[key] for key in ("waiting", "next_run_at")}
        warn_of(receipt)
        return dict(receipt)

    def instances(self) -> Iterator[dict[str, Any]]:
        """The `id`, `name`, `added_at` and `error` of each instance that waits."""
        return self._connection.items(self._path("instances"))

    def remove(self, instance: str) -> None:
        """Take out one instance, by its name or id."""
        self._connection.request("DELETE", self._path("instances", instance))

    def run(self) -> Batch:
        """Make a batch of the source and of all that waits, now."""
        return Batch(self._connection, self._connection.submit(self._path("run"), None, {}, None))

    def runs(self) -> Iterator[Batch]:
        """Its batches, newest first."""
        documents = self._connection.items(route("batches"), schedule=self.name)
        return (Batch(self._connection, document) for document in documents)

    def history(self) -> Iterator[Run]:
        """Every due time with its outcome, also those that made no batch. Newest first."""
        return (Run(self._connection, document) for document in self._connection.items(self._path("runs")))

    def latest(self) -> Batch | None:
        """The newest run that has finished."""
        return next((batch for batch in self.runs() if batch.state == "finished"), None)

    def pause(self) -> Self:
        return self._update("POST", "pause")

    def resume(self) -> Self:
        return self._update("POST", "resume")

    def delete(self, *, force: bool = False) -> None:
        """Remove the schedule; its past runs stay. While instances wait it takes `force`, and drops them."""
        self._connection.request("DELETE", self._path(), {"force": force or None})
