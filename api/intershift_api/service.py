"""What every route works with."""

import asyncio
from typing import Annotated, Any

import msgspec
from anyio import CapacityLimiter
from fastapi import Depends, Request, Response

from intershift_api.notifier import Notifier
from intershift_api.readiness import ReadinessChecks
from intershift_storage.database import Database
from intershift_worker.queue import Queue


class Service:
    def __init__(self, database: Database, queue: Queue) -> None:
        self.settings = database.settings
        self.database = database
        self.queue = queue
        self.notifier = Notifier(queue, database.settings.max_wait_seconds)
        self.probes = ReadinessChecks(database, queue)
        self.stopping = asyncio.Event()
        # These take much memory and a whole core each, so few run at once. Small, medium and large uploads
        # each have a limiter, so none waits for a larger one.
        self.upload_limiters = CapacityLimiter(8), CapacityLimiter(2), CapacityLimiter(2)
        self.rewrites = CapacityLimiter(2)
        self.plots = CapacityLimiter(1)


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service_of)]


def answer(document: Any, status: int = 200, location: str | None = None) -> Response:
    headers = None if location is None else {"Location": location}
    return Response(msgspec.json.encode(document), status, headers, "application/json")
