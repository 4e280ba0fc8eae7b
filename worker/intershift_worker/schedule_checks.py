"""Checks of a schedule as it is saved, so that a mistake shows before the first run."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from intershift import files
from intershift.errors import InvalidInstance, quote
from intershift.model.reading_text import reading_options
from intershift_storage import webhook_urls
from intershift_storage.documents import Timetable
from intershift_storage.errors import InvalidSchedule
from intershift_storage.runs import DATE
from intershift_storage.settings import Settings
from intershift_worker.exchange import Exchange, Refused

# The keys of a schedule's `options` that are not for the reader.
_SWITCHES = ("strict", "rewrite")


def for_reader(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in _SWITCHES}


def check_timetable(timetable: Timetable, settings: Settings) -> None:
    webhook_urls.check(timetable.webhook, settings.webhook_urls)
    _check_options(timetable.options)
    paths = {"source": timetable.source, "destination": timetable.destination}
    for field, path in paths.items():
        try:
            if path is not None:
                _check_path(
                    path, settings, written=field == "destination", rewrite=timetable.options.get("rewrite")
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


def _check_path(path: str, settings: Settings, written: bool, rewrite: object) -> None:
    Exchange(settings).check(path)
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
