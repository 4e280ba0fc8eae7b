"""Reading a schedule's source as the schedule is saved, to say what would go wrong at its next run."""

import time
from collections.abc import Callable
from functools import partial

from intershift.errors import Cancelled, IntershiftError
from intershift.wording import counted
from intershift_storage import guards
from intershift_storage.conclusions import ERRORS_SHOWN
from intershift_storage.database import Database, storable
from intershift_storage.documents import Schedule
from intershift_storage.intake import Notes
from intershift_storage.runs import Source
from intershift_worker.exports import check_rewritten_name
from intershift_worker.sources import run_with_source

# The answer must come well within the minute for which a client waits.
_LONGEST_SECONDS = 20


def preview_source(database: Database, schedule: Schedule, stopping: Callable[[], bool]) -> list[str]:
    """Return a sentence for each fault that shows without solving. A source that is not there has none."""
    deadline = time.monotonic() + _LONGEST_SECONDS

    def cancelled() -> bool:
        return stopping() or time.monotonic() > deadline

    try:
        inspect = partial(_inspect, database, schedule)
        faults = run_with_source(database, schedule, inspect, by_hand=True, stopping=cancelled, check=True)
    except Cancelled:
        return [f"the source could not be checked within {_LONGEST_SECONDS} s; try it with a dry run"]
    return list(map(storable, faults))


def _inspect(database: Database, schedule: Schedule, source: Source) -> list[str]:
    if source.upload is None:
        return [] if source.outcome == "source_missing" else [_no_batch(source)]
    rows = invalid = 0
    errors: list[str] = []
    for instance in source.upload.instances:
        if rows < max(guards.rows_needed(schedule.min_rows), 1):
            rows += guards.count_rows(instance.document)
        if instance.error is not None:
            invalid += 1
            errors = [*errors, instance.error][:ERRORS_SHOWN]
    if rows == 0:
        return [_no_batch(source.as_empty())]
    notes = source.upload.notes or Notes()
    faults = [*notes.warnings, *errors]
    broken = guards.judge_input(schedule, rows, source.oldest_file, database.now())
    if invalid and schedule.publish == "always":
        faults.append(
            f"{counted(invalid, 'instance')} would fail, and the run would be published all the same; "
            "to hold such a run back, give --publish solved"
        )
    elif invalid:
        broken.append(f"{counted(invalid, 'instance')} would fail, and publish is {schedule.publish}")
    broken += guards.Guards(schedule.publish).judge_warnings(notes.warnings)
    faults += [f"a run would be held back: {reason}" for reason in broken]
    if schedule.destination and schedule.options.get("rewrite"):
        faults += _rewriting_faults(schedule.destination, notes)
    return faults


def _no_batch(source: Source) -> str:
    return f"a run would solve nothing: {source.detail}"


def _rewriting_faults(destination: str, notes: Notes) -> list[str]:
    try:
        if notes.original is None:
            raise IntershiftError("rewrite takes one table, calendar, subtitle file or other tool's JSON")
        check_rewritten_name(destination, notes.original.reading["extension"])
    except IntershiftError as error:
        return [f"{destination} could not be written: {error}"]
    return []
