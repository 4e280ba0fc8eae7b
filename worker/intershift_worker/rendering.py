"""Rendering stored results as the bytes of a file, for a download or a schedule's destination."""

from collections.abc import Callable, Iterator
from itertools import chain

from intershift import files
from intershift.errors import Cancelled
from intershift.files.output import writing
from intershift.files.output.losses import Warn
from intershift_storage import ids, originals
from intershift_storage.database import Database
from intershift_storage.documents import Job
from intershift_storage.errors import Conflict
from intershift_storage.originals import Original
from intershift_worker.reading import limits_of

Pages = Iterator[list[Job]]


def as_results(pages: Pages) -> Iterator[files.Result]:
    for job in chain.from_iterable(pages):
        instance = bytes(job.instance or b"")
        if job.state == "succeeded":
            yield files.Result(instance, bytes(job.solution), name=job.name)
        else:
            yield files.Result(instance, error=job.error or job.state, name=job.name)


def find_original(database: Database, token: str) -> Original:
    if (original := originals.find(database, token)) is None:
        raise Conflict(
            f"batch {ids.batch_id(token)} has no file to rewrite: that takes one table, calendar, "
            "subtitle file or other tool's JSON that holds all its jobs; ask for a new table instead"
        )
    return original


def rewritten(
    database: Database, original: Original, pages: Pages, cancelled: Callable[[], bool], warn: Warn
) -> Iterator[bytes]:
    """The file that was sent, with only its times changed. No work is done before the first block."""
    options, hint, limits = (
        original.reading["options"],
        original.reading["hint"],
        limits_of(database.settings),
    )
    results = as_results(pages)
    yield from files.rewrite(
        original.parts(), options, results, hint=hint, limits=limits, cancelled=cancelled, warn=warn
    )


def streamed(pages: Pages, format: str, cancelled: Callable[[], bool], warn: Warn) -> Iterator[bytes]:
    """A new file in that format. No work is done before the first block."""
    yield from files.stream(as_results(until(cancelled, pages)), format, warn=warn)


def until(cancelled: Callable[[], bool], pages: Pages) -> Pages:
    """Yield pages until `cancelled`. Some formats send no byte before the end, so no send could fail."""
    for page in pages:
        if cancelled():
            raise Cancelled("nobody waits for the file any more")
        yield page


def gzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    return writing.gzipped(blocks, level=1)
