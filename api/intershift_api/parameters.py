"""The query parameters and headers that several routes share."""

import re
from datetime import datetime
from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request
from starlette.exceptions import HTTPException

from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.declaring import KINDS
from intershift.model.option_text import ALIASES
from intershift.model.options import OPTIONS
from intershift.model.reading_options import READING_OPTIONS
from intershift_api.service import TheService
from intershift_storage import webhook_urls
from intershift_storage.documents import LARGEST_PRIORITY

#: What a batch takes beside the options.
BATCH_PARAMETERS = ("run_at", "name", "strict", "wait", "filename", "priority", "webhook")
_DECLARED = OPTIONS | READING_OPTIONS

Wait = Annotated[
    float,
    Query(ge=0, allow_inf_nan=False, description="Answer when it has ended, or after so many seconds"),
]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items in a page")]
_CURSOR = "The `next_cursor` of the page before"
NumberCursor = Annotated[int | None, Query(ge=0, le=10**15, description=_CURSOR)]
JobCursor = Annotated[str | None, Query(pattern=r"^[0-9]{1,15}-[0-9]{1,9}$", description=_CURSOR)]
NameCursor = Annotated[str | None, Query(description=_CURSOR)]
Strict = Annotated[bool, Query(description="Refuse the whole upload if one instance is invalid")]
Priority = Annotated[int, Query(ge=-LARGEST_PRIORITY, le=LARGEST_PRIORITY, description="Higher goes first")]
IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=255, description="The same key and request get the first answer again"),
]

# A + that was not percent-encoded arrives as a space.
_BLANKED_PLUS = re.compile(r"(?<=[0-9]:[0-9]{2})((?:\.[0-9]+)?) (?=[0-9]{2}(:?[0-9]{2})?$)")


async def _run_at(
    run_at: Annotated[
        str | None, Query(description="Hold until this time", examples=["2030-01-01T02:00:00Z"])
    ] = None,
) -> float | None:
    if run_at is None:
        return None
    try:
        moment = datetime.fromisoformat(_BLANKED_PLUS.sub(r"\1+", run_at))
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None or not 1971 <= moment.year <= 9000:
        cause = f"must be a time with its offset, such as 2030-01-01T02:00:00Z, not {quote(run_at)}"
        raise InvalidInstance(cause, "run_at")
    return moment.timestamp()


RunAt = Annotated[float | None, Depends(_run_at)]


async def _webhook(
    service: TheService,
    webhook: Annotated[
        str | None, Query(description="A URL to tell when it ends, if the operator allows it")
    ] = None,
) -> str | None:
    webhook_urls.check(webhook, service.settings.webhook_urls)
    return webhook


Webhook = Annotated[str | None, Depends(_webhook)]


def refuse_unknown(request: Request, known: tuple[str, ...]) -> None:
    known = (*known, "team")  # Every route takes it.
    for name in request.query_params:
        if name not in known:
            raise HTTPException(422, f"unknown query parameter {quote(name)}; {suggest(name, known)}")


def upload_options(request: Request, *own: str) -> dict[str, Any]:
    """The instance and reading options in the query. A misspelt one would give a wrong answer silently."""
    given: dict[str, list[str]] = {}
    refuse_unknown(request, (*_DECLARED, *ALIASES, *own))
    for name, text in request.query_params.multi_items():
        if name not in (*own, "team"):
            given.setdefault(ALIASES.get(name, name), []).append(text)
    return {
        name: texts if texts[1:] and KINDS[_DECLARED[name].kind].repeats else ",".join(texts)
        for name, texts in given.items()
    }
