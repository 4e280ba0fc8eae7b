"""Give a file back with the new times in place of the old."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from intershift.arithmetic import Floats
from intershift.errors import InvalidFile, InvalidInstance
from intershift.files.opening import open_file
from intershift.files.output.losses import Warn, log_warning
from intershift.files.output.results import Result, left_out
from intershift.files.reading import table_entries
from intershift.files.report import Report
from intershift.files.request import Request
from intershift.files.rewriting.changes import Changes
from intershift.files.rewriting.echoes import Echoes, find_echoes
from intershift.files.rewriting.lengths import note_lengths, spans_a_pause
from intershift.files.rewriting.resources import confirm_resources, resource_edits
from intershift.files.rewriting.respelling import Edits, Respeller
from intershift.files.rewriting.texts import rewritten_text
from intershift.files.rewriting.workbook import rewritten_workbook, with_formulas_due
from intershift.files.source.blocks import gather, in_blocks, open_blocks
from intershift.files.source.limits import DEFAULT_LIMITS, Cancel, Limits, polling
from intershift.instance import Instance
from intershift.model.naming import NAMING_OPTIONS
from intershift.model.shapes import Boxes
from intershift.model.source_rows import SUBTITLES
from intershift.tables.account import Account, called, flags, reference, rows_named
from intershift.tables.reader import TableReader
from intershift.times.durations import SECOND

# The seconds by which a format's times may differ from the solution's, since it holds none finer.
_GRAIN = {"ics": 1.0, "ass": 0.01, "srt": 0.001, "vtt": 0.001, "xlsx": 0.002}
_INSTEAD = "or write a new table without --rewrite"
# What becomes of a row that is left out.
_EMPTIED = "comes back with its position emptied"
_LEFT_OUT = {
    "ics": "is marked as cancelled",
    "ass": "becomes a comment",
    "srt": "is taken out of the file",
    "vtt": "is taken out of the file",
}


@dataclass(slots=True)
class _Answers:
    """What all the solutions say of the rows, by their numbers."""

    edits: Edits = field(default_factory=dict)
    """The new positions."""
    shifts: dict[int, list[float]] = field(default_factory=dict)
    replacements: dict[int, dict[str, str]] = field(default_factory=dict)
    left_out: list[int] = field(default_factory=list)
    shows_lengths: bool = False
    """Whether lengths change under `pause`, and the old rows show which time a column of lengths counts."""


def rewrite(
    original: Any,
    options: Mapping[str, Any] | None,
    results: Iterable[Result],
    *,
    hint: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    cancelled: Cancel = None,
    warn: Warn = log_warning,
) -> Iterator[bytes]:
    """The file that `results` answer, unpacked, as it was read with `options`, but with their times.

    A row whose instance has no placement keeps its own, and one that is left out has none.
    All work is done, and any refusal raised, before this returns.
    `warn` is told where the file no longer agrees with itself; by default that is logged.
    """
    request, account = Request.of(options, limits, cancelled), Account()
    content = gather(open_blocks(original, limits, cancelled), limits, "table_bytes")
    table = open_file(content, hint, request, account)
    require_rewritable(Report([account]))
    if not isinstance(table, TableReader):
        request = replace(request, options=replace(request.options, records="."))
        table = _as_table(open_file(content, hint, request, account))
    respeller, format = Respeller(table), account.format or ""
    found = _gathered(polling(results, cancelled), respeller)
    if not (found.edits or found.replacements or found.left_out):
        return in_blocks(content)
    warnings: list[str] = []
    changes = _changes(table, respeller, found, format, warnings.append)
    rewritten = _rewritten(content, format, changes, request)
    _confirm(rewritten, table, found.shifts, changes.edits, request, format)
    if found.left_out:  # Rows without a place would not read back, so they are emptied in a second pass.
        _leave_out(changes, respeller, found.left_out)
        rewritten = _rewritten(content, format, changes, request)
        warnings.append(
            f"what is left out {_LEFT_OUT.get(format, _EMPTIED)}: {rows_named(found.left_out, 30)}"
        )
    _warn_of_echoes(changes, inherited=format in ("records", "xml"))
    for warning in dict.fromkeys(warnings):
        warn(warning)
    # Only now, since reading the outcome may need the stored values.
    return in_blocks(with_formulas_due(rewritten, changes) if format == "xlsx" else rewritten)


def _gathered(results: Iterable[Result], respeller: Respeller) -> _Answers:
    found = _Answers()
    for result in results:
        solution = result.read_placement()
        if solution is None or not (solution.moved or left_out(solution)):
            continue
        source = result.read_rows()
        rows = np.arange(len(solution.distances())) + 1 if source is None else source.numbers
        found.edits |= respeller.edits(rows, solution)
        shifts = result.real_shifts(solution)
        found.shifts |= dict(zip(rows.tolist(), shifts.tolist(), strict=True))
        found.replacements |= {int(rows[at]): own for at, own in result.replacements(solution).items()}
        found.left_out += rows[left_out(solution)].tolist()
        if solution.timed and (shifts[:, 0] != shifts[:, 1]).any():
            found.shows_lengths |= spans_a_pause(result.read_instance())
    found.left_out.sort()
    return found


def _changes(table: TableReader, respeller: Respeller, found: _Answers, format: str, warn: Warn) -> Changes:
    may_echo = table.timed and format not in ("ics", *SUBTITLES)
    echoes = find_echoes(table, respeller.old, respeller.new, found.left_out) if may_echo else Echoes()
    shifts = {row: [round(each * SECOND) for each in found.shifts[row]] for row in found.edits}
    if may_echo and found.shows_lengths:
        note_lengths(table, shifts, echoes)
    edits = dict(found.edits)
    for row, cells in resource_edits(table, found.replacements, echoes).items():
        edits[row] = edits.get(row, {}) | cells
    return Changes(table.sheet, edits, echoes, shifts, warn)


def _leave_out(changes: Changes, respeller: Respeller, rows: list[int]) -> None:
    """A date may be shared with other rows, so it is emptied only where it can be."""
    changes.left_out = frozenset(rows)
    changes.edits |= respeller.emptied(rows, ("start", "centre", "end", "x", "y"))
    if changes.sheet.style.date_like is not None:
        for row, cells in respeller.emptied(rows, ("date", "end_date")).items():
            changes.echoes.edits[row] |= cells


def _rewritten(content: bytes, format: str, changes: Changes, request: Request) -> bytes:
    if format == "xlsx":
        return rewritten_workbook(content, changes)
    if format == "parquet":
        from intershift.files.rewriting.parquet import rewritten_parquet  # Loads PyArrow.

        return rewritten_parquet(content, changes.sheet, changes.all_edits)
    return rewritten_text(content, format, changes, request)


def _warn_of_echoes(changes: Changes, *, inherited: bool) -> None:
    header = changes.sheet.header
    for column in sorted(changes.echoes.guessed - changes.echoes.stale.keys()):
        changes.warn(
            f"{called(header, column)} repeated the old times in every row, so it follows the new ones; "
            f"to leave it as it was, give {flags(ignore_columns=reference(header, column))}"
        )
    remedy = "move such rows to the right list by hand" if inherited else "correct it by hand"
    for column, rows in changes.echoes.stale.items():
        if not (stale := sorted(set(rows) - changes.left_out)):
            continue
        what = "resources" if column in changes.echoes.of_resources else "times"
        changes.warn(
            f"{called(header, column)} agreed with the old {what} of "
            f"{rows_named(stale, 5)}, and is left as it was; if it should agree with the new "
            f"ones, {remedy}"
        )


def require_rewritable(report: Report) -> None:
    if report.format == "workbook":
        raise InvalidFile(f"only xlsx workbooks can be rewritten; save it as one, {_INSTEAD}")
    if not report.rewritable:
        raise InvalidFile(
            "--rewrite is for one table, calendar, list of records or file of subtitles; leave it out"
        )


def _as_table(opened: object) -> TableReader:
    if not isinstance(opened, TableReader):
        raise InvalidFile("it holds no table")
    return opened


def _confirm(
    content: bytes,
    old: TableReader,
    shifts: dict[int, list[float]],
    edits: Edits,
    request: Request,
    format: str,
) -> None:
    """Cells may depend on each other in ways that no rule foresees, as merged ones do. Reading shows it."""
    style, given = old.sheet.style, request.options
    # Options that name resources may no longer fit the new rows, and bear on no position.
    defaults = {name: value for name, value in request.defaults.items() if name not in NAMING_OPTIONS}
    # The cells that settled these may be the ones that moved.
    options = replace(
        given,
        fixed_where=None,
        alternatives_column=None,
        date_order=given.date_order or style.date_order,
        ends=given.ends or style.ends,
        positions=old.options.positions or (None if old.timed or old.of_boxes else "numbers"),
    )
    try:
        table = _as_table(
            open_file(content, None, replace(request, defaults=defaults, options=options), Account())
        )
        before, after = _positions(old), _positions(table, strict=shifts)
    except InvalidInstance as error:
        raise InvalidFile(f"the new times would not read back ({error}); see to that, {_INSTEAD}") from None
    confirm_resources(old.sheet, table.sheet, edits)
    # Which occurrences a calendar lists depends on where its other events are.
    rows = [row for row in before if format != "ics" or any(shifts.get(row, ()))]
    if not rows:
        return
    wanted = np.array([np.add(before[row], shifts.get(row, 0)) for row in rows])
    off = np.abs(wanted - np.array([after.get(row, (np.inf, np.inf)) for row in rows]))
    if style.period:
        off = np.abs((np.minimum(off, 1e300) + style.period / 2) % style.period - style.period / 2)
    grain = _GRAIN.get(format, 2e-6) if old.timed else 1e-9 * np.ptp(wanted)
    if (wrong := ~(off <= grain + 8 * np.spacing(np.abs(wanted))).all(axis=1)).any():
        cause = (
            "its cells cannot hold the new times, perhaps because they are merged or shared with other rows"
        )
        raise InvalidFile(
            f"{cause}; give it cells of its own, {_INSTEAD}", place=f"row {rows[wrong.argmax()]}"
        )


def _positions(table: TableReader, strict: Mapping[int, object] | None = None) -> dict[int, Floats]:
    """Each row's start and end, or its x and y. An instance with one of the `strict` rows must be valid."""
    found: dict[int, Floats] = {}
    for entry in table_entries(table):
        if entry.error is None or (strict and entry.line in strict):
            instance = entry.instance()
            rows = [] if instance.table is None else instance.table.numbers.tolist()
            found |= zip(rows, _coordinates(instance), strict=True)
    return found


def _coordinates(instance: Instance) -> Floats:
    shapes = instance.shapes
    if isinstance(shapes, Boxes):
        return np.column_stack((shapes.x, shapes.y))
    origin = instance.clock.origin / SECOND if instance.clock else 0
    return np.column_stack((shapes.start, shapes.end)) + origin
