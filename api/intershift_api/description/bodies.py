"""What each route takes and gives, in the form that FastAPI's decorators want."""

from typing import Any

from intershift.files.formats import MEDIA_TYPES
from intershift_api.description import examples
from intershift_api.description.model import OPTIONS, READING_OPTIONS, Json, ref
from intershift_api.problems import MEDIA_TYPE

Responses = dict[int | str, dict[str, Any]]

_PROBLEMS = {
    401: "Keys are set, and the request has no valid one",
    403: "The key's role forbids it; or no keys are set, and it comes from another host or site",
    404: "Nothing that the key may see goes by that id or name",
    409: "The request does not fit the present state, or its Idempotency-Key came with another request",
    413: "The upload is past a limit",
    415: "The body is multipart, or packed by something other than gzip",
    422: "A parameter, the file or the instance is invalid",
    503: "The database is away or full; send the request again later",
}
_UPLOAD_PROBLEMS = (409, 413, 415)
_TEXT = {"type": "string"}
_FILE = {"type": "string", "format": "binary"}
_OTHER_FILES = {
    MEDIA_TYPES[name].partition(";")[0]: {"schema": _FILE}
    for name in ("xlsx", "parquet", "xml", "ics", "srt", "vtt")
}


def problems(*statuses: int) -> Responses:
    """These, and the ones that any route for data can give."""
    return {
        status: {
            "description": _PROBLEMS[status],
            "content": {MEDIA_TYPE: {"schema": ref("Problem"), "example": examples.problem(status)}},
        }
        for status in sorted({401, 403, 404, 422, 503, *statuses})
    }


def one(schema: str, *statuses: int) -> Responses:
    return {200: _json(f"The {schema.lower()}", schema), **problems(*statuses)}


def page_of(schema: str) -> Responses:
    return {200: _json("One page", f"{schema}Page"), **problems()}


def created(schema: str) -> Responses:
    location = {"Location": {"description": "Where to read it", "schema": _TEXT}}
    accepted = _json(f"The {schema.lower()} is stored and will run", schema) | {"headers": location}
    return {202: accepted, **problems(*_UPLOAD_PROBLEMS)}


def _json(description: str, schema: str) -> Json:
    content = {"schema": ref(schema), "example": examples.BY_SCHEMA[schema]}
    return {"description": description, "content": {"application/json": content}}


def _query(name: str, description: str, schema: Json) -> Json:
    # As an `example` it would be filled in under "Try it out", where it does not suit the example's body.
    if name in examples.PARAMETERS:
        description += f" For example: `{examples.PARAMETERS[name]}`"
    return {"name": name, "in": "query", "required": False, "description": description, "schema": schema}


def _option(name: str) -> Json:
    schema = OPTIONS[name]
    as_text = {key: schema[key] for key in ("enum",) if key in schema}
    return _query(name, f"For instances that leave it out. {schema['description']}", _TEXT | as_text)


_OPTION_PARAMETERS = [_option(name) for name in OPTIONS]
_READING_PARAMETERS = [
    _query(name, meaning, {"type": "boolean"} if name == "overnight" else _TEXT)
    for name, meaning in READING_OPTIONS.items()
]

ONE_INSTANCE = {
    "parameters": _OPTION_PARAMETERS,
    "requestBody": {"required": True, "content": _json("", "Instance")["content"]},
}
MANY_INSTANCES = {
    "parameters": [
        *_OPTION_PARAMETERS,
        *_READING_PARAMETERS,
        _query("filename", "The name of the file, whose extension helps to tell its format.", _TEXT),
    ],
    "requestBody": {
        "required": True,
        "description": "The file itself, gzipped or not. Its format is recognised by its content.",
        "content": {
            "application/x-ndjson": {
                "schema": _TEXT | {"description": "One Instance a line"},
                "example": examples.lines(examples.INSTANCE, examples.INSTANCE_OF_PAIRS),
            },
            "application/json": {
                "schema": {"type": "array", "items": ref("Instance")},
                "example": [examples.INSTANCE, examples.INSTANCE_OF_PAIRS],
            },
            "text/csv": {"schema": _TEXT | {"description": "One interval a row"}, "example": examples.TABLE},
            "text/tab-separated-values": {"schema": _TEXT, "example": examples.TABLE.replace(",", "\t")},
            **_OTHER_FILES,
        },
    },
}
REVISION = {"requestBody": {"required": True, "content": _json("", "Revision")["content"]}}
TIMETABLE = {"requestBody": {"required": True, "content": _json("", "Timetable")["content"]}}

RESULTS: Responses = {
    200: {
        "description": "A stream, gzipped if `Accept-Encoding` allows",
        "headers": {
            "Intershift-Complete": {
                "description": "Whether every job had ended",
                "schema": _TEXT | {"enum": ["true", "false"]},
            },
            "Intershift-Created-At": {"description": "When the batch was made", "schema": _TEXT},
            "Intershift-Warnings": {
                "description": "A JSON array of what the file cannot hold, or where it disagrees with itself",
                "schema": _TEXT,
            },
        },
        "content": {
            "application/x-ndjson": {
                "schema": _TEXT | {"description": "One Job a line"},
                "example": examples.lines(examples.JOB, examples.FAILED_JOB),
            },
            "text/csv": {
                "schema": _TEXT | {"description": "The rows that were uploaded, with the new positions"},
                "example": examples.RESULT_TABLE,
            },
            "text/tab-separated-values": {
                "schema": _TEXT,
                "example": examples.RESULT_TABLE.replace(",", "\t"),
            },
            **_OTHER_FILES,
        },
    },
    **problems(409),
}
PLOT: Responses = {
    200: {
        "description": "The picture",
        "content": {"image/svg+xml": {"schema": _TEXT, "example": examples.SVG}},
    },
    **problems(409),
}
SCHEDULE_SET: Responses = {
    200: _json("The schedule was changed", "Schedule"),
    201: _json("The schedule is new", "Schedule"),
    **problems(413),
}
ADDED: Responses = {202: _json("The instances are stored", "Addition"), **problems(*_UPLOAD_PROBLEMS)}
CHECKED: Responses = {200: _json("How it is read, and its clashes", "Check"), **problems(413, 415)}
LOAD: Responses = {200: _json("The load", "Load"), **problems()}
ALIVE: Responses = {200: _json("Alive", "Health")}
READY: Responses = {200: _json("Ready", "Readiness"), 503: _json("Not ready", "Readiness")}
METRICS: Responses = {
    200: {
        "description": "The metrics",
        "content": {"text/plain": {"schema": _TEXT, "example": examples.METRICS}},
    },
    **problems(),
}
