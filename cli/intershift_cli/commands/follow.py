"""Follow and manage batches and jobs."""

import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intershift.errors import IntershiftError
from intershift.wording import counted
from intershift_cli.flags import Command, json_flag, limit_flag, output_flags, rewrite_flag
from intershift_cli.outputs import Outputs
from intershift_cli.progress import cost_text
from intershift_cli.remote import Remote, find, with_remote
from intershift_cli.schedule_runs import latest_results, read_age
from intershift_cli.terminal import local_time, say, table, tell_warnings, warn

if TYPE_CHECKING:
    from intershift.client import Batch, Client, Job

_FINISH_SECONDS = 3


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
        if not as_json:
            tell_warnings(watching.warnings_of(work))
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
@click.option("--schedule", metavar="NAME", help="In place of ID: a schedule's latest published run.")
@click.option(
    "--max-age", metavar="DURATION", help="With --schedule: exit 1 if that run is older, as in 26h."
)
@click.option("--wait", is_flag=True, help="Wait for work under way. Without it: the results so far.")
@click.option("--state", type=click.Choice(["succeeded", "failed", "cancelled"]), help="Only such jobs.")
@output_flags
@rewrite_flag
@with_remote
def results(
    id: str | None,
    schedule: str | None,
    max_age: str | None,
    wait: bool,
    state: str | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    rewrite: bool,
    remote: Remote,
) -> None:
    """Fetch the results of a batch or a job."""
    from intershift_cli.watching import collect, warnings_of, watch

    if bool(id) == bool(schedule):
        raise click.UsageError("give either ID or --schedule NAME")
    if max_age is not None and not schedule:
        raise click.UsageError("--max-age goes with --schedule")
    if rewrite and state:
        raise click.UsageError("--rewrite gives the whole file, so it takes no --state")
    seconds = None if max_age is None else read_age(max_age)
    outputs = Outputs(as_json, output, plot, rewrite=rewrite)
    with remote.connect() as client:
        work = (
            latest_results(client.schedule(schedule), wait, seconds, remote)
            if schedule
            else find(client, str(id))
        )
        tell_warnings(warnings_of(work))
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
def finish(id: str, wait: bool, remote: Remote) -> None:
    """Stop searching, and keep the best placements so far."""
    from intershift.client import StillRunning

    with remote.connect() as client:
        work = find(client, id).finish()
        with suppress(StillRunning):  # Most end at once, and can then be shown with their results.
            work.wait(_FINISH_SECONDS)
        follow_started(work, wait, remote)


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


@click.command(cls=Command)
@json_flag
@with_remote
def workers(as_json: bool, remote: Remote) -> None:
    """List the service's live processes, and what each is doing."""
    with remote.connect() as client:
        processes = client.workers()
    if as_json:
        for process in processes:
            click.echo(json.dumps(process))
        return
    header = ("role", "host", "pid", "release", "started", "doing")
    click.echo("\n".join(table(header, list(map(_process_row, processes)), "<<><<<")))
    for role in ("worker", "scheduler"):
        if not any(process["role"] == role for process in processes):
            warn(f"no {role} is alive; start one with `intershift {role}`")


def _process_row(process: dict[str, Any]) -> tuple[str, ...]:
    doing = process["doing"]
    if process["team"] not in (None, "default"):
        doing += f" of team {process['team']}"
    if process["busy_since"]:
        doing += f", since {local_time(datetime.fromisoformat(process['busy_since']))}"
    started = local_time(datetime.fromisoformat(process["started_at"]))
    return process["role"], process["host"], str(process["pid"]), process["release"], started, doing


def follow_started(work: "Batch | Job", wait: bool, remote: Remote) -> None:
    """Show work that was just queued. An embedded service must stay until it is done."""
    from intershift_cli.watching import exit_code, show, warnings_of, watch

    tell_warnings(warnings_of(work))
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
    batches = list(batches)
    rows = [
        (
            batch.id,
            batch.state,
            f"{batch.ended:,} of {batch.total:,}",
            f"{batch.counts['failed']:,}",
            f"{count_unplaced(batch):,}",
            cost_text(batch.total_cost, batch.cost_unit),
            local_time(batch.created_at),
            batch.name or "",
        )
        for batch in batches
    ]
    header = ("batch", "state", "ended", "failed", "unplaced", "cost", "submitted", "name")
    lines = table_by_team(header, rows, "<<>>>><<", [batch.team for batch in batches])
    click.echo("\n".join(lines) if rows else "No batches yet.")


def table_by_team(
    header: Sequence[str], rows: Sequence[Sequence[str]], align: str, teams: Sequence[str]
) -> list[str]:
    """Like `table`, with a first column for each row's team, unless all are the default's."""
    if set(teams) <= {"default", None}:
        return table(header, rows, align)
    return table(
        ("team", *header), [(team, *row) for team, row in zip(teams, rows, strict=True)], f"<{align}"
    )


def count_unplaced(batch: "Batch") -> int:
    return batch.statuses["infeasible"] + batch.statuses["unknown"]


def _newest(client: "Client") -> "Batch":
    for batch in client.batches():
        return batch
    raise IntershiftError("there is no batch to watch")


def _load(client: "Client") -> str:
    load = client.status()
    workers = counted(load["live_workers"], "live worker") if load["live_workers"] else "no live worker"
    return f"Jobs: {load['queued']:,} queued, {load['running']:,} running; {workers}."


COMMANDS = [status, results, finish, cancel, retry, delete, workers]
