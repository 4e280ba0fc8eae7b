"""From stored results to the bytes of a file, for a download or a schedule's destination."""

import zlib
from collections.abc import Callable, Iterator
from itertools import chain

from intershift import files
from intershift.errors import Cancelled
from intershift_storage.documents import Job

Pages = Iterator[list[Job]]


def as_results(pages: Pages) -> Iterator[files.Result]:
    for job in chain.from_iterable(pages):
        instance = bytes(job.instance or b"")
        if job.state == "succeeded":
            yield files.Result(instance, bytes(job.solution), name=job.name)
        else:
            yield files.Result(instance, error=job.error or job.state, name=job.name)


def until(cancelled: Callable[[], bool], pages: Pages) -> Pages:
    """Some formats are written whole before their first byte is sent, so no failed send would stop them."""
    for page in pages:
        if cancelled():
            raise Cancelled("nobody waits for the file any more")
        yield page


def gzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(1, wbits=16 + zlib.MAX_WBITS)
    yield from map(packer.compress, blocks)
    yield packer.flush()
