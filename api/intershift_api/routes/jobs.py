"""/v1/jobs"""

import logging
from functools import partial
from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Request, Response

from intershift_api import uploads
from intershift_api.description import bodies
from intershift_api.parameters import (
    IdempotencyKey,
    JobCursor,
    Limit,
    Priority,
    RunAt,
    Wait,
    Webhook,
    upload_options,
)
from intershift_api.service import Service, TheService, answer
from intershift_storage import control, ids, intake, jobs, removal
from intershift_storage.documents import Job, JobState, Status

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])


@router.post("", status_code=202, responses=bodies.created("Job"), openapi_extra=bodies.ONE_INSTANCE)
async def submit_job(
    request: Request,
    service: TheService,
    run_at: RunAt,
    webhook: Webhook,
    priority: Priority = 0,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Submit one instance. It is checked in full before it is accepted."""
    options = upload_options(request, "run_at", "wait", "priority", "webhook")
    async with uploads.receive(request, service, idempotency_key) as body:
        accept = partial(
            intake.accept, service.database, run_at=run_at, lone=True, priority=priority, webhook=webhook
        )
        token = await body.store(body.reading(options).one(), accept)
    service.notifier.wake_workers(1)
    job_id = ids.job_id(token, 0)
    log.info("job %s accepted", job_id)
    return answer(await _read(request, service, job_id, wait), 202, f"/v1/jobs/{job_id}")


@router.get("", responses=bodies.page_of("Job"))
def list_jobs(
    service: TheService,
    state: JobState | None = None,
    status: Annotated[Status | None, Query(description="Only the jobs with such a solution")] = None,
    batch: Annotated[str | None, Query(description="The id of a batch")] = None,
    limit: Limit = 100,
    cursor: JobCursor = None,
) -> Response:
    """Newest first, or with `batch` in submission order. Solutions are left out."""
    batch_key, _, position = (cursor or "").partition("-")
    after = (int(batch_key), int(position)) if cursor else None
    return answer(jobs.list_jobs(service.database, limit, after, state, batch, status))


@router.get("/{id}", responses=bodies.one("Job"))
async def read_job(
    request: Request,
    service: TheService,
    id: str,
    wait: Wait = 0,
    solution: Annotated[bool, Query(description="False leaves the solution out")] = True,
) -> Response:
    """The job, with its solution once it has one."""
    return answer(await _read(request, service, id, wait, solution))


@router.get("/{id}/instance", responses=bodies.one("Instance"))
def read_instance(service: TheService, id: str) -> Response:
    """What was submitted, with the options of the upload's query filled in."""
    return Response(jobs.read_instance(service.database, id), media_type="application/json")


@router.post("/{id}/cancel", responses=bodies.one("Job", 409))
async def cancel_job(request: Request, service: TheService, id: str) -> Response:
    """Cancel a job that has not ended. If it is being solved, the solver is stopped."""
    await run_sync(control.cancel_job, service.database, id)
    service.notifier.announce(ids.parse_job_id(id)[0])
    log.info("job %s cancelled", id)
    return answer(await _read(request, service, id))


@router.post("/{id}/finish", responses=bodies.one("Job"))
async def finish_job(request: Request, service: TheService, id: str, wait: Wait = 0) -> Response:
    """Stop searching, and keep the best placement so far. A job that has ended stays as it is."""
    await run_sync(control.finish_job, service.database, id)
    log.info("job %s is to finish", id)
    return answer(await _read(request, service, id, wait))


@router.post("/{id}/retry", responses=bodies.one("Job", 409))
async def retry_job(request: Request, service: TheService, id: str, wait: Wait = 0) -> Response:
    """Queue a failed or cancelled job again, with its attempts set back to 0."""
    await run_sync(control.retry_job, service.database, id)
    service.notifier.wake_workers(1)
    log.info("job %s retried", id)
    return answer(await _read(request, service, id, wait))


@router.delete("/{id}", status_code=204, responses=bodies.problems())
async def delete_job(service: TheService, id: str) -> None:
    """Delete a job in any state. Its batch no longer counts it."""
    await run_sync(removal.delete_job, service.database, id)
    service.notifier.announce(ids.parse_job_id(id)[0])
    log.info("job %s deleted", id)


async def _read(
    request: Request, service: Service, job_id: str, wait: float = 0, solution: bool = True
) -> Job:
    read = partial(jobs.read_job, service.database, job_id, solution)
    return await service.notifier.wait(request, ids.parse_job_id(job_id)[0], read, wait)
