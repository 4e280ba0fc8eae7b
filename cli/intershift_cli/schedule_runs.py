"""A schedule's runs in words, and which of them `results --schedule` gives."""

import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn

import click

from intershift.errors import IntershiftError
from intershift_cli import exits
from intershift_cli.progress import rough_duration
from intershift_cli.remote import Remote
from intershift_cli.terminal import harmless, local_time, say, tell_warnings, warn

if TYPE_CHECKING:
    from intershift.client import Batch, Client, Run, Schedule

_OUTCOMES = {"unplaced": "some without a placement", "destination_unwritable": "destination not written"}
_WRITING_SECONDS = 2


def in_words(outcome: str | None) -> str:
    return _OUTCOMES.get(outcome or "") or (outcome or "").replace("_", " ")


def report_run(client: "Client", run: "Run", remote: Remote) -> int:
    """Wait until an ended run has written its file, say what came of it, and return the exit code."""
    from intershift.client import StillRunning

    while run.outcome == "running":
        with suppress(StillRunning):
            run.wait(_WRITING_SECONDS)
        # An embedded service may still be starting its scheduler.
        if run.outcome == "running" and not remote.embedded and not _has_scheduler(client):
            warn("no scheduler is alive, so the destination is not written yet")
            break
    # Those of its batch have been shown. The others are about the destination.
    tell_warnings(text for text in run.warnings or () if not run.batch or text not in run.batch.warnings)
    click.echo(f"{'Dry run' if run.dry_run else 'Run'}: {in_words(run.outcome)}")
    for error in run.errors or ():
        say(f"error: {error}")
    for reason in run.held_back or ():
        click.echo(harmless(f"{'Would be held' if run.dry_run else 'Held'} back: {reason}"))
    if run.destination:
        click.echo(harmless(f"Wrote {run.destination}"))
    if run.outcome == "destination_unwritable":
        say(f"error: {run.detail}")
    if run.held_back or run.dry_run:
        advise_on(run, remote)
    is_solved = run.batch is not None and run.batch.outcome == "solved"
    return exits.SOLVED if is_solved and run.outcome in ("solved", "running") else exits.UNSOLVED


def advise_on(run: "Run", remote: Remote) -> None:
    """Give the commands that look at a run which is not published, and publish it."""
    if run.batch is not None and run.batch.state == "finished":
        say(f"Look at it:  {remote.command('results', run.batch.id)}")
        say(f"Publish it:  {remote.command('schedule', 'publish', run.schedule, run.batch.id)}")


def latest_results(schedule: "Schedule", wait: bool, max_age: float | None, remote: Remote) -> "Batch":
    """Return the batch of the newest published run, after saying which that is.

    If there is none, or it is older than `max_age`, the command ends.
    """
    from intershift_cli.watching import show_progress

    newest = None
    for run in schedule.history():
        if run.dry_run:
            continue
        if wait and run.batch and not run.batch.done:
            show_progress(run.batch, remote)
            run.refresh()
        newest = newest or run
        if (batch := run.batch) and batch.state == "finished" and not run.held_back:
            break
    else:
        _without_results(f"the schedule {schedule.name!r} {_why_no_results(newest)}", max_age)
    if run is not newest:
        warn(f"the latest run has no results to give: {_describe(newest)}.")
    age = time.time() - (run.ran_at.timestamp() if run.ran_at else 0)
    if max_age is not None and age > max_age:
        cause = f"the latest results are {rough_duration(age)} old, past --max-age: {_describe(run)}"
        _without_results(cause, max_age)
    say(f"These are the results of {_describe(run)}.")
    return batch


def read_age(text: str) -> float:
    from intershift.model.checking import number_or_seconds

    seconds = number_or_seconds(text)
    if not seconds >= 0:
        raise click.BadParameter(f"{text!r} is not a duration such as 26h or 90min", param_hint="--max-age")
    return seconds


def _has_scheduler(client: "Client") -> bool:
    return any(process["role"] == "scheduler" for process in client.workers())


def _why_no_results(newest: "Run | None") -> str:
    if newest is None:
        return "has not run yet"
    if newest.outcome == "running":
        return f"has no finished run: {_describe(newest)}; --wait waits for it"
    return f"has no results to give: {_describe(newest)}"


def _describe(run: "Run") -> str:
    when = f"the run of {local_time(run.ran_at)}"
    has_ended_without_batch = run.outcome == "nothing_waiting" or run.outcome.startswith("source_")
    if run.batch is None and not has_ended_without_batch:
        return f"the batch of {when} has been deleted"
    batch = f", batch {run.batch.id}" if run.batch else ""
    held_back = f", held back because {'; '.join(run.held_back)}" if run.held_back else ""
    outcome = run.batch.outcome if run.batch and run.outcome == "running" and run.batch.done else run.outcome
    return f"{when}{batch} ({in_words(outcome)}){held_back}"


def _without_results(cause: str, max_age: float | None) -> NoReturn:
    if max_age is None:
        raise IntershiftError(cause)
    say(f"error: {cause}")
    sys.exit(exits.UNSOLVED)
