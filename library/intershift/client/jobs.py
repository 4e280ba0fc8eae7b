"""One instance at the service."""

from typing import TYPE_CHECKING, Any

from intershift.client.resources import Field, Work

if TYPE_CHECKING:
    from intershift.solution import Solution


def _solution(document: dict[str, Any]) -> "Solution":
    from intershift.solution import Solution

    return Solution.from_dict(document)


class Job(Work):
    """`state` is `waiting`, `queued`, `running`, `succeeded`, `failed` or `cancelled`."""

    _collection = "jobs"

    batch_id = Field[str | None]()
    #: Its place in its batch, from 0.
    position = Field[int]()
    attempts = Field[int]()
    error = Field[str | None]()
    #: The solution's `status` and `cost`, which lists of jobs carry although they leave out the solution.
    status = Field[str | None]()
    cost = Field[float | None]()
    solution = Field["Solution | None"](_solution)

    def instance(self) -> dict[str, Any]:
        """The document that was submitted, with its batch's defaults filled in."""
        document: dict[str, Any] | None = self._document.get("instance")
        return document or dict(self._connection.request("GET", self._path("instance")))
