"""Checks of a schedule as it is saved, so that a mistake shows before the first run."""

import math
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import msgspec

from intershift import files
from intershift.errors import InvalidInstance, quote
from intershift.model.checking import number_or_seconds
from intershift.model.reading_text import reading_options
from intershift_storage import webhook_urls
from intershift_storage.database import Database
from intershift_storage.documents import Timetable
from intershift_storage.errors import InvalidSchedule
from intershift_storage.runs import DATE
from intershift_worker.exchange import Exchange, Refused

# The keys of a schedule's `options` that are not for the reader.
_SWITCHES = ("strict", "rewrite")


def for_reader(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in _SWITCHES}


def check_timetable(timetable: Timetable, database: Database) -> Timetable:
    """Refuse what can never work, and return the rest with its durations in seconds."""
    webhook_urls.check(timetable.webhook, database.settings.webhook_urls)
    _check_options(timetable.options)
    paths = {"source": timetable.source, "destination": timetable.destination}
    for field, path in paths.items():
        try:
            if path is not None:
                _check_path(
                    path, database, written=field == "destination", rewrite=timetable.options.get("rewrite")
                )
        except (Refused, InvalidInstance) as error:
            raise InvalidSchedule(f"{field}: {error}") from None
    if timetable.source and timetable.destination:
        written = PurePosixPath("/", timetable.destination.replace(DATE, "2030-01-01"))
        read = PurePosixPath("/", timetable.source.replace(DATE, "2030-01-01"))
        if written == read or written.match(str(read)):
            raise InvalidSchedule(
                "destination: the source matches it, so a run would read its own results; use another folder"
            )
    if timetable.max_source_age is not None and timetable.source is None:
        raise InvalidSchedule("max_source_age: it is about the source's files; set a source, or unset it")
    limits = {
        field: _read_limit(field, getattr(timetable, field)) for field in ("max_source_age", "max_cost")
    }
    return msgspec.structs.replace(timetable, **limits)


def _read_limit(field: str, given: float | str | None) -> float | None:
    if given is None:
        return None
    amount = number_or_seconds(given)
    if not 0 <= amount < math.inf:
        raise InvalidSchedule(
            f"{field}: {quote(given)} must be a number from 0 up, or a duration such as 26h"
        )
    return amount


def _check_path(path: str, database: Database, written: bool, rewrite: object) -> None:
    Exchange(database).check(path)
    if not set("{}").isdisjoint(path.replace(DATE, "")):
        raise Refused(f"only {DATE} is filled in, and {quote(path)} has other braces")
    if written and not rewrite:
        files.output_format(path)


def _check_options(options: Mapping[str, Any]) -> None:
    for name in _SWITCHES:
        if not isinstance(options.get(name, False), bool):
            raise InvalidSchedule(f"options: {name}: must be true or false")
    try:
        files.instance_defaults(for_reader(options))
        reading_options(options)
    except InvalidInstance as error:
        raise InvalidSchedule(f"options: {error}") from None
