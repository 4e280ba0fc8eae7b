"""A batch's results as a stream, in bounded memory."""

import logging
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Literal
from urllib.parse import quote

import msgspec
from anyio import from_thread
from anyio.to_thread import run_sync
from fastapi import Depends, Query, Request
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect

from intershift import files
from intershift_api.service import Service
from intershift_storage import jobs
from intershift_storage.documents import Job

log = logging.getLogger(__name__)

JSON_LINES = "application/x-ndjson"

_encode_lines = msgspec.json.Encoder().encode_lines


@dataclass
class _Wanted:
    format: Annotated[
        Literal["jsonl", "csv", "tsv", "xlsx"],
        Query(description="One job a line, or a table with a row an interval"),
    ] = "jsonl"
    state: Annotated[
        Literal["succeeded", "failed", "cancelled"] | None, Query(description="Only the jobs in this state")
    ] = None
    after: Annotated[int, Query(ge=-1, le=10**9, description="Resume after the job at this position")] = -1
    instances: Annotated[bool, Query(description="Add each job's `instance` to its line")] = False
    filename: Annotated[str | None, Query(max_length=600, description="The name to save it under")] = None


Wanted = Annotated[_Wanted, Depends()]


async def download(request: Request, service: Service, batch_id: str, wanted: _Wanted) -> StreamingResponse:
    is_table = wanted.format != "jsonl"
    pages = jobs.read_results(
        service.database, batch_id, wanted.after, wanted.state, wanted.instances or is_table
    )
    if request.scope.get("head"):
        await run_sync(next, pages, None)
        pages = iter(())
    if wanted.format == "xlsx":
        pages = _while_awaited(request, pages)
    blocks = files.stream(_results(pages), wanted.format) if is_table else map(_encode_lines, pages)
    # Whatever fails before the first block can still be answered with its own status.
    blocks = chain([await run_sync(next, blocks, b"")], blocks)
    headers = {"Vary": "Accept-Encoding", "Content-Location": f"/v1/batches/{batch_id}/results"}
    if wanted.filename:
        headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{quote(wanted.filename, safe='')}"
    elif is_table:
        headers["Content-Disposition"] = f'attachment; filename="{batch_id}.{wanted.format}"'
    if wanted.format != "xlsx" and _accepts_gzip(request):
        headers["Content-Encoding"] = "gzip"
        blocks = _gzipped(blocks)
    return StreamingResponse(blocks, 200, headers, files.FORMATS[wanted.format] if is_table else JSON_LINES)


def _while_awaited(request: Request, pages: Iterator[list[Job]]) -> Iterator[list[Job]]:
    """A workbook is written whole before its first byte is sent, so no failed send would ever stop it."""
    for page in pages:
        if from_thread.run(request.is_disconnected):
            log.info("batch %s: nobody waits for its workbook any more", page[0].batch_id)
            raise ClientDisconnect
        yield page


def _results(pages: Iterator[list[Job]]) -> Iterator[files.Result]:
    for job in chain.from_iterable(pages):
        instance = bytes(job.instance or b"")
        if job.state == "succeeded":
            yield files.Result(instance, bytes(job.solution), name=job.name)
        else:
            yield files.Result(instance, error=job.error or job.state, name=job.name)


def _accepts_gzip(request: Request) -> bool:
    for offer in request.headers.get("accept-encoding", "").lower().replace(" ", "").split(","):
        coding, _, weight = offer.partition(";q=")
        if coding == "gzip":
            return not weight or bool(weight.strip("0."))
    return False


def _gzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(1, wbits=16 + zlib.MAX_WBITS)
    yield from map(packer.compress, blocks)
    yield packer.flush()
