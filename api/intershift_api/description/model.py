"""JSON Schemas of an instance and a solution. The library is the judge; these are its outline."""

from typing import Any

from intershift.choices import CHOICES, DEFAULT_TIME_LIMIT, TARGETS

Json = dict[str, Any]


def ref(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _value(types: str, description: str) -> Json:
    kinds = types.split()
    return {"type": kinds if len(kinds) > 1 else types, "description": description}


def _choice(name: str, description: str) -> Json:
    return _value("string", description) | {"enum": list(CHOICES[name])}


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


OPTIONS = {
    "target": _choice("target", "; ".join(f"`{name}`: {meaning}" for name, meaning in TARGETS.items()) + "."),
    "k": _value("integer", "The k of the targets whose names begin with `k-`."),
    "gap": _value("number string", "The room between neighbours: a number, or a duration such as `10min`."),
    "method": _choice("method", "`auto` takes the fastest that proves optimality."),
    "objective": _choice(
        "objective", "Minimise the sum of weight x distance, its largest term, or its squares."
    ),
    "order": _choice("order", "Whether the intervals may pass each other."),
    "bounds": _array({"type": ["number", "string", "null"]}, "The low and high end of the room for all."),
    "direction": _choice("direction", "Which way intervals may move."),
    "time_limit": _value("number", f"Seconds for `lp` and `cp-sat`; {DEFAULT_TIME_LIMIT:g} by default."),
}
_ID = _value("string integer null", "Returned as given")
_WEIGHT = _value("number null", "The cost of moving by one unit; 1 by default")
_INTERVAL = {
    "id": _ID,
    "start": _value("number string", "A number, or a time such as `09:30` or `2030-01-01T09:30:00Z`"),
    "end": _value("number string null", "Not before `start`"),
    "length": _value("number string null", "In place of `end`"),
    "weight": _WEIGHT,
    "weight_left": _value("number null", "The weight of a move to the left"),
    "weight_right": _value("number null", "The weight of a move to the right"),
    "min_start": _value("number string null", "The earliest that it may start"),
    "max_end": _value("number string null", "The latest that it may end"),
    "fixed": _value("boolean null", "True if it may not move"),
}
_BOX = {
    "id": _ID,
    "x": _value("number", "The centre"),
    "y": _value("number", "The centre"),
    "width": _value("number null", "1 by default"),
    "height": _value("number null", "1 by default"),
    "weight": _WEIGHT,
}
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
    "target": _choice("target", "The instance's"),
    "status": _value(
        "string", "`optimal` and `infeasible` are proved; `feasible` and `unknown` ran out of time"
    )
    | {"enum": ["optimal", "feasible", "infeasible", "unknown"]},
    "cost": _value("number null", "Null without a placement; in seconds for times"),
    "lower_bound": _value("number null", "No placement costs less"),
    "method": _value("string", "The method that was used"),
    "moved": _value("integer null", "How many moved"),
    "max_shift": _value("number null", "The longest move"),
    "seconds": _value("number", "The time in the solver"),
    "reason": _value("string", "Why there is no placement"),
    "point": _value("number string array null", "The gathering point of `complete` and `k-clique`"),
    "members": _array({"type": "integer"}, "The positions of those that `k-clique` gathered, from 0"),
    "id": _array(_ID, "Like every column, in input order"),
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
    "Box": _object("One box in the plane, for the target `complete`.", _BOX, "x", "y"),
    "Solution": _object(
        "A placement and its cost, or why there is none.", _SOLUTION, "target", "status", "cost"
    ),
    "Health": _object("The process answers.", {"alive": {"type": "boolean"}}, "alive"),
}
