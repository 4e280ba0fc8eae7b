"""/v1/checks"""

from functools import partial

from fastapi import APIRouter, Request, Response

from intershift import files
from intershift.errors import InvalidInstance
from intershift_api import uploads
from intershift_api.description import bodies
from intershift_api.parameters import BATCH_PARAMETERS, upload_options
from intershift_api.problems import problem
from intershift_api.service import TheService, answer

router = APIRouter(prefix="/v1/checks", tags=["Checks"])


@router.post("", responses=bodies.CHECKED, openapi_extra=bodies.MANY_INSTANCES)
async def check_file(request: Request, service: TheService) -> Response:
    """Say how a file is read and where it breaks its target. Nothing is solved or stored."""
    options, report = upload_options(request, *BATCH_PARAMETERS), files.Report()
    async with uploads.receive(request, service, None) as body:
        try:
            return answer(await body.work(partial(body.reading(options).check, report)))
        except files.LimitExceeded:
            raise
        except InvalidInstance as error:  # Its columns let a form offer the choice that would mend it.
            return problem(422, str(error), error.field, error.position, reading=report.to_dict())
