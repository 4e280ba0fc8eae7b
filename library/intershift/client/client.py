"""The way in: submit work, and find what was submitted."""

import io
import os
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, Self

from intershift.client.batches import Batch
from intershift.client.connection import Connection, route
from intershift.client.jobs import Job
from intershift.client.parameters import as_json
from intershift.client.schedules import Schedule
from intershift.client.uploads import InstanceLike, Instances, Upload, encode, upload_of, warn_of

DEFAULT_URL = "http://127.0.0.1:8000"


class Client:
    """A connection to a service, safe to share between threads.

    `url` and `api_key` default to INTERSHIFT_URL and INTERSHIFT_API_KEY. While the service is away, every
    call tries again for up to `retry_seconds`, and nothing is ever submitted or returned twice. With an
    admin's key, `team` narrows the client to that team's work, and acts for it.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        retry_seconds: float = 60,
        team: str | None = None,
    ) -> None:
        self._connection = Connection(
            url or os.environ.get("INTERSHIFT_URL") or DEFAULT_URL,
            api_key or os.environ.get("INTERSHIFT_API_KEY"),
            retry_seconds,
            team,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    @property
    def url(self) -> str:
        return self._connection.url

    @property
    def retry_seconds(self) -> float:
        return self._connection.retry_seconds

    @retry_seconds.setter
    def retry_seconds(self, seconds: float) -> None:
        self._connection.retry_seconds = seconds

    def submit(
        self,
        instance: InstanceLike,
        *,
        run_at: datetime | str | None = None,
        priority: int = 0,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Send one instance, with the keywords of `submit_batch`. A bad one raises `InvalidInstance`."""
        upload = Upload(io.BytesIO(encode(instance)), "application/json")
        query = {**options, "run_at": _zoned(run_at), "priority": priority or None, "webhook": webhook}
        return Job(self._connection, self._connection.submit(route("jobs"), upload, query, idempotency_key))

    def submit_batch(
        self,
        instances: Instances,
        *,
        name: str | None = None,
        run_at: datetime | str | None = None,
        strict: bool = False,
        priority: int = 0,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Batch:
        """Send an iterable of instances, or a file.

        `options` are defaults for every instance (`target`, `gap`) and say how to read a table
        (`group_by`). A bad instance becomes a failed job, unless `strict` makes it refuse them all. `run_at`
        holds the batch until then; a `datetime` without a zone is in this machine's. A higher `priority` goes
        first, and `webhook` is told of the end. Pass your own `idempotency_key` to be safe also when it is
        your program that starts again.
        """
        query = {**options, "name": name, "run_at": _zoned(run_at), "strict": strict or None}
        query |= {"priority": priority or None, "webhook": webhook}
        with upload_of(instances, self._connection.remote) as upload:
            query["filename"] = upload.filename
            document = self._connection.submit(route("batches"), upload, query, idempotency_key)
        warn_of(document)
        return Batch(self._connection, document)

    def check(self, instances: Instances, **options: Any) -> dict[str, Any]:
        """How the service would read what `submit_batch` takes, with its `warnings` and `clashes`."""
        with upload_of(instances, self._connection.remote) as upload:
            query = {**options, "filename": upload.filename}
            return dict(self._connection.submit(route("checks"), upload, query, None))

    def job(self, id: str) -> Job:
        return Job(self._connection, self._connection.request("GET", route("jobs", id)))

    def batch(self, id: str) -> Batch:
        return Batch(self._connection, self._connection.request("GET", route("batches", id)))

    def jobs(
        self, *, state: str | None = None, status: str | None = None, batch: str | None = None
    ) -> Iterator[Job]:
        """Newest first, or those of one batch in the order of submission. `status` is the solution's."""
        documents = self._connection.items(route("jobs"), state=state, status=status, batch=batch)
        return (Job(self._connection, document) for document in documents)

    def batches(self, *, state: str | None = None) -> Iterator[Batch]:
        """Batches, newest first."""
        documents = self._connection.items(route("batches"), state=state)
        return (Batch(self._connection, document) for document in documents)

    def set_schedule(
        self,
        name: str,
        cron: str,
        *,
        timezone: str = "UTC",
        repeat: bool = False,
        paused: bool = False,
        priority: int = 0,
        webhook: str | None = None,
        source: str | None = None,
        destination: str | None = None,
        options: Mapping[str, Any] | None = None,
        publish: str = "always",
        min_rows: int | None = None,
        max_source_age: float | str | timedelta | None = None,
        max_cost: float | str | timedelta | None = None,
    ) -> Schedule:
        """Create a schedule, or change one. Its waiting instances stay.

        Each run reads `source` and writes `destination`, in the service's exchange folder. `options` are
        those of `submit_batch`, for the source and for what is added. A run is held back if it breaks
        `min_rows`, `max_source_age` or `max_cost`, or if `publish` is `solved` or `clean` and it is not.
        What would go wrong with the source as it is now comes as `ReadingWarning`.
        """
        more = {
            "priority": priority,
            "webhook": webhook,
            "source": source,
            "destination": destination,
            "options": as_json(options or {}),
        }
        body: dict[str, Any] = {"cron": cron, "timezone": timezone, "repeat": repeat, "paused": paused}
        body |= {key: value for key, value in more.items() if value not in (0, None, {})}
        body |= as_json({"max_source_age": max_source_age, "max_cost": max_cost, "min_rows": min_rows})
        if publish != "always":
            body["publish"] = publish
        document = self._connection.request("PUT", route("schedules", name), json=body)
        warn_of(document)
        return Schedule(self._connection, document)

    def schedule(self, name: str) -> Schedule:
        return Schedule(self._connection, self._connection.request("GET", route("schedules", name)))

    def schedules(self) -> Iterator[Schedule]:
        return (Schedule(self._connection, entry) for entry in self._connection.items(route("schedules")))

    def status(self) -> dict[str, Any]:
        """How many jobs are `waiting`, `queued` and `running`, and how many `live_workers` there are."""
        return dict(self._connection.request("GET", route("status")))

    def workers(self) -> list[dict[str, Any]]:
        """The `role`, `host`, `pid` and `release` of each live process, and what it is `doing`."""
        return list(self._connection.items(route("workers")))


def _zoned(moment: datetime | str | None) -> datetime | str | None:
    return moment.astimezone() if isinstance(moment, datetime) and moment.tzinfo is None else moment
