"""The routes, put together behind the guard."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI

from intershift_api.dashboard import add_pages
from intershift_api.description.document import describe
from intershift_api.guard import Guard
from intershift_api.problems import report_problems
from intershift_api.proxies import BehindProxy
from intershift_api.routes import batches, checks, jobs, operation, schedules, views
from intershift_api.service import Service


def create_app(service: Service) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        notifier = asyncio.create_task(service.notifier.run())
        yield
        notifier.cancel()
        await asyncio.wait([notifier], timeout=1)

    app = FastAPI(
        lifespan=lifespan, docs_url=None, redoc_url=None, generate_unique_id_function=lambda route: route.name
    )
    app.state.service = service
    app.add_middleware(Guard, service=service)
    app.add_middleware(BehindProxy, root_path=service.settings.root_path)
    report_problems(app)
    for module in (jobs, batches, views, checks, schedules, operation):
        app.include_router(module.router)
    add_pages(app)
    app.openapi = cache(partial(describe, app))  # type: ignore[method-assign]
    return app
