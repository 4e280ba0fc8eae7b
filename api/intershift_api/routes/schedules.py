"""/v1/schedules"""

import logging
from functools import partial
from typing import Annotated, Any

import msgspec
from anyio.to_thread import run_sync
from fastapi import APIRouter, Path, Query, Request, Response

from intershift.errors import quote, suggest
from intershift.model.reading_text import reading_options
from intershift_api import uploads
from intershift_api.description import bodies
from intershift_api.downloads import Wanted, download
from intershift_api.parameters import (
    IdempotencyKey,
    Limit,
    NameCursor,
    NumberCursor,
    Strict,
    Wait,
    refuse_unknown,
    upload_options,
)
from intershift_api.routes.batches import answer_new_batch
from intershift_api.service import TheService, answer
from intershift_storage import entries, history, publishing, runs, schedules
from intershift_storage.documents import Schedule, Timetable
from intershift_storage.errors import InvalidSchedule
from intershift_storage.idempotency import KeyedRequest
from intershift_worker.preview import preview_source
from intershift_worker.schedule_checks import check_timetable, for_reader
from intershift_worker.sources import run_with_source

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/schedules", tags=["Schedules"])

Name = Annotated[str, Path(max_length=100, examples=["nightly"])]

_TIMETABLE_BYTES = 64 << 10


@router.get("", responses=bodies.page_of("Schedule"))
def list_schedules(service: TheService, limit: Limit = 100, cursor: NameCursor = None) -> Response:
    """In the order of their names."""
    return answer(schedules.list_schedules(service.database, limit, cursor))


@router.put("/{name:path}", responses=bodies.SCHEDULE_SET, openapi_extra=bodies.TIMETABLE)
async def set_schedule(request: Request, service: TheService, name: Name) -> Response:
    """Create a schedule, or change it and keep the instances that wait.

    If its source exists, that is read, and `warnings` says what would go wrong with it.
    """
    if not name.isprintable() or "/" in name or not name.strip(". "):
        raise InvalidSchedule(f"name: {quote(name)} must be printable, with no slash, and not only dots")
    timetable = _timetable(b"".join([block async for block in uploads.blocks(request, _TIMETABLE_BYTES)]))
    timetable = await run_sync(check_timetable, timetable, service.database)
    created = await run_sync(schedules.set_schedule, service.database, name, timetable)
    log.info("schedule %r set", name)
    schedule = await run_sync(schedules.read_schedule, service.database, name)
    if schedule.source is not None:
        preview = partial(preview_source, service.database, schedule, service.stopping.is_set)
        schedule.warnings = await run_sync(preview, limiter=service.previews)
    return answer(schedule, 201 if created else 200)


@router.get("/{name}", responses=bodies.one("Schedule"))
def read_schedule(service: TheService, name: Name) -> Response:
    """The schedule, with its next run and how many instances wait."""
    return answer(schedules.read_schedule(service.database, name))


@router.delete("/{name}", status_code=204, responses=bodies.problems(409))
def delete_schedule(
    service: TheService, name: Name, force: Annotated[bool, Query(description="Drop what waits")] = False
) -> None:
    """Delete a schedule. Its past runs stay. While instances wait, this takes `force`."""
    schedules.delete_schedule(service.database, name, force)
    log.info("schedule %r deleted", name)


@router.post("/{name}/pause", responses=bodies.one("Schedule"))
def pause_schedule(service: TheService, name: Name) -> Response:
    """Stop running at the due times. Instances can still be added."""
    schedules.pause(service.database, name)
    return read_schedule(service, name)


@router.post("/{name}/resume", responses=bodies.one("Schedule"))
def resume_schedule(service: TheService, name: Name) -> Response:
    """Go on from the next due time."""
    schedules.resume(service.database, name)
    return read_schedule(service, name)


@router.post("/{name}/run", status_code=202, responses=bodies.created("Batch"))
async def run_schedule(
    request: Request,
    service: TheService,
    name: Name,
    wait: Wait = 0,
    dry_run: Annotated[
        bool, Query(description="Solve and judge, but deliver nothing and take nothing away")
    ] = False,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Make a batch of the source and of all that waits, now. The next due time stays as it is."""
    refuse_unknown(request, ("wait", "dry_run"))  # With a misspelt `dry_run`, the run would be delivered.
    fingerprint = uploads.begin_fingerprint(request).hexdigest()
    keyed = KeyedRequest(idempotency_key, fingerprint) if idempotency_key else None
    run = partial(runs.run_now, service.database, name, keyed, dry_run=dry_run)
    schedule = await run_sync(schedules.read_schedule, service.database, name)
    if schedule.source is None:
        token = await run_sync(run)
    else:
        read = partial(run_with_source, service.database, schedule, run, True, service.stopping.is_set)
        token = await run_sync(read, limiter=service.upload_limiters[-1])
    return await answer_new_batch(request, service, token, wait)


@router.post("/{name}/publish", responses=bodies.one("Run", 409))
def publish_run(
    request: Request,
    service: TheService,
    name: Name,
    batch: Annotated[
        str | None, Query(description="The id of the run's batch; the newest by default")
    ] = None,
) -> Response:
    """Publish a run that was held back, was a dry run, or could not be written. A scheduler writes it."""
    refuse_unknown(request, ("batch",))
    batch = publishing.publish(service.database, name, batch)
    log.info("schedule %r: batch %s published by hand", name, batch)
    return answer(history.list_runs(service.database, name, 1, batch_id=batch).items[0])


@router.get("/{name}/runs", responses=bodies.page_of("Run"))
def list_runs(
    service: TheService,
    name: Name,
    batch: Annotated[str | None, Query(description="Only the run that made this batch")] = None,
    limit: Limit = 100,
    cursor: NumberCursor = None,
) -> Response:
    """What came of every due time, with or without a batch, and of each run by hand. Newest first."""
    return answer(history.list_runs(service.database, name, limit, cursor, batch))


@router.get("/{name}/results", response_class=Response, responses=bodies.RESULTS)
async def read_latest_results(request: Request, service: TheService, name: Name, wanted: Wanted) -> Response:
    """The results of the newest run that is published. `Content-Location` names its batch."""
    return await download(
        request, service, await run_sync(history.latest_results, service.database, name), wanted
    )


@router.post(
    "/{name}/instances", status_code=202, responses=bodies.ADDED, openapi_extra=bodies.MANY_INSTANCES
)
async def add_instances(
    request: Request,
    service: TheService,
    name: Name,
    strict: Strict = False,
    replace_all: Annotated[bool, Query(description="Take the place of all that waits")] = False,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Add instances for the next run. They are checked now, so that a fault shows before the night."""
    options = upload_options(request, "strict", "filename", "replace_all")
    async with uploads.receive(request, service, idempotency_key) as body:
        schedule = await run_sync(schedules.read_schedule, service.database, name)
        options = for_reader(schedule.options) | options
        same_name = reading_options(options).same_name
        # With `repeat` the later of a name replaces the earlier, so the reader's warning would be untrue.
        reading = body.reading({"same_name": "separate"} | options if schedule.repeat else options)
        add = partial(
            entries.add_instances, service.database, name, replace_all=replace_all, same_name=same_name
        )
        addition = await body.store(reading.many(True, strict or schedule.options.get("strict", False)), add)
    log.info("schedule %r took %d instances", name, addition.added)
    return answer(addition, 202)


@router.get("/{name}/instances", responses=bodies.page_of("ScheduledInstance"))
def list_instances(
    service: TheService, name: Name, limit: Limit = 100, cursor: NumberCursor = None
) -> Response:
    """The instances that wait, in the order in which they will run."""
    return answer(entries.list_instances(service.database, name, limit, cursor))


@router.delete("/{name}/instances/{instance:path}", status_code=204, responses=bodies.problems())
def remove_instance(
    service: TheService, name: Name, instance: Annotated[str, Path(description="Its name, or its id")]
) -> None:
    """Take an instance out of those that wait."""
    entries.remove_instance(service.database, name, instance)


def _timetable(body: bytes) -> Timetable:
    """The keys that only reading gives are passed over, so a schedule can be put back as it was read."""
    try:
        document = msgspec.json.decode(body, type=dict[str, Any])
        for key in document:
            if key not in Schedule.__struct_fields__:
                raise InvalidSchedule(
                    f"unknown key {quote(key)}; {suggest(key, Timetable.__struct_fields__)}"
                )
        return msgspec.convert(document, Timetable)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InvalidSchedule(f'the body must be JSON such as {{"cron": "0 2 * * *"}}: {error}') from None
