"""/v1/batches"""

import logging
from contextlib import suppress
from functools import partial
from typing import Annotated

import msgspec
from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Request, Response

from intershift.errors import InvalidInstance
from intershift_api import uploads
from intershift_api.description import bodies
from intershift_api.downloads import Wanted, download
from intershift_api.parameters import (
    BATCH_PARAMETERS,
    IdempotencyKey,
    Limit,
    NumberCursor,
    Priority,
    RunAt,
    Strict,
    Wait,
    Webhook,
    upload_options,
)
from intershift_api.revisions import Reviser, Revision
from intershift_api.service import Service, TheService, answer
from intershift_storage import batches, control, ids, intake, removal, results
from intershift_storage.documents import Batch, BatchState
from intershift_storage.errors import DatabaseUnavailable
from intershift_worker.reading import LONGEST_NAME

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/batches", tags=["Batches"])

_REVISION_BYTES = 1 << 20


@router.post("", status_code=202, responses=bodies.created("Batch"), openapi_extra=bodies.MANY_INSTANCES)
async def submit_batch(
    request: Request,
    service: TheService,
    run_at: RunAt,
    webhook: Webhook,
    name: Annotated[str | None, Query(max_length=LONGEST_NAME, description="A name for the batch")] = None,
    strict: Strict = False,
    priority: Priority = 0,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Submit many instances. A bad one becomes a failed job, and the others run."""
    options = upload_options(request, *BATCH_PARAMETERS)
    async with uploads.receive(request, service, idempotency_key) as body:
        accept = partial(
            intake.accept, service.database, name=name, run_at=run_at, priority=priority, webhook=webhook
        )
        token = await body.store(body.reading(options).many(check=strict, strict=strict), accept)
    return await answer_new_batch(request, service, token, wait)


@router.get("", responses=bodies.page_of("Batch"))
def list_batches(
    service: TheService,
    state: BatchState | None = None,
    schedule: Annotated[str | None, Query(description="Only the runs of this schedule")] = None,
    limit: Limit = 100,
    cursor: NumberCursor = None,
) -> Response:
    """Newest first."""
    return answer(batches.list_batches(service.database, limit, cursor, state, schedule))


@router.get("/{id}", responses=bodies.one("Batch"))
async def read_batch(request: Request, service: TheService, id: str, wait: Wait = 0) -> Response:
    """The batch's state and counts. This is as quick for a million jobs as for one."""
    return answer(await _read(request, service, id, wait))


@router.get("/{id}/results", response_class=Response, responses=bodies.RESULTS)
async def read_results(request: Request, service: TheService, id: str, wanted: Wanted) -> Response:
    """The jobs that have ended so far, streamed in submission order or, with `cursor`, as they ended."""
    return await download(request, service, ids.batch_id(ids.parse_batch_id(id)), wanted)


@router.post("/{id}/cancel", responses=bodies.one("Batch"))
async def cancel_batch(request: Request, service: TheService, id: str) -> Response:
    """Cancel every job that has not ended. The results so far stay."""
    await run_sync(control.cancel_batch, service.database, id)
    service.notifier.announce(ids.parse_batch_id(id))
    log.info("batch %s cancelled", id)
    return answer(await _read(request, service, id))


@router.post("/{id}/finish", responses=bodies.one("Batch"))
async def finish_batch(request: Request, service: TheService, id: str, wait: Wait = 0) -> Response:
    """Stop every search with its best placement so far. One that has not begun stops at its first."""
    await run_sync(control.finish_batch, service.database, id)
    log.info("batch %s is to finish", id)
    return answer(await _read(request, service, id, wait))


@router.post(
    "/{id}/revise", status_code=202, responses=bodies.created("Batch"), openapi_extra=bodies.REVISION
)
async def revise_batch(
    request: Request,
    service: TheService,
    id: str,
    webhook: Webhook,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Make a new batch of the same instances, with other options or with some intervals kept in place."""

    def revise(body: uploads.Body) -> str:
        try:
            revision = msgspec.json.decode(body.file.read(_REVISION_BYTES), type=Revision)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            raise InvalidInstance(
                f'the body must be JSON such as {{"options": {{"gap": 5}}}}: {error}'
            ) from None
        reviser = Reviser(service.database, id, revision, body.abandoned.is_set)
        upload, old = reviser.upload()._replace(keyed=body.keyed), reviser.batch
        database = service.database.as_team(old.team)  # An admin's revision stays with the batch's team.
        priority = database.access.capped(old.priority)
        return intake.accept(database, upload, old.name, priority=priority, webhook=webhook)

    size = await run_sync(results.estimate_bytes, service.database, id)
    async with uploads.receive(request, service, idempotency_key) as body:
        token = await body.work(partial(revise, body), size)
    return await answer_new_batch(request, service, token, wait)


@router.post("/{id}/retry", responses=bodies.one("Batch"))
async def retry_batch(request: Request, service: TheService, id: str, wait: Wait = 0) -> Response:
    """Queue the failed and cancelled jobs again, apart from those that were refused as they were read."""
    await run_sync(control.retry_batch, service.database, id)
    log.info("batch %s retried", id)
    return answer(await _start(request, service, id, wait))


@router.delete("/{id}", status_code=204, responses=bodies.problems())
async def delete_batch(service: TheService, id: str) -> None:
    """Delete a batch in any state, with its jobs and results."""
    await run_sync(removal.delete_batch, service.database, id)
    service.notifier.announce(ids.parse_batch_id(id))
    log.info("batch %s deleted", id)


async def answer_new_batch(request: Request, service: Service, token: str, wait: float) -> Response:
    batch_id = ids.batch_id(token)
    log.info("batch %s accepted", batch_id)
    return answer(await _start(request, service, batch_id, wait), 202, f"/v1/batches/{batch_id}")


async def _start(request: Request, service: Service, batch_id: str, wait: float) -> Batch:
    batch = await _read(request, service, batch_id)
    service.notifier.wake_workers(batch.counts.queued)
    with suppress(DatabaseUnavailable):
        return await _read(request, service, batch_id, wait) if wait else batch
    return batch


async def _read(request: Request, service: Service, batch_id: str, wait: float = 0) -> Batch:
    read = partial(batches.read_batch, service.database, batch_id)
    return await service.notifier.wait(request, ids.parse_batch_id(batch_id), read, wait)
