"""Nightly batches."""

import json
import sys
import warnings
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from intershift.errors import IntershiftError, ReadingWarning
from intershift.wording import counted
from intershift_cli import exits
from intershift_cli.commands.follow import count_unplaced, table_by_team
from intershift_cli.flags import Command, instance_flags, json_flag, limit_flag, reading_flags
from intershift_cli.progress import cost_text
from intershift_cli.remote import Remote, with_remote
from intershift_cli.schedule_runs import advise_on, in_words, report_run
from intershift_cli.terminal import harmless, say, table, tell_warnings

if TYPE_CHECKING:
    from intershift.client import Client, Run, Schedule

_GUARDS = ("min_rows", "max_source_age", "max_cost")
_UNSETTABLE = ("source", "destination", "webhook", *_GUARDS)
_SET = ("cron", "repeat", "priority", "publish", *_UNSETTABLE)
_ERRORS_IN_A_ROW = 3
_FIELDS = (*_SET, "timezone", "paused", "options")

_name = click.argument("name")


@click.group()
def schedule() -> None:
    """Collect instances, and solve them at set times.

    \b
    intershift schedule set nightly --cron "0 2 * * *" --timezone Europe/Berlin --publish solved
    intershift submit today.csv --target edgeless --schedule nightly
    intershift results --schedule nightly -o solved.csv
    """


schedule.command_class = Command


def _read_count(context: click.Context, flag: click.Parameter, text: str | None) -> int | str | None:
    """An empty value stays as it is, because it unsets the field."""
    return click.IntRange(0)(text, flag, context) if text else text


@schedule.command("set")
@_name
@click.option("--cron", help='Minute, hour, day, month and weekday, such as "0 2 * * *"; or @daily.')
@click.option("--timezone", "zone", help="The zone of those times, such as Europe/Berlin. Default: UTC.")
@click.option("--repeat/--no-repeat", default=None, help="Keep the instances, and solve them at every run.")
@click.option(
    "--source", metavar="PATH", help="A file or pattern in the exchange folder, to read at each run."
)
@click.option("--destination", metavar="PATH", help="The file to write there; {date} is the run's date.")
@click.option("--webhook", metavar="URL", help="Have the service tell this URL of every run.")
@click.option("--priority", type=int, metavar="N", help="Higher goes first. Default: 0.")
@click.option(
    "--publish",
    type=click.Choice(["always", "solved", "clean"]),
    help="Publish every run (the default), one that places everything, or one without warnings too.",
)
@click.option("--min-rows", metavar="N", callback=_read_count, help="Hold back a run with fewer rows.")
@click.option("--max-source-age", metavar="DURATION", help="Hold back a run with an older file, as in 26h.")
@click.option("--max-cost", metavar="COST", help="Hold back a run that costs more: a number or a duration.")
@click.option("--strict/--no-strict", default=None, help="Refuse a whole file if one instance is bad.")
@click.option("--rewrite/--no-rewrite", default=None, help="Make the destination the source, with new times.")
@click.option("--clear-options", is_flag=True, help="Forget the flags for reading and solving set before.")
@instance_flags
@reading_flags
@with_remote
def set_(name: str, zone: str | None, clear_options: bool, remote: Remote, **flags: Any) -> None:
    """Create a schedule, or change what is given. An empty value, as in --webhook "", unsets it.

    The flags for reading and solving apply to the source, and to what is added with `submit --schedule`.
    If the source exists, it is read, and what would go wrong with it is said.
    """

    given = {key: value for key, value in flags.items() if value not in (None, ())}
    with remote.connect() as client:
        settings = _present(client, name)
        options = {} if clear_options else settings.get("options", {})
        options |= {key: value for key, value in given.items() if key not in _SET}
        settings |= {
            key: None if value == "" and key in _UNSETTABLE else value
            for key, value in given.items()
            if key in _SET
        }
        settings |= {} if zone is None else {"timezone": zone}
        settings["options"] = {key: value for key, value in options.items() if value not in ("", ("",))}
        if "cron" not in settings:
            raise click.UsageError('a new schedule needs --cron, such as --cron "0 2 * * *"')
        with warnings.catch_warnings(action="ignore", category=ReadingWarning):
            entry = client.set_schedule(name, **settings)
        _show([entry])
        _show_fields(entry)
        tell_warnings(entry.warnings)


# Here --timezone is the zone of the cron line, so that of the times in a file goes by another name.
next(flag for flag in set_.params if flag.name == "timezone").opts = ["--file-timezone"]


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
@click.option(
    "--dry-run", is_flag=True, help="Solve and judge it, but deliver nothing and take nothing away."
)
@with_remote
def run(name: str, wait: bool, dry_run: bool, remote: Remote) -> None:
    """Make a batch of the source and of all that waits, now."""
    from intershift_cli.watching import show, watch

    with remote.connect() as client:
        entry = client.schedule(name)
        batch = entry.run(dry_run=dry_run)
        tell_warnings(batch.warnings)
        if not (wait or dry_run or remote.embedded):
            show(batch)
            return
        watch(batch, remote)
        show(batch, with_errors=False)
        sys.exit(report_run(client, entry.run_of(batch), remote))


@schedule.command()
@_name
@click.argument("batch", required=False)
@with_remote
def publish(name: str, batch: str | None, remote: Remote) -> None:
    """Publish a run that wrote nothing: that of BATCH, or else the newest."""
    with remote.connect() as client:
        run = client.schedule(name).publish_run(batch)
        which = run.batch.id if run.batch else "the run"
        click.echo(f"Published {which}." if run.published_at else f"{which} was published already.")
        report_run(client, run, remote)
        if run.outcome == "destination_unwritable":
            sys.exit(exits.UNSOLVED)


@schedule.command()
@_name
@limit_flag
@json_flag
@with_remote
def runs(name: str, limit: int, as_json: bool, remote: Remote) -> None:
    """List every due time with its outcome, newest first."""
    with remote.connect() as client:
        entry = client.schedule(name)
        past = list(islice(entry.history(), limit))
    if as_json:
        for document in map(dict, (run.to_dict() for run in past)):
            click.echo(json.dumps((document.pop("batch") or {"id": None}) | document))
        return
    header = ("ran", "outcome", "batch", "placed", "unplaced", "failed", "cost", "notes")
    rows = [_run_row(run, entry) for run in past]
    click.echo("\n".join(table(header, rows, "<<<>>>><")) if rows else "No runs yet.")
    if past and past[0].held_back:
        advise_on(past[0], remote)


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
        say(f"Removed {counted(len(names), 'instance')}; {entry.refresh().waiting:,} still waiting.")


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
        waiting = counted(entry.waiting, "waiting instance")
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
    return {key: document[key] for key in _FIELDS if key in document}


def _run_row(run: "Run", entry: "Schedule") -> tuple[str, ...]:
    figures: tuple[str, ...] = ("",) * 5
    notes = [run.detail, run.destination and f"wrote {run.destination}"]
    if batch := run.batch:
        placed = f"{batch.statuses['optimal'] + batch.statuses['feasible']:,} of {batch.total:,}"
        unsolved = (f"{jobs:,}" for jobs in (count_unplaced(batch), batch.counts["failed"]))
        figures = (batch.id, placed, *unsolved, cost_text(batch.total_cost, batch.cost_unit))
    notes += [f"error: {error}" for error in (run.errors or [])[:_ERRORS_IN_A_ROW]]
    notes += [f"warning: {warning}" for warning in run.warnings or ()]
    if run.published_at:
        notes.append(f"published by hand at {_in_zone(run.published_at, entry)}")
    notes.append(f"made up for {counted(run.missed + 1, 'due time')}" if run.missed else None)
    if delivery := run.delivery:
        notes.append(
            f"webhook {delivery['state']}" + (f" ({delivery['error']})" if delivery["error"] else "")
        )
    when = _in_zone(run.ran_at, entry)
    if run.due_at is None:
        when += ", dry run" if run.dry_run else ", by hand"
    return (when, in_words(run.outcome), *figures, "; ".join(filter(None, notes)))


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
            in_words(entry.last_outcome),
        )
        for entry in schedules
    ]
    header = ("schedule", "cron", "timezone", "repeat", "waiting", "next run", "last batch", "last outcome")
    lines = table_by_team(header, rows, "<<<<><<<", [entry.team for entry in schedules])
    click.echo("\n".join(lines) if rows else "No schedules yet.")


def _show_fields(entry: "Schedule") -> None:
    """Show what is set beyond the table's columns."""
    document = entry.to_dict()
    shown = {
        field: document[field]
        for field in ("source", "destination", "webhook", "priority")
        if document[field]
    }
    if entry.publish not in (None, "always"):
        shown["publish"] = entry.publish
    shown |= {field: document[field] for field in _GUARDS if document.get(field) is not None}
    if entry.max_source_age is not None:
        shown["max_source_age"] = cost_text(entry.max_source_age, "seconds")
    if entry.options:
        shown["options"] = json.dumps(entry.options, ensure_ascii=False)
    for field, value in shown.items():
        click.echo(harmless(f"  {field}: {value}"))


def next_run(entry: "Schedule") -> str:
    return "paused" if entry.paused else _in_zone(entry.next_run_at, entry)


def _in_zone(moment: datetime | None, entry: "Schedule") -> str:
    """In the schedule's own zone, where it can be checked against the cron line."""
    from zoneinfo import ZoneInfo

    return "never" if moment is None else f"{moment.astimezone(ZoneInfo(entry.timezone)):%Y-%m-%d %H:%M %Z}"
