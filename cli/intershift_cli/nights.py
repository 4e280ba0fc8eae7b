"""A schedule's runs in words, and which of them `results --schedule` gives."""

import sys
import time
from typing import TYPE_CHECKING, NoReturn

import click

from intershift.errors import IntershiftError
from intershift_cli import exits
from intershift_cli.progress import rough_duration
from intershift_cli.terminal import local_time, say

if TYPE_CHECKING:
    from intershift.client import Batch, Run, Schedule

_OUTCOMES = {
    "unplaced": "some without a placement",
    "nothing_waiting": "nothing waiting",
    "source_missing": "source missing",
    "source_unreadable": "source unreadable",
    "destination_unwritable": "destination not written",
}


def in_words(outcome: str | None) -> str:
    return _OUTCOMES.get(outcome or "", outcome or "")


def latest_run(schedule: "Schedule", wait: bool, max_age: float | None) -> "Batch":
    """The run to give, after saying which that is. One that is too old ends the command."""
    newest = next(schedule.history(), None)
    if newest is None:
        _without_results(f"the schedule {schedule.name!r} has not run yet", max_age)
    for run in schedule.history():
        if (batch := run.batch) and (batch.state == "finished" or (wait and not batch.done)):
            break
    else:
        hint = "; --wait waits for it" if newest.outcome == "running" else ""
        _without_results(
            f"the schedule {schedule.name!r} has no finished run: {_told(newest)}{hint}", max_age
        )
    if run.ran_at != newest.ran_at:
        say(f"warning: the latest run has no results to give: {_told(newest)}.")
    age = time.time() - (run.ran_at.timestamp() if run.ran_at else 0)
    if max_age is not None and age > max_age:
        _without_results(
            f"the latest results are {rough_duration(age)} old, past --max-age: {_told(run)}", max_age
        )
    say(f"These are the results of {_told(run)}.")
    return batch


def _told(run: "Run") -> str:
    batch = f", batch {run.batch.id}" if run.batch else ""
    return f"the run of {local_time(run.ran_at)}{batch} ({in_words(run.outcome)})"


def _without_results(cause: str, max_age: float | None) -> NoReturn:
    if max_age is None:
        raise IntershiftError(cause)
    say(f"error: {cause}")
    sys.exit(exits.UNSOLVED)


def read_age(text: str) -> float:
    from intershift.model.checking import number_or_text, read_seconds

    try:
        value = number_or_text(text)
        seconds = read_seconds("max_age", value) if isinstance(value, str) else float(value)
    except IntershiftError:
        seconds = -1
    if not seconds >= 0:
        raise click.BadParameter(f"{text!r} is not a duration such as 26h or 90min", param_hint="--max-age")
    return seconds
