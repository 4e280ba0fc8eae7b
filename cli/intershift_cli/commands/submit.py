"""Send files to the service."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intershift.errors import ReadingWarning
from intershift.model.options import OPTIONS
from intershift.model.reading_options import READING_OPTIONS
from intershift.wording import counted, some_named
from intershift_cli import exits
from intershift_cli.commands.schedule import next_run
from intershift_cli.flags import (
    Command,
    input_files,
    instance_flags,
    output_flags,
    reading_flags,
    rewrite_flag,
)
from intershift_cli.outputs import Outputs, failure
from intershift_cli.progress import Progress
from intershift_cli.remote import Remote, with_remote
from intershift_cli.sources import checked_flags, named_sources, read_entries, source
from intershift_cli.terminal import local_time, say, warn

if TYPE_CHECKING:
    from intershift.client import Batch, Schedule
    from intershift.files import Report


def parse_moment(text: str, now: datetime) -> datetime:
    """An ISO date and time, or the next time that the clock shows `HH:MM`; local unless it has an offset."""
    try:
        return datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        pass
    try:
        clock = time.fromisoformat(text.zfill(5) if ":" in text else "")
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is not a time such as 02:00 or 2027-03-01T02:00+01:00", param_hint="--at"
        ) from None
    today = now.astimezone(clock.tzinfo).date()
    days = (datetime.combine(today + timedelta(days), clock).astimezone() for days in (0, 1))
    return next(moment for moment in days if moment > now)


@click.command(cls=Command)
@input_files
@click.option("--wait", is_flag=True, help="Follow the batch to its end. So do --json, -o and --plot.")
@click.option("--at", metavar="TIME", help="Hold the batch until 02:00, or until 2027-03-01T02:00+01:00.")
@click.option("--schedule", metavar="NAME", help="Add the instances to a schedule, for its next run.")
@click.option("--name", help="A name for the batch. Default: the file's.")
@click.option("--replace-all", is_flag=True, help="With --schedule: take the place of all that waits.")
@click.option("--priority", type=int, metavar="N", help="Higher goes first. Default: 0.")
@click.option("--webhook", metavar="URL", help="Have the service tell this URL when the batch ends.")
@click.option("--strict", is_flag=True, help="Refuse everything if one instance is bad.")
@click.option("--idempotency-key", metavar="TEXT", help="Sending the same again under this key does nothing.")
@instance_flags
@reading_flags
@output_flags
@rewrite_flag
@with_remote
def submit(
    files: Sequence[str],
    wait: bool,
    at: str | None,
    schedule: str | None,
    name: str | None,
    replace_all: bool,
    priority: int | None,
    webhook: str | None,
    strict: bool,
    idempotency_key: str | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    rewrite: bool,
    remote: Remote,
    **options: Any,
) -> None:
    """Send files to the service as one batch, and print its id.

    With --embedded the service is started for this run, and the command waits for the results.
    """
    outputs = Outputs(as_json, output, plot, files, rewrite)
    if rewrite and len(files) > 1:
        raise click.UsageError("--rewrite gives back one file; submit each by itself")
    if schedule is not None and (wait or at or name or outputs.asked_for):
        raise click.UsageError("--schedule only adds instances; it takes no --wait, --at, --name or output")
    if schedule is not None and (priority is not None or webhook is not None):
        raise click.UsageError("a schedule has its own --priority and --webhook; give them to `schedule set`")
    if replace_all and schedule is None:
        raise click.UsageError("--replace-all goes with --schedule")
    run_at = parse_moment(at, datetime.now().astimezone()) if at is not None else None
    options = checked_flags(options)
    upload: dict[str, Any] = {"strict": strict, "idempotency_key": idempotency_key}
    sending = _Sending(files, options)
    with remote.connect() as client:
        if schedule is not None:
            sys.exit(_add_to(client.schedule(schedule), sending, upload | {"replace_all": replace_all}))
        upload |= {
            "name": name or _name(files),
            "run_at": run_at,
            "priority": priority or 0,
            "webhook": webhook,
        }
        with _uploading():
            batch = client.submit_batch(**sending.keywords({}), **upload)
        sending.tell(batch.warnings)
        outputs.reading = sending.report.summary if sending.report else None
        held = f", held until {local_time(batch.run_at)}" if batch.state == "waiting" else ""
        say(f"Submitted {counted(batch.total, 'instance')} as batch {batch.id}{held}.")
        if wait or remote.embedded or outputs.asked_for:
            sys.exit(_see_through(batch, outputs, remote))
        click.echo(batch.id)
        if batch.warning:
            warn(batch.warning)
        say(f"Follow it:  {remote.command('status', batch.id, '--watch')}")


@contextmanager
def _uploading() -> Iterator[None]:
    try:
        with Progress("Uploading"), warnings.catch_warnings(action="ignore", category=ReadingWarning):
            yield
    except KeyboardInterrupt:
        say("\nStopped. The service keeps an upload only if all of it had arrived.")
        raise


class _Sending:
    """One file is sent as it is, for the service to read.

    Several are read here and sent as one, and so is one whose options do not fit into a URL.
    """

    def __init__(self, files: Sequence[str], options: dict[str, Any]) -> None:
        self._files = files
        self._options = {name: value for name, value in options.items() if value not in (None, ())}
        self.report: Report | None = None

    def keywords(self, defaults: dict[str, Any]) -> dict[str, Any]:
        """`defaults` are those that the service would apply, if it read the files."""
        from intershift.client.parameters import is_too_long

        if len(self._files) == 1 and not is_too_long(self._options):
            return {"instances": source(self._files[0]), **self._options}
        return {
            "instances": self._merged(defaults | self._options),
            "same_name": self._options.get("same_name"),
        }

    def tell(self, texts: Sequence[str] | None) -> None:
        """Show the service's warnings, apart from those that the reading here has shown already."""
        for warning in texts or ():
            if not self.report or warning not in self.report.warnings:
                warn(warning)

    def _merged(self, options: dict[str, Any]) -> Iterator[bytes]:
        from intershift.files import Report

        self.report = Report()
        for entry in read_entries(named_sources(self._files), options, self.report):
            if entry.error:  # The service sees one merged file, and could not say which of these it was.
                say(failure(entry.name, entry.error))
            yield entry.data


def _name(files: Sequence[str]) -> str | None:
    if files[0] == "-":
        return None
    return some_named([click.format_filename(files[0], shorten=True)[:100]], len(files))


def _see_through(batch: "Batch", outputs: Outputs, remote: Remote) -> int:
    from intershift_cli.watching import check_rewritable, conclude, watch

    check_rewritable(batch, outputs)
    watch(batch, remote)
    code = conclude(batch, outputs, remote)
    if not outputs.asked_for and batch.counts["succeeded"]:
        say(f"\nSave the new positions:  {remote.command('results', batch.id, '-o', 'results.csv')}")
        if remote.embedded:
            say(f"See them in a browser:   {remote.serve_command()}")
    return code


def _add_to(schedule: "Schedule", sending: _Sending, upload: dict[str, Any]) -> int:
    defaults = {
        name: value for name, value in (schedule.options or {}).items() if name in OPTIONS | READING_OPTIONS
    }
    with _uploading():
        receipt = schedule.add(**sending.keywords(defaults), **upload)
    sending.tell(receipt.get("warnings"))
    for error in receipt["errors"]:
        say(f"error: {error}")
    notes = "".join(
        f", {receipt[key]:,} {key}" for key in ("replaced", "merged", "invalid") if receipt.get(key)
    )
    run = "it is paused" if schedule.paused else f"next run {next_run(schedule)}"
    click.echo(f"{schedule.name}: {receipt['added']:,} added{notes}; {schedule.waiting:,} waiting; {run}.")
    return exits.UNSOLVED if receipt["invalid"] else exits.SOLVED
