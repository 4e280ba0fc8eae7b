"""Many instances at the service."""

from collections.abc import Iterator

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

    @property
    def ended(self) -> int:
        """How many of its jobs have ended."""
        return sum(self.counts[state] for state in ("succeeded", "failed", "cancelled"))

    def results(self, state: str | None = None, *, instances: bool = False) -> Iterator[Job]:
        """Stream the jobs that have ended, in the order of submission, also while the rest run.

        With `instances`, each comes with what was submitted, which saves `Job.instance` its request.
        """
        documents = self._connection.results(self._path("results"), state=state, instances=instances or None)
        return (Job(self._connection, document) for document in documents)
