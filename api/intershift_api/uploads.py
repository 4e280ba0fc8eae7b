"""From a request's body to instances that storage can take, in bounded memory.

The body goes to a temporary file first. So a slow sender holds no thread, a broken upload never reaches the
database, and a repeated one is recognised before any work is done.
"""

import asyncio
import hashlib
import io
import os
import threading
import zipfile
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeVar

import anyio
from anyio.to_thread import run_sync
from fastapi import Request
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from intershift.errors import Cancelled, InvalidInstance
from intershift.files import LimitExceeded, Limits
from intershift.files.source.blocks import open_blocks
from intershift_api.service import Service
from intershift_storage.idempotency import KeyedRequest
from intershift_storage.intake import Upload
from intershift_worker.reading import Reading, Sent

Done = TypeVar("Done")

_SMALL_BYTES = 1 << 20
_MEDIUM_BYTES = 16 << 20
_GZIP_MARK = b"\x1f\x8b"
_WORKBOOK_MARKS = (b"PK", b"\xd0\xcf")


@dataclass
class Body:
    """A request's body, received in full."""

    request: Request
    service: Service
    file: IO[bytes]
    keyed: KeyedRequest | None
    hint: str | None
    abandoned: threading.Event = field(default_factory=threading.Event)

    def reading(self, options: Mapping[str, Any]) -> Reading:
        return Reading(self.service.settings, [Sent(self.file, self.hint)], options, self.abandoned.is_set)

    async def store(self, upload: Upload, into: Callable[[Upload], Done]) -> Done:
        return await self.work(lambda: into(upload._replace(keyed=self.keyed)))

    async def work(self, action: Callable[[], Done], size: int | None = None) -> Done:
        """Run an action in a thread until the sender leaves. `size`, or the body's, picks the limiter."""
        if size is None:
            head = self.file.read(_SMALL_BYTES)
            self.file.seek(0)
            if len(head) < _SMALL_BYTES and not head.startswith((_GZIP_MARK, *_WORKBOOK_MARKS)):
                return await run_sync(action)
            size = await run_sync(self._unpacked_size)
        limiter = self.service.upload_limiters[(size >= _SMALL_BYTES) + (size >= _MEDIUM_BYTES)]
        # Cancelling ends a wait for the limiter. Once the thread runs, it ends only by seeing the event.
        with anyio.CancelScope() as waiting, suppress(Cancelled):
            watcher = asyncio.create_task(self._watch(waiting))
            try:
                return await run_sync(action, limiter=limiter)
            finally:
                watcher.cancel()
        if self.service.stopping.is_set():
            raise HTTPException(503, "the service is stopping, and kept nothing of the upload; send it again")
        raise ClientDisconnect

    async def _watch(self, waiting: anyio.CancelScope) -> None:
        # The whole body has been read, so the only message left is that the sender has gone.
        ends = [asyncio.ensure_future(end) for end in (self.request.receive(), self.service.stopping.wait())]
        try:
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
            self.abandoned.set()
            waiting.cancel()
        finally:
            for end in ends:
                end.cancel()

    def _unpacked_size(self) -> int:
        """Return the unpacked size, counted no further than is needed to choose a limiter."""
        try:
            if (size := self.file.seek(0, os.SEEK_END)) >= _MEDIUM_BYTES:
                return size
            self.file.seek(0)
            content = b"".join(open_blocks(self.file, Limits(total_bytes=_MEDIUM_BYTES)))
            if not content.startswith(b"PK"):
                return max(size, len(content))
            return max(size, sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        except LimitExceeded:
            return _MEDIUM_BYTES
        except (InvalidInstance, zipfile.BadZipFile, ValueError, NotImplementedError):  # The reader says why.
            return size
        finally:
            self.file.seek(0)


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
        keyed = None if key is None else KeyedRequest(key, digest.hexdigest())
        yield Body(request, service, file, keyed, request.query_params.get("filename") or content_type)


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
    """What makes two requests the same, apart from their bodies. Each team has its own keys anyway."""
    query = sorted(item for item in request.query_params.multi_items() if item[0] not in ("wait", "team"))
    return hashlib.sha256(ascii((request.scope["path"], query)).encode())
