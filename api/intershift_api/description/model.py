"""JSON Schemas of an instance and a solution. The library is the judge; these are its outline."""

from collections.abc import Mapping
from typing import Any

from intershift.choices import TARGETS
from intershift.model import options, reading_options
from intershift.model.declaring import KINDS, Declared
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS

Json = dict[str, Any]


def ref(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _value(types: str, description: str) -> Json:
    kinds = types.split()
    return {"type": kinds if len(kinds) > 1 else types, "description": description}


def _declared(declared: Declared, *more_types: str) -> Json:
    kind = KINDS[declared.kind]
    schema = _value(" ".join((kind.types, *more_types)), declared.help)
    if declared.choices:
        schema["enum"] = list(declared.choices)
    if kind.items:
        schema["items"] = {"type": kind.items.split()}
    return schema


def _columns(columns: Mapping[str, Declared], *needed: str) -> Json:
    return {
        name: _declared(each) if name in needed else _declared(each, "null") for name, each in columns.items()
    }


def _array(items: Json, description: str) -> Json:
    return _value("array", description) | {"items": items}


def _object(description: str, properties: Json, *required: str) -> Json:
    return (
        _value("object", description)
        | {"properties": properties}
        | ({"required": required} if required else {})
    )


def _spellings(shape: str, columns: Json, pair: str) -> Json:
    """A list of objects, a list of pairs, or an object of columns."""
    pairs = _array({"type": ["number", "string"]}, pair) | {"minItems": 2, "maxItems": 2}
    by_column = {name: {"type": "array", "items": schema} for name, schema in columns.items()}
    return {
        "anyOf": [
            _array(ref(shape), "A list of objects"),
            _array(pairs, "A list of pairs"),
            _object("Equally long columns, which is the quickest to read", by_column),
        ]
    }


OPTIONS = {name: _declared(declared) for name, declared in options.OPTIONS.items()}
OPTIONS["target"]["description"] = "; ".join(f"`{name}`: {aim}" for name, aim in TARGETS.items()) + "."
READING_OPTIONS = {
    name: f"{declared.help} One of {', '.join(declared.choices)}." if declared.choices else declared.help
    for name, declared in reading_options.READING_OPTIONS.items()
}
_INTERVAL = _columns(INTERVAL_COLUMNS, "start")
_BOX = _columns(BOX_COLUMNS, "x", "y")
_INSTANCE = {
    "name": _value("string null", "Shown on the job; in a repeating schedule it replaces its namesake"),
    **OPTIONS,
    "intervals": _spellings("Interval", _INTERVAL, "[start, end]"),
    "boxes": _spellings("Box", _BOX, "[x, y]"),
}
_POSITIONS = {"type": ["number", "string"]}
_NUMBERS = {"type": "number"}
_SOLUTION = {
    "name": _value("string null", "The instance's"),
    "target": OPTIONS["target"] | {"description": "The instance's"},
    "status": _value(
        "string", "`optimal` and `infeasible` are proved; `feasible` and `unknown` ran out of time"
    )
    | {"enum": ["optimal", "feasible", "infeasible", "unknown"]},
    "cost": _value("number null", "Null without a placement; in seconds for times"),
    "objective": OPTIONS["objective"] | {"description": "What `cost` measures, if not the total"},
    "then": _value("number", "The value of the objective that settled ties"),
    "lower_bound": _value("number null", "No placement costs less"),
    "method": _value("string", "The method that was used"),
    "moved": _value("integer null", "How many moved or changed a resource"),
    "max_shift": _value("number null", "The longest move"),
    "seconds": _value("number", "The time in the solver"),
    "reason": _value("string", "Why there is no placement"),
    "point": _value("number string array null", "The gathering point of `complete` and `k-clique`"),
    "members": _array({"type": "integer"}, "The positions of those that `k-clique` gathered, from 0"),
    "id": _array(_INTERVAL["id"], "Like every column, in input order"),
    "label": _array(_INTERVAL["label"], "As given"),
    "track": _array({"type": "integer"}, "Which of the places that the target allows each gets, from 0"),
    "uses": _array(_INTERVAL["uses"], "If anything has alternatives: the resources that each now takes"),
    "dropped": _array({"type": "boolean"}, "If anything is optional: whether each is left out"),
    "left_out": _value("number", "The weight of those that are left out"),
    "warnings": _array({"type": "string"}, "The clashes that `fixed_clashes` has kept"),
    "start": _array(_POSITIONS, "The new starts"),
    "end": _array(_POSITIONS, "The new ends"),
    "shift": _array(_NUMBERS, "The moves; to the left is negative"),
    "x": _array(_NUMBERS, "The new centres of boxes"),
    "y": _array(_NUMBERS, "The new centres of boxes"),
    "shift_x": _array(_NUMBERS, "The moves of boxes"),
    "shift_y": _array(_NUMBERS, "The moves of boxes"),
}

SCHEMAS = {
    "Instance": _object("Intervals or boxes, and the shape that their overlaps are to have.", _INSTANCE),
    "Interval": _object("One interval.", _INTERVAL, "start"),
    "Box": _object("One box in the plane.", _BOX, "x", "y"),
    "Solution": _object(
        "A placement and its cost, or why there is none.", _SOLUTION, "target", "status", "cost"
    ),
    "Health": _object("The process answers.", {"alive": {"type": "boolean"}}, "alive"),
}
