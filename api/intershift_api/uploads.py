"""From a request's body to instances that storage can take, in bounded memory.

The body goes to a temporary file first. So a slow sender holds no thread, a broken upload never reaches the
database, and a repeated one is recognised before any work is done.
"""

import hashlib
import zlib
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, TypeVar

from anyio.to_thread import run_sync
from fastapi import Request
from starlette.exceptions import HTTPException

from intershift import files
from intershift.errors import InvalidInstance
from intershift_api.parameters import LONGEST_NAME
from intershift_api.service import Service
from intershift_storage.intake import Submitted, Upload
from intershift_storage.receipts import Receipt
from intershift_storage.settings import Settings
from intershift_worker.admission import admit, refuse_huge

Stored = TypeVar("Stored")

_SMALL_BYTES = 1 << 20
_GZIP_MARK = b"\x1f\x8b"
_ZIP_MARK = b"PK"


@dataclass
class Body:
    """A request's body, received in full."""

    service: Service
    file: IO[bytes]
    receipt: Receipt | None
    hint: str | None

    def one(self, options: dict[str, str]) -> Iterator[Submitted]:
        """Exactly one instance, fully checked."""
        entry = files.single(self.file, options, limits=self._limits())
        yield from _submitted([entry], self.service.settings, check=True, strict=True)

    def many(self, options: dict[str, str], check: bool, strict: bool) -> Iterator[Submitted]:
        """Without `check`, an instance that is sound JSON is left for its worker to judge."""
        entries = files.entries(self.file, options, hint=self.hint, limits=self._limits())
        yield from _submitted(entries, self.service.settings, check, strict)

    async def store(self, instances: Iterator[Submitted], into: Callable[[Upload], Stored]) -> Stored:
        """Read and store the instances, off the event loop."""
        limiter = None if self._is_small() else self.service.large_uploads
        return await run_sync(into, Upload(instances, self.receipt), limiter=limiter)

    def _is_small(self) -> bool:
        """Small also once it is unpacked."""
        head = self.file.read(_SMALL_BYTES)
        self.file.seek(0)
        if head.startswith(_GZIP_MARK) and len(head) < _SMALL_BYTES:
            unpacker = zlib.decompressobj(16 + zlib.MAX_WBITS)
            with suppress(zlib.error):
                head = unpacker.decompress(head, _SMALL_BYTES)
            if unpacker.unused_data:
                return False
        return len(head) < _SMALL_BYTES and not head.startswith((_GZIP_MARK, _ZIP_MARK))

    def _limits(self) -> files.Limits:
        settings = self.service.settings
        return files.Limits(
            total_bytes=settings.max_decompressed_bytes,
            line_bytes=settings.max_line_bytes,
            table_bytes=settings.max_table_bytes,
            table_cells=settings.max_table_cells,
            nesting=settings.max_nesting,
        )


@asynccontextmanager
async def receive(request: Request, service: Service, key: str | None) -> AsyncIterator[Body]:
    content_type = request.headers.get("content-type", "")
    if content_type.lower().startswith("multipart/"):
        raise HTTPException(415, "send the file itself as the body, as `curl --data-binary @FILE` does")
    if request.headers.get("content-encoding", "identity").lower() not in ("identity", "gzip", "x-gzip"):
        raise HTTPException(415, "the only Content-Encoding that is understood is gzip")
    digest = begin_fingerprint(request)
    with SpooledTemporaryFile(_SMALL_BYTES) as file:
        try:
            async for block in blocks(
                request, service.settings.max_body_bytes, " (INTERSHIFT_MAX_BODY_BYTES)"
            ):
                file.write(block)
                if key is not None:
                    digest.update(block)
            file.seek(0)
        except OSError as error:
            raise HTTPException(503, f"there is no room for the upload: {error.strerror}") from None
        receipt = None if key is None else Receipt(key, digest.hexdigest())
        yield Body(service, file, receipt, request.query_params.get("filename") or content_type)


async def blocks(request: Request, limit: int, setting: str = "") -> AsyncIterator[bytes]:
    """The body, refused as soon as it is known to be larger than `limit`."""
    too_large = HTTPException(413, f"the body is larger than the limit of {limit:,} bytes{setting}")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    async for block in request.stream():
        if (limit := limit - len(block)) < 0:
            raise too_large
        yield block


def begin_fingerprint(request: Request) -> "hashlib._Hash":
    """What makes two requests the same, apart from their bodies. How long they wait does not."""
    query = sorted(item for item in request.query_params.multi_items() if item[0] != "wait")
    return hashlib.sha256(ascii((request.scope["path"], query)).encode())


def _submitted(
    entries: Iterable[files.Entry], settings: Settings, check: bool, strict: bool
) -> Iterator[Submitted]:
    most = settings.max_instances
    for count, entry in enumerate(entries, 1):
        if count > most:
            raise HTTPException(413, f"an upload holds at most {most:,} instances (INTERSHIFT_MAX_INSTANCES)")
        # The rows of a table take more room as JSON than they did in the file.
        if len(document := entry.data) > settings.max_line_bytes:
            raise files.Limits(line_bytes=settings.max_line_bytes).exceeded("line_bytes", entry.line)
        name, error = entry.name, entry.error
        try:
            if name is not None and (len(name) > LONGEST_NAME or "\0" in name):
                name = None
                raise InvalidInstance(f"must have at most {LONGEST_NAME} characters, and no NUL", "name")
            if check:
                refuse_huge(document, settings)
                _check(entry, settings)
        except InvalidInstance as fault:
            placed = fault if fault.place else fault.at(entry.place)
            if strict:
                raise placed from None
            error = str(placed)
        yield Submitted(document, name, entry.place.partition(" ")[0], entry.line, error)


def _check(entry: files.Entry, settings: Settings) -> None:
    from intershift.solving import choose_method  # Loads Numba, which plain batches never need here.

    choose_method(admit(entry.instance(), settings))
