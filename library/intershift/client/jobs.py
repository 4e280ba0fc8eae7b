"""One instance at the service."""

from typing import TYPE_CHECKING, Any

from intershift.client.resources import Field, Work

if TYPE_CHECKING:
    from intershift.solution import Solution


class Job(Work):
    """`state` is `waiting`, `queued`, `running`, `succeeded`, `failed` or `cancelled`."""

    _collection = "jobs"

    batch_id = Field[str | None]()
    #: Its place in its batch, from 0.
    position = Field[int]()
    #: Where it began in its upload, from 1: a line, a row or an item.
    line = Field[int]()
    attempts = Field[int]()
    error = Field[str | None]()
    #: The solution's `status` and `cost`, which lists of jobs carry although they leave out the solution.
    status = Field[str | None]()
    cost = Field[float | None]()
    #: While it is searched: the best `cost`, the `lower_bound`, and the `seconds` of its `time_limit` spent.
    progress = Field[dict[str, Any] | None]()
    #: In results that are followed, the place to go on from.
    cursor = Field[str | None]()
    # The solution's document, and the object that was made from it.
    _read: "tuple[dict[str, Any], Solution] | None" = None

    @property
    def solution(self) -> "Solution | None":
        """None unless the job has succeeded. A job from a list fetches it at the first use."""
        from intershift.solution import Solution

        if self.state == "succeeded" and self._document.get("solution") is None:
            self.refresh()
        if (document := self._document.get("solution")) is None:
            return None
        if self._read is None or self._read[0] is not document:
            self._read = document, Solution.from_dict(document)
        return self._read[1]

    def instance(self) -> dict[str, Any]:
        """The document that was submitted, with its batch's defaults filled in."""
        document: dict[str, Any] | None = self._document.get("instance")
        return document or dict(self._connection.request("GET", self._path("instance")))
