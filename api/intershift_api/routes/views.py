"""Views of solutions: a job as a picture and as a list of moves, and a batch as a plan."""

from typing import Annotated

import msgspec
from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Response

from intershift import files
from intershift.choices import NARROWEST_PLOT, PLOT_WIDTH, WIDEST_PLOT
from intershift.instance import Instance
from intershift.solution import Solution
from intershift_api.description import bodies
from intershift_api.moves import Moves, list_moves
from intershift_api.parameters import Limit, NumberCursor
from intershift_api.plans import make_plan
from intershift_api.service import Service, TheService, answer
from intershift_storage import jobs
from intershift_storage.errors import Conflict

router = APIRouter(prefix="/v1")

Width = Annotated[int, Query(ge=NARROWEST_PLOT, le=WIDEST_PLOT, description="In pixels")]

_POLICY = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}


@router.get("/jobs/{id}/plot.svg", tags=["Jobs"], response_class=Response, responses=bodies.PLOT)
async def plot_job(service: TheService, id: str, width: Width = PLOT_WIDTH) -> Response:
    """The intervals before and after, for a job that has succeeded."""

    def draw() -> bytes:
        from intershift.plots import render  # Loads Matplotlib.

        return render(*_solved(service, id), "svg", width=width)

    return Response(await run_sync(draw, limiter=service.plots), headers=_POLICY, media_type="image/svg+xml")


@router.get("/jobs/{id}/moves", tags=["Jobs"], responses=bodies.one("Moves", 409))
async def read_moves(
    service: TheService,
    id: str,
    limit: Limit = 100,
    cursor: NumberCursor = None,
    search: Annotated[str, Query(description="Only those whose label or id holds this")] = "",
) -> Response:
    """What moved, from where and to where, for a job that has succeeded. The longest move comes first."""

    def read() -> Moves:
        return list_moves(*_solved(service, id), limit, cursor or 0, search)

    return answer(await run_sync(read, limiter=service.plots))


@router.get("/batches/{id}/plan", tags=["Batches"], responses=bodies.one("Plan"))
async def read_plan(service: TheService, id: str) -> Response:
    """All the jobs of a small batch on one timeline, with their clashes, closed time and absences."""
    return answer(await run_sync(make_plan, service.database, id, limiter=service.plots))


def _solved(service: Service, job_id: str) -> tuple[Instance, Solution]:
    job = jobs.read_job(service.database, job_id)
    if job.state != "succeeded":
        raise Conflict(f"job {job_id} is {job.state}, so it has no solution to show")
    instance = files.load(jobs.read_instance(service.database, job_id))
    return instance, Solution.from_dict(msgspec.json.decode(job.solution))
