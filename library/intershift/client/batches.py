"""Many instances at the service."""

from collections.abc import Iterator
from typing import Any

from intershift.client.jobs import Job
from intershift.client.resources import Field, Work, moment


class Batch(Work):
    """`state` is `waiting`, `queued`, `running`, `finished` or `cancelled`."""

    _collection = "batches"

    total = Field[int]()
    #: How many jobs are in each state.
    counts = Field[dict[str, int]]()
    #: How many solutions have each status.
    statuses = Field[dict[str, int]]()
    total_cost = Field[float]()
    #: The name of the schedule that made it, if one did.
    schedule = Field[str | None]()
    run_at = moment()
    #: Once it has ended: `solved`, `unplaced`, `failed` or `cancelled`.
    outcome = Field[str | None]()
    #: How its file was read, in one line.
    reading = Field[str | None]()
    #: Where its file may not have been read as it was meant.
    warnings = Field[list[str]]()
    #: The `id`, `name` and progress of the first few jobs that are being searched.
    searches = Field[list[dict[str, Any]]]()

    @property
    def ended(self) -> int:
        """How many of its jobs have ended."""
        return sum(self.counts[state] for state in ("succeeded", "failed", "cancelled"))

    def results(
        self,
        state: str | None = None,
        *,
        instances: bool = False,
        follow: bool = False,
        cursor: str | None = None,
    ) -> Iterator[Job]:
        """Stream the jobs that have ended, in the order of submission, also while the rest run.

        With `follow`, every job comes once, as it ends, until the batch has. Pass a job's `cursor` to go on
        after it in another program. With `instances`, each job comes with what was submitted, which saves
        `Job.instance` its request.
        """
        query = {"state": state, "instances": instances or None, "cursor": cursor}
        for document in self._connection.results(self._path("results"), follow, **query):
            yield Job(self._connection, document)
        if follow:
            self.refresh()
