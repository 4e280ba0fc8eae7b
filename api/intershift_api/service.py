"""What every route works with."""

import asyncio
import copy
from typing import Annotated, Any

import msgspec
from anyio import CapacityLimiter
from anyio.to_thread import run_sync
from fastapi import Depends, Query, Request, Response

from intershift_api.notifier import Notifier
from intershift_api.readiness import ReadinessChecks
from intershift_storage import ids, teams
from intershift_storage.access import Access
from intershift_storage.database import Database
from intershift_worker.queue import Queue


class Service:
    def __init__(self, database: Database, queue: Queue) -> None:
        self.settings = database.settings
        self.database = database
        self.notifier = Notifier(queue, database.settings.max_wait_seconds)
        self.readiness = ReadinessChecks(database, queue)
        self.stopping = asyncio.Event()
        # These take much memory and a whole core each, so few run at once. Small, medium and large uploads
        # each have a limiter, so none waits for a larger one.
        self.upload_limiters = CapacityLimiter(8), CapacityLimiter(2), CapacityLimiter(2)
        self.rewrites = CapacityLimiter(2)
        self.previews = CapacityLimiter(2)
        self.plots = CapacityLimiter(1)


async def _service_of(
    request: Request,
    team: Annotated[
        str | None, Query(description="For an admin's key: see only this team's work, and act for it")
    ] = None,
) -> Service:
    """Return the service as the request's key may use it, so that no route holds a wider database."""
    service: Service = copy.copy(request.app.state.service)
    access: Access = request.scope["access"]
    if team is not None:
        is_own = team == access.team
        request.scope["access"] = access = access.as_team(team)
        if not is_own and team not in await run_sync(teams.list_names, service.database):
            raise ids.missing("team", team)
    service.database = service.database.with_access(access)
    return service


TheService = Annotated[Service, Depends(_service_of)]


def answer(document: Any, status: int = 200, location: str | None = None) -> Response:
    headers = None if location is None else {"Location": location}
    return Response(msgspec.json.encode(document), status, headers, "application/json")
