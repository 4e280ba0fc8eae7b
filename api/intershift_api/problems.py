"""Every error as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Annotated, Any

import msgspec
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from intershift.errors import Cancelled, IntershiftError, InvalidInstance
from intershift.files import LimitExceeded
from intershift_storage.errors import Conflict, DatabaseUnavailable, Forbidden, NotFound
from intershift_worker.reading import TooManyInstances, explain

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

_STATUSES: dict[type, int] = {Forbidden: 403, NotFound: 404, Conflict: 409, DatabaseUnavailable: 503}


class Problem(msgspec.Struct, omit_defaults=True):
    """Why a request was refused. `field` and `position` point into an invalid instance."""

    type: str
    title: str
    status: int
    detail: str
    field: str | None = None
    position: int | None = None
    reading: Annotated[
        dict[str, Any] | None, msgspec.Meta(description="From a check: what was read up to the fault")
    ] = None


def problem(
    status: int,
    detail: str,
    field: str | None = None,
    position: int | None = None,
    headers: Mapping[str, str] | None = None,
    reading: dict[str, Any] | None = None,
) -> Response:
    detail = detail.encode(errors="replace").decode()
    document = Problem("about:blank", HTTPStatus(status).phrase, status, detail, field, position, reading)
    if status == 503:
        headers = {"Retry-After": "2"}
    return Response(msgspec.json.encode(document), status, headers, MEDIA_TYPE)


def report_problems(app: FastAPI) -> None:
    # Starlette logs what reaches the handler for `Exception`, and takes the others as expected.
    for kind in (IntershiftError, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _to_problem)


async def _to_problem(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException) and error.status_code in (404, 405):
        detail = f"no route answers {request.method} {request.url.path}; /docs lists the routes"
        return problem(error.status_code, detail, headers=error.headers)
    return problem_of(error)


def problem_of(error: Exception) -> Response:
    match error:
        case LimitExceeded() | TooManyInstances():
            return problem(413, explain(error))
        case InvalidInstance():
            return problem(422, str(error), error.field, error.position)
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case RequestValidationError():
            fault = error.errors()[0]
            field = str(fault["loc"][-1])
            return problem(422, f"{field}: {fault['msg'].removeprefix('Value error, ')}", field)
        case ClientDisconnect():
            return problem(400, "the upload broke off, and nothing of it was kept")
        case Cancelled():
            return problem(503, "the service is stopping, or nobody waited for the answer; ask again")
        case DatabaseUnavailable():
            log.warning("%s", error)
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return problem(status, str(error))
    if isinstance(error, IntershiftError):
        return problem(422, str(error))
    return problem(500, "the service failed unexpectedly; its log has the details")
