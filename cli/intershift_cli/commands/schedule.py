"""Nightly batches."""

import json
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from intershift.errors import IntershiftError
from intershift_cli.commands.follow import follow_started, list_batches
from intershift_cli.flags import Command, json_flag, limit_flag
from intershift_cli.remote import Remote, with_remote
from intershift_cli.terminal import count, harmless, say, table

if TYPE_CHECKING:
    from intershift.client import Client, Schedule

_name = click.argument("name")


@click.group()
def schedule() -> None:
    """Collect instances, and solve them at set times.

    \b
    intershift schedule set nightly --cron "0 2 * * *" --timezone Europe/Berlin
    intershift submit today.csv --target edgeless --schedule nightly
    intershift results --schedule nightly -o solved.csv
    """


schedule.command_class = Command


@schedule.command("set")
@_name
@click.option("--cron", help='Minute, hour, day, month and weekday, such as "0 2 * * *".')
@click.option("--timezone", help="The zone of those times, such as Europe/Berlin. Default: UTC.")
@click.option("--repeat/--no-repeat", default=None, help="Keep the instances, and solve them at every run.")
@with_remote
def set_(name: str, remote: Remote, **changes: Any) -> None:
    """Create a schedule, or change what is given."""
    with remote.connect() as client:
        settings = _present(client, name) | {
            key: value for key, value in changes.items() if value is not None
        }
        if "cron" not in settings:
            raise click.UsageError('a new schedule needs --cron, such as --cron "0 2 * * *"')
        _show([client.set_schedule(name, **settings)])


@schedule.command("list")
@json_flag
@with_remote
def list_(as_json: bool, remote: Remote) -> None:
    """List the schedules with their next runs."""
    with remote.connect() as client:
        if not as_json:
            _show(list(client.schedules()))
            return
        for entry in client.schedules():
            click.echo(json.dumps(entry.to_dict()))


@schedule.command()
@_name
@click.option("--wait", is_flag=True, help="Follow the batch to its end.")
@with_remote
def run(name: str, wait: bool, remote: Remote) -> None:
    """Make a batch of all that waits, now."""
    with remote.connect() as client:
        follow_started(client.schedule(name).run(), wait, remote)


@schedule.command()
@_name
@limit_flag
@json_flag
@with_remote
def runs(name: str, limit: int, as_json: bool, remote: Remote) -> None:
    """List past runs, newest first."""
    with remote.connect() as client:
        list_batches(islice(client.schedule(name).runs(), limit), as_json)


@schedule.command()
@_name
@json_flag
@with_remote
def instances(name: str, as_json: bool, remote: Remote) -> None:
    """List the instances that wait."""
    with remote.connect() as client:
        for entry in client.schedule(name).instances():
            columns = (entry["id"], entry["added_at"], entry["name"], entry["error"])
            click.echo(json.dumps(entry) if as_json else "\t".join(harmless(str(c or "")) for c in columns))


@schedule.command()
@_name
@click.argument("names", metavar="INSTANCE...", nargs=-1, required=True)
@with_remote
def remove(name: str, names: tuple[str, ...], remote: Remote) -> None:
    """Take instances out, by name or id."""
    with remote.connect() as client:
        entry = client.schedule(name)
        for instance in names:
            entry.remove(instance)
        say(f"Removed {count(len(names), 'instance')}; {entry.refresh().waiting:,} still waiting.")


@schedule.command()
@_name
@with_remote
def pause(name: str, remote: Remote) -> None:
    """Start no runs until it is resumed."""
    with remote.connect() as client:
        _show([client.schedule(name).pause()])


@schedule.command()
@_name
@with_remote
def resume(name: str, remote: Remote) -> None:
    """Start runs again."""
    with remote.connect() as client:
        _show([client.schedule(name).resume()])


@schedule.command()
@_name
@click.option("--force", is_flag=True, help="Also when instances wait; they are dropped.")
@with_remote
def delete(name: str, force: bool, remote: Remote) -> None:
    """Remove a schedule. Its past runs stay."""
    with remote.connect() as client:
        entry = client.schedule(name)
        waiting = count(entry.waiting, "waiting instance")
        if entry.waiting and not force:
            raise IntershiftError(f"{name} has {waiting}; run it first, or drop them with --force")
        entry.delete(force=force)
        say(f"Deleted {name} and its {waiting}." if entry.waiting else f"Deleted {name}.")


def _present(client: "Client", name: str) -> dict[str, Any]:
    from intershift.client import ServiceError

    try:
        document = client.schedule(name).to_dict()
    except ServiceError as error:
        if error.status != 404:
            raise
        return {}
    return {key: document[key] for key in ("cron", "timezone", "repeat", "paused")}


def _show(schedules: "list[Schedule]") -> None:
    rows = [
        (
            entry.name,
            entry.cron,
            entry.timezone,
            "yes" if entry.repeat else "no",
            f"{entry.waiting:,}",
            next_run(entry),
            entry.last_batch_id or "",
        )
        for entry in schedules
    ]
    header = ("schedule", "cron", "timezone", "repeat", "waiting", "next run", "last batch")
    click.echo("\n".join(table(header, rows, "<<<<><<")) if rows else "No schedules yet.")


def next_run(entry: "Schedule") -> str:
    """In the schedule's own zone, where it can be checked against the cron line."""
    from zoneinfo import ZoneInfo

    if entry.paused or entry.next_run_at is None:
        return "paused" if entry.paused else "never"
    return f"{entry.next_run_at.astimezone(ZoneInfo(entry.timezone)):%Y-%m-%d %H:%M %Z}"
