"""Instances that wait for a time of day."""

from collections.abc import Iterator
from typing import Any, Self

from intershift.client.batches import Batch
from intershift.client.connection import route
from intershift.client.resources import Field, Resource, moment
from intershift.client.uploads import Instances, upload_of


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

    def add(
        self,
        instances: Instances,
        *,
        strict: bool = False,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Add instances for the next run, as `Client.submit_batch` takes them.

        Returns how many were `added`, `replaced` and `invalid`, with the first few `errors`.
        """
        with upload_of(instances, self._connection.remote) as upload:
            query = {**options, "strict": strict or None, "filename": upload.filename}
            receipt = self._connection.submit(self._path("instances"), upload, query, idempotency_key)
        self._document |= {key: receipt[key] for key in ("waiting", "next_run_at")}
        return dict(receipt)

    def instances(self) -> Iterator[dict[str, Any]]:
        """The `id`, `name`, `added_at` and `error` of each instance that waits."""
        return self._connection.items(self._path("instances"))

    def remove(self, instance: str) -> None:
        """Take out one instance, by its name or id."""
        self._connection.request("DELETE", self._path("instances", instance))

    def run(self) -> Batch:
        """Make a batch of all that waits, now."""
        return Batch(self._connection, self._connection.submit(self._path("run"), None, {}, None))

    def runs(self) -> Iterator[Batch]:
        """Its batches, newest first."""
        documents = self._connection.items(route("batches"), schedule=self.name)
        return (Batch(self._connection, document) for document in documents)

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
