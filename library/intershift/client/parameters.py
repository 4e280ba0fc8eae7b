"""Keywords as the text of query parameters, which the service reads as it would the same flags."""

import json
from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any
from urllib.parse import urlencode

from intershift.model.declaring import KINDS
from intershift.model.options import OPTIONS
from intershift.model.reading_options import READING_OPTIONS

# A service takes 64 KiB for the whole head of a request.
_LONGEST_QUERY = 60_000
_REPEATED = {
    spelling
    for name, declared in (OPTIONS | READING_OPTIONS).items()
    for spelling in (name, *declared.aliases)
    if KINDS[declared.kind].repeats
}
_NESTED = {
    spelling
    for name, declared in OPTIONS.items()
    for spelling in (name, *declared.aliases)
    if declared.kind in ("calendars", "distances")
}


def parameters(query: Mapping[str, Any] | None) -> dict[str, str | list[str]]:
    """A list stands for a parameter that comes several times. None and an empty tuple are left out."""
    query = query or {}
    if query.get("separations") or query.get("separation"):
        from intershift.files.matrix import with_matrix_read  # Loads NumPy.

        query = with_matrix_read(query)
    given = ((name, value.tolist() if hasattr(value, "tolist") else value) for name, value in query.items())
    return {name: _texts(name, value) for name, value in given if value is not None and value != ()}


def is_too_long(query: Mapping[str, Any]) -> bool:
    """Whether a service would refuse the URL, as it may be with a large matrix of separations."""
    return len(urlencode(parameters(query), doseq=True)) > _LONGEST_QUERY


def as_json(options: Mapping[str, Any]) -> dict[str, Any]:
    """The same for a JSON body, in which numbers and switches stay as they are."""
    texts = parameters(options)
    return {
        name: options[name] if type(options.get(name)) in (bool, int, float) else texts[name]
        for name in texts
    }


def _texts(name: str, value: Any) -> str | list[str]:
    if isinstance(value, Mapping) and name in _NESTED:
        return json.dumps(value, default=_plain, separators=(",", ":"))
    if isinstance(value, Mapping):
        return [f"{key}={_text(each)}" for key, item in value.items() for each in _listed(item)]
    if not isinstance(value, list | tuple):
        return _text(value)
    if name in _REPEATED and all(isinstance(part, str) for part in value):
        return list(value)
    if name in _REPEATED or any(isinstance(part, list | tuple) for part in value):
        return json.dumps(value, default=_plain)
    return ",".join("" if part is None else _text(part) for part in value)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, date | timedelta) or not hasattr(value, "tolist"):
        return _text(value)
    return value.tolist()


def _listed(item: Any) -> Any:
    return item if isinstance(item, list | tuple) else [item]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()}s"
    return value.isoformat() if isinstance(value, date | time) else str(value)
