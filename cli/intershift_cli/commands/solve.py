"""Solve in this process."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

import intershift.files
from intershift.errors import InvalidInstance
from intershift.model.declaring import flag
from intershift.model.options import OPTIONS
from intershift_cli import exits
from intershift_cli.flags import (
    Command,
    input_files,
    instance_flags,
    output_flags,
    reading_flags,
    rewrite_flag,
)
from intershift_cli.garbage import seldom_collecting
from intershift_cli.interrupts import Interrupt
from intershift_cli.outputs import Outcome, Outputs
from intershift_cli.progress import Progress, describe_search
from intershift_cli.sources import checked_flags, named_sources, read_entries
from intershift_cli.terminal import say, showing_log, warn

if TYPE_CHECKING:
    from intershift.files import Entry, Report
    from intershift.instance import Instance
    from intershift.solution import Solution

# Entries of about this many bytes in all are solved together.
_AT_ONCE = 2**17
_MOST_ODD_ANSWERS = 3


@click.command(cls=Command)
@input_files
@instance_flags
@reading_flags
@output_flags
@rewrite_flag
@click.option("--threads", type=click.IntRange(1), default=1, metavar="N", help="Cores for a search.")
def solve(
    files: Sequence[str],
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    rewrite: bool,
    threads: int,
    **options: Any,
) -> None:
    """Solve here and now; no service is needed.

    FILE is a table (CSV, TSV, xlsx, Parquet), a calendar, subtitles, XML, JSON or JSON Lines, gzipped or not,
    or - for standard input. Ctrl-C ends a search and keeps the best so far.
    """
    outputs = Outputs(as_json, output, plot, files, rewrite)
    if rewrite and len(files) > 1:
        raise click.UsageError("--rewrite takes one file")
    with (
        seldom_collecting(),
        showing_log("intershift.compiled"),
        Progress("Solving") as progress,
        Interrupt() as interrupt,
    ):
        from intershift.compiled import expect_a_short_life  # NumPy is too slow to load for a help text.

        expect_a_short_life()
        options = checked_flags(options)
        report, sources = intershift.files.Report(), named_sources(files)
        # What comes through a pipe is answered as it comes.
        at_once = _AT_ONCE if all(file != "-" and Path(file).is_file() for file in files) else 0
        solver = _Solver(options, threads, progress, interrupt, at_once)
        if rewrite:
            _solve_and_rewrite(sources[0], options, solver, outputs, report)
        else:
            outputs.take(solver.outcomes(read_entries(sources, options, report)))
    outputs.reading = report.summary
    code = outputs.conclude()
    sys.exit(exits.INTERRUPTED if interrupt.pressed else code)


def _solve_and_rewrite(
    named: tuple[str, Any], options: dict[str, Any], solver: "_Solver", outputs: Outputs, report: "Report"
) -> None:
    from intershift.files.rewriting.rewriter import require_rewritable, rewrite
    from intershift.files.source.blocks import whole_file

    name, source = named
    # Read once, since a pipe cannot be read again and a file may change.
    content = whole_file(source)

    def checked(entries: Iterable["Entry"]) -> Iterator["Entry"]:
        for entry in entries:
            require_rewritable(report)
            outputs.check_name(report.extension)
            yield entry

    outcomes, kept = tee(solver.outcomes(checked(read_entries([(name, content)], options, report))))
    outputs.take(outcomes)
    results = (outcome.result() for outcome in kept)
    outputs.write_bytes(rewrite(content, options, results, hint=name, warn=warn))


class _Solver:
    """Solves entries in order, shows how far a search has come, and stops at Ctrl-C."""

    def __init__(
        self, options: dict[str, Any], threads: int, progress: Progress, interrupt: Interrupt, at_once: int
    ) -> None:
        defaults = intershift.files.instance_defaults(options)
        self._unwarned = {name: value for name, value in defaults.items() if _comparable(name, value)}
        self._threads, self._progress, self._interrupt = threads, progress, interrupt
        self._at_once = at_once
        self._odd_answers = 0

    def outcomes(self, entries: Iterator["Entry"]) -> Iterator[Outcome]:
        any_valid = any_placed = False
        for entry, instance, solution in self._with_plain_solved(entries):
            outcome = self._solve(entry, instance, solution)
            any_valid |= outcome.solution is not None
            any_placed |= outcome.solution is not None and outcome.solution["cost"] is not None
            if self._unwarned and outcome.solution:
                self._warn_if_overruled(cast("Instance", outcome.instance), entry.place)
            self._progress.done, self._progress.note = self._progress.done + 1, ""
            yield outcome
            # The rest of a table must come back too, but a stream may have no end.
            if self._interrupt.pressed and not entry.tabular:
                break
        # Leaving from here keeps an older output file. Any errors have been shown.
        if self._interrupt.pressed and not any_placed:
            say("Stopped before there was any placement.")
            sys.exit(exits.INTERRUPTED)
        if self._progress.done and not any_valid:
            sys.exit(exits.BAD_INPUT)

    def _with_plain_solved(
        self, entries: Iterator["Entry"]
    ) -> Iterator[tuple["Entry", "Instance | InvalidInstance", "Solution | None"]]:
        from intershift.many import solve_plain

        while True:
            taken, size, fault = [], 0, None
            try:
                while size <= self._at_once and (entry := self._next(entries)) is not None:
                    taken.append(entry)
                    size += entry.size + 1
            except InvalidInstance as error:  # What came before a file broke off is still answered.
                fault = error
            instances = list(map(_checked, taken))
            solutions = [None] * len(taken) if self._interrupt.pressed else solve_plain(instances)
            yield from zip(taken, instances, solutions, strict=True)
            if fault is not None:
                raise fault
            if size <= self._at_once:
                return

    def _next(self, entries: Iterator["Entry"]) -> "Entry | None":
        """Reading may wait for input for ever, so there Ctrl-C must break in."""
        try:
            self._interrupt.deferring = False
            entry = next(entries, None)
            self._interrupt.deferring = True
        except KeyboardInterrupt:
            if not self._progress.done or self._interrupt.presses > 1:
                raise
            return None
        return entry

    def _solve(
        self, entry: "Entry", instance: "Instance | InvalidInstance", solution: "Solution | None"
    ) -> Outcome:
        if isinstance(instance, InvalidInstance):
            return Outcome(entry.name, entry.data, error=str(instance))
        if solution is not None:
            return self._judged(entry, instance, solution)
        if self._interrupt.pressed:
            return Outcome(entry.name, instance, state="cancelled")
        try:
            solution = intershift.solve(
                instance,
                threads=self._threads,
                progress=partial(self._show, instance),
                finish=lambda: self._interrupt.pressed,
            )
        except InvalidInstance as error:
            return Outcome(entry.name, instance, error=str(entry.placed(error)))
        return self._judged(entry, instance, solution)

    def _judged(self, entry: "Entry", instance: "Instance", solution: "Solution") -> Outcome:
        """Warn of an odd answer before its summary. The first few stand for all, which share their cause."""
        if self._odd_answers < _MOST_ODD_ANSWERS:
            for warning in intershift.files.judge(instance, solution):
                warn(f"{entry.name}: {warning}" if entry.name else warning)
                self._odd_answers += 1
        return Outcome(entry.name, instance, solution.to_dict())

    def _show(self, instance: "Instance", search: "intershift.Progress") -> None:
        cost, bound, unit = search.cost, search.lower_bound, None
        is_duration = instance.clock and instance.options.objective in ("total", "max")
        if is_duration and cost is not None and bound is not None:
            places = 3 if cost < 100 else 0
            cost, bound, unit = round(cost, places), round(bound, places), "seconds"
        self._progress.note = describe_search(cost, bound, search.seconds, search.time_limit, unit)

    def _warn_if_overruled(self, instance: "Instance", place: str) -> None:
        """Say so the first time that a flag has no effect."""
        for name, value in list(self._unwarned.items()):
            if getattr(instance.options, name) != value:
                warn(f"{place}: the instance has its own {name}, which comes before {flag(name)}")
                del self._unwarned[name]


def _checked(entry: "Entry") -> "Instance | InvalidInstance":
    try:
        return entry.instance()
    except InvalidInstance as error:
        return error


def _comparable(name: str, value: Any) -> bool:
    """Whether a flag's value can be set beside an instance's checked one, as a time or a duration cannot."""
    return name in OPTIONS and (bool(OPTIONS[name].choices) or isinstance(value, int | float))
