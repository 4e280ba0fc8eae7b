"""Solve in this process."""

import atexit
import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from intershift.errors import InvalidInstance
from intershift.model.declaring import flag
from intershift.model.options import OPTIONS
from intershift_cli import exits
from intershift_cli.flags import Command, input_files, instance_flags, output_flags, reading_flags
from intershift_cli.outputs import Outcome, Outputs
from intershift_cli.progress import Progress
from intershift_cli.sources import check_flags, read_entries
from intershift_cli.terminal import say, showing_log

if TYPE_CHECKING:
    from intershift.files import Entry
    from intershift.instance import Instance


@click.command(cls=Command)
@input_files
@instance_flags
@reading_flags
@output_flags
@click.option("--threads", type=click.IntRange(1), default=1, metavar="N", help="Cores for a search.")
def solve(
    files: Sequence[str], as_json: bool, output: Path | None, plot: Path | None, threads: int, **options: Any
) -> None:
    """Solve here and now; no service is needed.

    FILE is a table (CSV, TSV, xlsx), JSON or JSON Lines, gzipped or not, or - for standard input.
    """
    outputs = Outputs(as_json, output, plot, files)
    with _seldom_collecting(), showing_log("intershift.compiled"), Progress("Solving") as progress:
        check_flags(options)
        outputs.take(_outcomes(files, options, threads, progress))
    sys.exit(outputs.conclude())


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Searching Numba's modules for garbage, as they load and again at exit, is a quarter of a small run."""
    atexit.register(gc.freeze)
    before = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _outcomes(
    files: Sequence[str], options: dict[str, Any], threads: int, progress: Progress
) -> Iterator[Outcome]:
    from intershift.model.option_text import instance_defaults

    any_valid = False
    unwarned = {name: value for name, value in instance_defaults(options).items() if _comparable(name, value)}
    for where, entry in read_entries(files, options):
        outcome = _solve(where, entry, threads)
        any_valid |= outcome.solution is not None
        if unwarned and outcome.solution:
            _warn_if_overruled(unwarned, cast("Instance", outcome.instance), where + entry.place)
        progress.done += 1
        yield outcome
    if progress.done and not any_valid:
        # The errors have been shown. Leaving from here keeps an older output file.
        sys.exit(exits.BAD_INPUT)


def _comparable(name: str, value: Any) -> bool:
    """Whether a flag's value can be set beside an instance's checked one, as a time or a duration cannot."""
    return name in OPTIONS and (bool(OPTIONS[name].choices) or isinstance(value, int | float))


def _warn_if_overruled(flags: dict[str, Any], instance: "Instance", place: str) -> None:
    """Say so the first time that a flag has no effect, and take it out of `flags`."""
    for name, value in list(flags.items()):
        if getattr(instance.options, name) != value:
            say(f"warning: {place}: the instance has its own {name}, which comes before {flag(name)}")
            del flags[name]


def _solve(where: str, entry: "Entry", threads: int) -> Outcome:
    import intershift

    try:
        instance = entry.instance()
    except InvalidInstance as error:
        return Outcome(entry.name, entry.data, error=f"{where}{error}")
    try:
        return Outcome(entry.name, instance, intershift.solve(instance, threads=threads).to_dict())
    except InvalidInstance as error:
        return Outcome(
            entry.name, instance, error=f"{where}{error if error.place else error.at(entry.place)}"
        )
