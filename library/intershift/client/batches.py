"""Many instances at the service."""

import io
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import IO, Any

from intershift import files
from intershift.client.jobs import Job
from intershift.client.parameters import as_json
from intershift.client.resources import Field, Work, moment
from intershift.client.uploads import Upload

_BLOCK = 1 << 18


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
    #: Once it has ended: `solved`, `unplaced`, `failed` or `cancelled`; or `withheld` by its schedule.
    outcome = Field[str | None]()
    #: Of a schedule's run: whether it delivers nothing, and why it is not published.
    dry_run = Field[bool]()
    held_back = Field[list[str]]()
    #: The extension of the file that it came from, if `download` can rewrite that.
    original = Field[str | None]()
    #: The id of the batch that `revise` made it from.
    revises = Field[str | None]()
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

    def download(self, path: str | os.PathLike[str], *, rewrite: bool = False) -> bool:
        """Save the results so far in the format of the extension; true if every job had ended.

        With `rewrite` it is the file that was submitted, with only its times changed.
        """
        format = None if rewrite else files.output_format(path)
        with tempfile.TemporaryFile() as file:
            complete = self.download_to(file, format=format, rewrite=rewrite or None)
            files.save(iter(partial(file.read, _BLOCK), b""), path)
        return complete

    def download_to(self, file: IO[bytes], **query: Any) -> bool:
        """The same into a seekable file, with the parameters of the HTTP route. It is left at its start."""
        complete = self._connection.download(self._path("results"), file, **query)
        file.seek(0)
        return complete

    def revise(
        self, *, keep: Iterable[tuple[int, int]] = (), release: Iterable[tuple[int, int]] = (), **options: Any
    ) -> "Batch":
        """A new batch of the same instances with other `options`, of which None unsets one.

        `keep` pins intervals where they were, each by its job's position and its own. `release` undoes that.
        """
        body = {
            "options": dict.fromkeys(options) | as_json(options),
            "keep": list(keep),
            "release": list(release),
        }
        upload = Upload(io.BytesIO(json.dumps(body, default=int).encode()), "application/json")
        return Batch(self._connection, self._connection.submit(self._path("revise"), upload, {}, None))
