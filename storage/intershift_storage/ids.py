"""Public ids. A job's id holds its batch's token and its position, so a million jobs need no index for it."""

import re
import secrets

from intershift.errors import quote
from intershift_storage.errors import NotFound

_BATCH = re.compile(r"b-([0-9a-f]{16})")
_JOB = re.compile(r"j-([0-9a-f]{16})-(0|[1-9][0-9]{0,8})")


def new_token() -> str:
    return secrets.token_hex(8)


def batch_id(token: str) -> str:
    return f"b-{token}"


def job_id(token: str, position: int) -> str:
    return f"j-{token}-{position}"


def describe_range(token: str, first: int, last: int) -> str:
    """Name the jobs of a batch between two positions, for a message."""
    if first == last:
        return f"job {job_id(token, first)}"
    return f"jobs {job_id(token, first)} to {job_id(token, last)}"


def describe_place(name: str | None, unit: str, line: int) -> str:
    """Name an instance and the line, item or row at which it began in its file, for a message."""
    return f"{'the instance' if name is None else quote(name)} at {unit} {line}"


def parse_batch_id(text: str) -> str:
    """The batch's token."""
    if match := _BATCH.fullmatch(text):
        return match[1]
    raise missing("batch", text)


def parse_job_id(text: str) -> tuple[str, int]:
    """The token of the job's batch, and its position there."""
    if match := _JOB.fullmatch(text):
        return match[1], int(match[2])
    raise missing("job", text)


def missing(kind: str, name: str) -> NotFound:
    return NotFound(f"there is no {kind} {quote(name)}")
