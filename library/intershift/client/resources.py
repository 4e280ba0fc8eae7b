"""What jobs, batches and schedules share: each is a view of the service's last answer about it."""

import math
import time
from collections.abc import Callable
from datetime import datetime
from typing import Any, ClassVar, Generic, Self, TypeVar

from intershift.client.connection import Connection, log, route
from intershift.client.errors import StillRunning

Value = TypeVar("Value")

# How long the service is asked to hold one request open, without and with someone watching.
_QUIET_POLL = 5.0
_WATCHED_POLL = 0.5


class Field(Generic[Value]):
    """An attribute that reads the answer's key of the same name."""

    def __init__(self, convert: Callable[[Any], Value] | None = None) -> None:
        self._convert = convert

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, resource: "Resource | None", owner: type) -> Value:
        value: Any = self if resource is None else resource.to_dict().get(self._name)
        if resource is not None and value is not None and self._convert:
            return self._convert(value)
        return value  # type: ignore[no-any-return]


def moment() -> Field[datetime | None]:
    return Field(datetime.fromisoformat)


class Resource:
    """Methods that ask the service bring the object up to date, and return it."""

    _collection: ClassVar[str]
    _key: ClassVar[str] = "id"

    #: The team that it belongs to.
    team = Field[str]()

    def __init__(self, connection: Connection, document: dict[str, Any]) -> None:
        self._connection = connection
        self._document = document

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._document[self._key]}>"

    def to_dict(self) -> dict[str, Any]:
        """The service's last answer."""
        return self._document

    def refresh(self) -> Self:
        return self._update("GET")

    def _path(self, *parts: str) -> str:
        return route(self._collection, self._document[self._key], *parts)

    def _team_query(self) -> dict[str, Any]:
        """What a request needs to find this, if its key is a name that other teams may have too."""
        return {} if self._key == "id" else {"team": self.team}

    def _update(self, method: str, *parts: str, **query: Any) -> Self:
        self._document = self._connection.request(method, self._path(*parts), query | self._team_query())
        return self


class Work(Resource):
    """A job or a batch: something that runs, and ends."""

    id = Field[str]()
    name = Field[str | None]()
    state = Field[str]()
    #: Why the work is not getting on, such as that no worker is alive.
    warning = Field[str | None]()
    #: `seconds` where its cost is a duration.
    cost_unit = Field[str | None]()
    priority = Field[int]()
    webhook = Field[str | None]()
    #: Once it has ended, the `state` and `attempts` of its webhook's event.
    delivery = Field[dict[str, Any] | None]()
    created_at = moment()
    started_at = moment()
    finished_at = moment()

    @property
    def done(self) -> bool:
        """Whether it has ended, in whatever way."""
        return self.state not in ("waiting", "queued", "running")

    def wait(self, timeout: float | None = None, progress: Callable[[Self], object] | None = None) -> Self:
        """Return once it has ended, or raise `StillRunning` after `timeout` seconds.

        `progress` is called about twice a second. A `warning` from the service is logged as it appears.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        told = None
        while not self.done:
            left = max(0.0, deadline - time.monotonic())
            self._update("GET", wait=round(min(left, _WATCHED_POLL if progress else _QUIET_POLL), 3))
            if self.warning and self.warning != told:
                log.warning("%s", self.warning)
            told = self.warning
            if progress:
                progress(self)
            if not self.done and time.monotonic() >= deadline:
                raise StillRunning(f"{self.id} is still {self.state} after {timeout:g} s")
        return self

    def cancel(self) -> Self:
        """Stop what has not ended yet. Finished results stay."""
        return self._update("POST", "cancel")

    def finish(self) -> Self:
        """Have its searches stop with their best placements so far. `wait` returns once they have."""
        return self._update("POST", "finish")

    def retry(self) -> Self:
        """Queue again what failed or was cancelled."""
        return self._update("POST", "retry")

    def delete(self) -> None:
        """Remove it from the service, results included."""
        self._connection.request("DELETE", self._path())
