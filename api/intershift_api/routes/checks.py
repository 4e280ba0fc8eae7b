"""/v1/checks"""

from contextlib import ExitStack
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from intershift import files
from intershift.errors import InvalidInstance
from intershift_api import uploads
from intershift_api.description import bodies
from intershift_api.parameters import BATCH_PARAMETERS, upload_options
from intershift_api.problems import problem
from intershift_api.service import TheService, answer
from intershift_storage.database import Database, storable
from intershift_storage.errors import NotFound
from intershift_worker.exchange import Exchange, Refused
from intershift_worker.reading import Sent

router = APIRouter(prefix="/v1/checks", tags=["Checks"])

Source = Annotated[
    str | None, Query(description="A file or pattern in the exchange folder, in place of a body")
]

# The size of a source is not known before it is read, so it waits with the largest uploads.
_ANY_SIZE = 1 << 40


@router.post("", responses=bodies.CHECKED, openapi_extra=bodies.MANY_INSTANCES)
async def check_file(request: Request, service: TheService, source: Source = None) -> Response:
    """Say how a file is read and where it breaks its target. Nothing is solved or stored."""
    options, report = upload_options(request, *BATCH_PARAMETERS, "source"), files.Report()
    async with uploads.receive(request, service, None) as body:

        def check() -> dict[str, Any]:
            with ExitStack() as stack:
                reading = body.reading(options)
                if source is not None:
                    reading = replace(reading, sent=_open_source(service.database, source, stack))
                return reading.check(report)

        try:
            return answer(await body.work(check, None if source is None else _ANY_SIZE))
        except files.LimitExceeded:
            raise
        except InvalidInstance as error:  # Its columns let a form offer the choice that would mend it.
            return problem(422, str(error), error.field, error.position, reading=report.to_dict())


def _open_source(database: Database, pattern: str, stack: ExitStack) -> list[Sent]:
    try:
        exchange = Exchange(database)
        if not (paths := exchange.find(pattern)):
            raise NotFound(f"there is no {pattern} in {exchange.name}")
        return [Sent(stack.enter_context(exchange.open(path)), storable(path)) for path in paths]
    except Refused as error:
        raise InvalidInstance(str(error), "source") from None
    except OSError as error:
        raise InvalidInstance(f"{pattern} cannot be read: {error.strerror}", "source") from None
