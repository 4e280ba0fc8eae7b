"""Follow and manage batches and jobs."""

import json
import sys
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import click

from intershift.errors import IntershiftError
from intershift_cli.flags import Command, json_flag, limit_flag, output_flags
from intershift_cli.outputs import Outputs
from intershift_cli.remote import Remote, find, with_remote
from intershift_cli.terminal import count, local_time, number, say, table

if TYPE_CHECKING:
    from intershift.client import Batch, Client, Job, Schedule


@click.command(cls=Command)
@click.argument("id", required=False)
@click.option("--watch", is_flag=True, help="Show progress until it ends. Without ID: the newest batch.")
@limit_flag
@json_flag
@with_remote
def status(id: str | None, watch: bool, limit: int, as_json: bool, remote: Remote) -> None:
    """Show a batch or a job, or list the latest batches."""
    from intershift_cli import watching

    with remote.connect() as client:
        if id is None and not watch:
            list_batches(islice(client.batches(), limit), as_json)
            say(_load(client))
            return
        work = _newest(client) if id is None else find(client, id)
        if watch:
            watching.watch(work, remote)
        if as_json:
            click.echo(json.dumps(work.to_dict()))
        else:
            watching.show(work)
        if watch:
            sys.exit(watching.exit_code(work))


@click.command(cls=Command)
@click.argument("id", required=False)
@click.option("--schedule", metavar="NAME", help="In place of ID: a schedule's latest finished run.")
@click.option("--wait", is_flag=True, help="Wait for work under way. Without it: the results so far.")
@click.option("--state", type=click.Choice(["succeeded", "failed", "cancelled"]), help="Only such jobs.")
@output_flags
@with_remote
def results(
    id: str | None,
    schedule: str | None,
    wait: bool,
    state: str | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    remote: Remote,
) -> None:
    """Fetch the results of a batch or a job."""
    from intershift_cli.watching import collect, watch

    if bool(id) == bool(schedule):
        raise click.UsageError("give either ID or --schedule NAME")
    outputs = Outputs(as_json, output, plot)
    with remote.connect() as client:
        work = _latest_run(client.schedule(schedule), wait) if schedule else find(client, str(id))
        if wait:
            watch(work, remote)
        sys.exit(collect(work, outputs, state))


@click.command(cls=Command)
@click.argument("id")
@with_remote
def cancel(id: str, remote: Remote) -> None:
    """Stop a batch or a job. Finished results stay."""
    from intershift_cli.watching import show

    with remote.connect() as client:
        show(find(client, id).cancel())


@click.command(cls=Command)
@click.argument("id")
@click.option("--wait", is_flag=True, help="Follow it to its end.")
@with_remote
def retry(id: str, wait: bool, remote: Remote) -> None:
    """Queue failed and cancelled jobs again."""
    with remote.connect() as client:
        follow_started(find(client, id).retry(), wait, remote)


@click.command(cls=Command)
@click.argument("id")
@with_remote
def delete(id: str, remote: Remote) -> None:
    """Remove a batch or a job, with its results."""
    with remote.connect() as client:
        find(client, id).delete()
        say(f"Deleted {id}.")


def follow_started(work: "Batch | Job", wait: bool, remote: Remote) -> None:
    """Show work that was just queued. An embedded service must stay until it is done."""
    from intershift_cli.watching import exit_code, show, watch

    if wait or remote.embedded:
        watch(work, remote)
        show(work)
        sys.exit(exit_code(work))
    show(work)


def list_batches(batches: Iterable["Batch"], as_json: bool) -> None:
    if as_json:
        for batch in batches:
            click.echo(json.dumps(batch.to_dict()))
        return
    rows = [
        (
            batch.id,
            batch.state,
            f"{batch.ended:,} of {batch.total:,}",
            f"{batch.counts['failed']:,}",
            number(batch.total_cost),
            local_time(batch.created_at),
            batch.name or "",
        )
        for batch in batches
    ]
    header = ("batch", "state", "ended", "failed", "cost", "submitted", "name")
    click.echo("\n".join(table(header, rows, "<<>>><<")) if rows else "No batches yet.")


def _latest_run(schedule: "Schedule", wait: bool) -> "Batch":
    newest = next(schedule.runs(), None)
    if newest is None:
        raise IntershiftError(f"the schedule {schedule.name!r} has not run yet")
    if wait and not newest.done:
        return newest
    finished = schedule.latest()
    if finished is None:
        hint = "" if newest.done else "; --wait waits for it"
        raise IntershiftError(
            f"the schedule {schedule.name!r} has no finished run: {newest.id} is {newest.state}{hint}"
        )
    if finished.id != newest.id:
        say(f"The latest run, {newest.id}, is {newest.state}; these results are those of {finished.id}.")
    return finished


def _newest(client: "Client") -> "Batch":
    for batch in client.batches():
        return batch
    raise IntershiftError("there is no batch to watch")


def _load(client: "Client") -> str:
    load = client.status()
    workers = count(load["live_workers"], "live worker") if load["live_workers"] else "no live worker"
    return f"Jobs: {load['queued']:,} queued, {load['running']:,} running; {workers}."


COMMANDS = [status, results, cancel, retry, delete]
