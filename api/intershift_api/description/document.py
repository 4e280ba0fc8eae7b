"""The whole OpenAPI document: FastAPI's account of the routes, with our schemas filled in."""

from importlib.metadata import version

import msgspec
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from intershift_api.description import examples
from intershift_api.description.checks import Check
from intershift_api.description.model import SCHEMAS, Json, ref
from intershift_api.guard import holds_data
from intershift_api.keys import Key
from intershift_api.moves import Moves
from intershift_api.plans import Plan
from intershift_api.problems import Problem
from intershift_api.revisions import Revision
from intershift_storage import documents

_INTRODUCTION = (
    "Submit instances alone or in batches, follow them, and fetch the solutions. An accepted job runs at "
    "least once and gets exactly one recorded result. Errors are RFC 9457 problem documents."
)
_LISTED = (
    documents.Job,
    documents.Batch,
    documents.Schedule,
    documents.Run,
    documents.ScheduledInstance,
    documents.Process,
)
_OTHERS = (
    documents.Timetable,
    documents.Addition,
    documents.Load,
    documents.Readiness,
    Moves,
    Plan,
    Revision,
    Check,
    Key,
    Problem,
)
_KEY = {
    "type": "http",
    "scheme": "bearer",
    "description": "From `intershift keys create` or INTERSHIFT_API_KEYS, if any exist",
}


def describe(app: FastAPI) -> Json:
    document = get_openapi(
        title="Intershift", version=version("intershift"), description=_INTRODUCTION, routes=app.routes
    )
    document["servers"] = [{"url": "."}]  # Relative, so that "Try it out" works under a proxy's prefix.
    document["components"] = {"schemas": _schemas(), "securitySchemes": {"key": _KEY}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            operation["summary"] = operation["summary"].capitalize()
            if holds_data(path):
                operation["security"] = [{"key": []}, {}]
            for response in operation["responses"].values():
                _restore_nulls(response.get("content", {}).get("application/json", {}))
    return document


def _restore_nulls(content: Json) -> None:
    """FastAPI drops every null from the document, also from examples."""
    if name := content.get("schema", {}).get("$ref", "").rpartition("/")[2]:
        content["example"] = examples.BY_SCHEMA[name]


def _schemas() -> Json:
    _, schemas = msgspec.json.schema_components((*_LISTED, *_OTHERS), ref_template=ref("{name}")["$ref"])
    job = schemas["Job"]["properties"]
    job["solution"] = {"anyOf": [ref("Solution"), {"type": "null"}], "description": "Null in a list"}
    job["instance"] = ref("Instance") | {"description": "In results, with `instances=true`"}
    for listed in _LISTED:
        schemas[f"{listed.__name__}Page"] = {
            "type": "object",
            "description": documents.Page.__doc__,
            "properties": {
                "items": {"type": "array", "items": ref(listed.__name__)},
                "next_cursor": {"type": ["string", "null"]},
            },
            "required": ["items", "next_cursor"],
        }
    return SCHEMAS | schemas
