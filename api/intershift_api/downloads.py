"""A batch's results as a stream, in bounded memory."""

import json
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Annotated, Literal
from urllib.parse import quote

import msgspec
from anyio import from_thread
from anyio.to_thread import run_sync
from fastapi import Depends, Query, Request
from fastapi.responses import StreamingResponse

from intershift import files
from intershift.errors import InvalidInstance
from intershift.wording import counted
from intershift_api.service import Service
from intershift_storage import ids
from intershift_storage.documents import format_time
from intershift_storage.results import Cursor, Results
from intershift_worker import rendering

log = logging.getLogger(__name__)

_FILE_FORMATS = [name for name in files.FORMATS if name not in ("json", "jsonl")]

# Proxies commonly refuse an answer whose headers pass 4 KiB.
_LONGEST_WARNINGS = 3000

_encode_lines = msgspec.json.Encoder().encode_lines
_CURSOR = "Give the jobs in the order in which they ended: empty to begin, then the last line's `cursor`"


@dataclass
class _Wanted:
    format: Annotated[
        str,
        Query(
            description="One job a line, or a file with a row, event or cue for each interval",
            json_schema_extra={"enum": ["jsonl", *_FILE_FORMATS]},
        ),
    ] = "jsonl"
    state: Annotated[
        Literal["succeeded", "failed", "cancelled"] | None, Query(description="Only the jobs in this state")
    ] = None
    after: Annotated[int, Query(ge=-1, le=10**9, description="Resume after the job at this position")] = -1
    cursor: Annotated[str | None, Query(pattern=r"^([0-9]{1,9}-[0-9]{1,9})?$", description=_CURSOR)] = None
    wait: Annotated[
        float,
        Query(
            ge=0,
            allow_inf_nan=False,
            description="Seconds to wait for the end, or with `cursor` for a new line",
        ),
    ] = 0
    instances: Annotated[bool, Query(description="Add each job's `instance` to its line")] = False
    rewrite: Annotated[
        bool, Query(description="Give the uploaded file back, with only its times changed")
    ] = False
    filename: Annotated[str | None, Query(max_length=600, description="The name to save it under")] = None


async def _wanted(request: Request, wanted: Annotated[_Wanted, Depends()]) -> _Wanted:
    if wanted.format not in ("jsonl", *_FILE_FORMATS):
        raise InvalidInstance(f"must be jsonl, or one of {', '.join(_FILE_FORMATS)}", "format")
    if wanted.rewrite and (wanted.format != "jsonl" or wanted.state or wanted.after >= 0):
        raise InvalidInstance(
            "gives the whole file in its own format; leave out format, state and after", "rewrite"
        )
    if "cursor" in request.query_params:
        wanted.cursor = wanted.cursor or ""
        if wanted.after >= 0 or wanted.format != "jsonl" or wanted.rewrite:
            raise InvalidInstance("goes with one job a line, and not with `after`", "cursor")
    return wanted


Wanted = Annotated[_Wanted, Depends(_wanted)]


async def download(request: Request, service: Service, batch_id: str, wanted: _Wanted) -> StreamingResponse:
    is_file = wanted.format != "jsonl" or wanted.rewrite
    cursor = None if wanted.cursor is None else Cursor(*map(int, filter(None, wanted.cursor.split("-"))))
    begin = partial(Results, service.database, batch_id, wanted.state, wanted.instances or is_file)
    if wanted.wait:
        poll = partial(_Poll.look, begin, cursor)
        await service.notifier.wait(request, ids.parse_batch_id(batch_id), poll, wanted.wait)
    results = await run_sync(begin)
    pages = results.in_order(wanted.after) if cursor is None else results.as_ended(cursor)
    headers = {
        "Vary": "Accept-Encoding",
        "Content-Location": f"/v1/batches/{batch_id}/results",
        "Intershift-Complete": str(results.complete).lower(),
        "Intershift-Created-At": format_time(results.batch.created_at),
    }
    sending = False

    def is_abandoned() -> bool:
        if gone := not sending and from_thread.run(request.is_disconnected):
            log.info("batch %s: nobody waits for its file any more", batch_id)
        return gone

    warnings: list[str] = []
    blocks: Iterator[bytes] = map(_encode_lines, pages)
    extension, media_type = wanted.format, files.FORMATS[wanted.format]
    if wanted.rewrite:
        original = await run_sync(rendering.find_original, service.database, results.batch.token)
        extension, media_type = original.reading["extension"], original.reading["media_type"]
        blocks = rendering.rewritten(service.database, original, pages, is_abandoned, warnings.append)
    elif is_file:
        blocks = rendering.streamed(pages, wanted.format, is_abandoned, warnings.append)
    if is_file:
        headers["Content-Disposition"] = f'attachment; filename="{batch_id}.{extension}"'
    if request.scope.get("head"):
        blocks = iter(())
    # Whatever fails before the first block can still be answered with its own status. All warnings come
    # before it too.
    limiter = service.rewrites if wanted.rewrite else None
    blocks = chain([await run_sync(next, blocks, b"", limiter=limiter)], blocks)
    sending = True
    if warnings:
        headers["Intershift-Warnings"] = _as_header(warnings)
    if wanted.filename:
        headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{quote(wanted.filename, safe='')}"
    if extension != "xlsx" and _accepts_gzip(request):
        headers["Content-Encoding"] = "gzip"
        blocks = rendering.gzipped(blocks)
    # Said here, since a text that is given back in its own encoding must not be called UTF-8.
    return StreamingResponse(blocks, 200, headers | {"Content-Type": media_type})


def _as_header(warnings: list[str]) -> str:
    """A JSON array in printable ASCII, so that no text from a user's file can end or break the header."""
    shown = list(warnings)
    header = json.dumps(shown)
    while len(header) > _LONGEST_WARNINGS:
        shown.pop()
        more = counted(len(warnings) - len(shown), "further warning")
        header = json.dumps([*shown, f"{more} did not fit; `intershift solve` shows all"])
    return header


@dataclass
class _Poll:
    """Whether a wait for results has `ended`."""

    ended: bool

    @classmethod
    def look(cls, begin: Callable[[], Results], cursor: Cursor | None) -> "_Poll":
        results = begin()
        return cls(results.complete or (cursor is not None and results.has_more(cursor)))


def _accepts_gzip(request: Request) -> bool:
    for offer in request.headers.get("accept-encoding", "").lower().replace(" ", "").split(","):
        coding, _, weight = offer.partition(";q=")
        if coding == "gzip":
            return not weight or bool(weight.strip("0."))
    return False
