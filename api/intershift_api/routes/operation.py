"""Health, load, live processes, the asking key and metrics."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from intershift_api.description import bodies
from intershift_api.keys import Key
from intershift_api.metrics import Metrics
from intershift_api.service import TheService, answer
from intershift_storage import monitoring, processes

router = APIRouter(tags=["Operation"])


@router.get("/v1/status", responses=bodies.LOAD)
def read_status(service: TheService) -> Response:
    """How many jobs are yet to end, and how many worker processes are alive."""
    return answer(monitoring.read_load(service.database))


@router.get("/v1/workers", responses=bodies.page_of("Process"))
def list_workers(service: TheService) -> Response:
    """Each live API, scheduler and worker process, with its host, its release and what it is doing."""
    return answer(processes.list_alive(service.database))


@router.get("/v1/key", responses=bodies.one("Key"))
async def read_key(service: TheService) -> Response:
    """The team and the role of the key that asks."""
    access = service.database.access
    return answer(Key(access.key_name, access.team, access.role, access.max_priority))


@router.get("/healthz", responses=bodies.ALIVE)
async def check_alive() -> Response:
    """Answers as long as this process does."""
    return answer({"alive": True})


@router.get("/readyz", responses=bodies.READY)
async def check_ready(request: Request) -> Response:
    """200 when the database and the queue take writes and a worker is at work or wakes up; otherwise 503."""
    readiness = await request.app.state.service.readiness.check()
    return answer(readiness, 200 if readiness.ready else 503)


@router.get("/metrics", response_class=Response, responses=bodies.METRICS)
def read_metrics(service: TheService) -> Response:
    """Prometheus metrics. They come from the database, so every API process gives the same."""
    return Response(generate_latest(Metrics(service.database)), media_type=CONTENT_TYPE_PLAIN_0_0_4)
