"""Give a file back with the new times in place of the old."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from intershift.errors import InvalidFile
from intershift.files.formats import KNOWN
from intershift.files.opening import open_file
from intershift.files.output.losses import Warn, log_warning
from intershift.files.output.results import Result, left_out
from intershift.files.records.table import SUMMARIES
from intershift.files.report import Report
from intershift.files.request import Request
from intershift.files.rewriting.changes import Changes, cannot_rewrite
from intershift.files.rewriting.confirming import confirm, open_table
from intershift.files.rewriting.echoes import Echoes, find_echoes
from intershift.files.rewriting.leftovers import warn_of_leftovers_in_sheets
from intershift.files.rewriting.lengths import note_lengths, spans_a_pause
from intershift.files.rewriting.resources import resource_edits
from intershift.files.rewriting.respelling import Edits, Respeller
from intershift.files.rewriting.texts import rewritten_text
from intershift.files.rewriting.workbook import rewritten_workbook, with_formulas_due
from intershift.files.source.blocks import in_blocks, whole_file
from intershift.files.source.limits import DEFAULT_LIMITS, Cancel, Limits, polling
from intershift.model.source_rows import SUBTITLES, Replaceable, joined_columns
from intershift.tables.account import Account, called, flags, reference, rows_named
from intershift.tables.clues.header_words import key_of
from intershift.tables.clues.vocabulary import SURE
from intershift.tables.reader import TableReader
from intershift.times.durations import SECOND


@dataclass(slots=True)
class _Answers:
    """What all the solutions say of the rows, by their numbers."""

    edits: Edits = field(default_factory=dict)
    """The new positions."""
    shifts: dict[int, list[float]] = field(default_factory=dict)
    replacements: dict[int, dict[str, str]] = field(default_factory=dict)
    replaceable: list[Replaceable] = field(default_factory=list)
    """Columns in which a resource was replaced by hand, of which the options say nothing."""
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
    content = whole_file(original, limits, cancelled)
    table = open_file(content, hint, request, account)
    require_rewritable(Report([account]))
    if not isinstance(table, TableReader):
        request = replace(request, options=replace(request.options, records="."))
        table = open_table(content, hint, request, account)
    respeller, format = Respeller(table), account.format or ""
    found = _gathered(polling(results, cancelled), respeller)
    if not (found.edits or found.replacements or found.left_out):
        return in_blocks(content)
    if found.replaceable:
        columns = joined_columns([*table.sheet.style.replaceable, *found.replaceable])
        table.sheet.style = msgspec.structs.replace(table.sheet.style, replaceable=columns)
    warnings: list[str] = []
    changes = _changes(table, respeller, found, format, warnings.append)
    rewritten = _rewritten(content, format, changes, request)
    confirm(rewritten, table, found.shifts, changes.edits, request, format)
    if found.left_out:  # Rows without a place would not read back, so they are emptied in a second pass.
        _leave_out(changes, respeller, found.left_out)
        rewritten = _rewritten(content, format, changes, request)
        warnings.append(f"what is left out {KNOWN[format].left_out}: {rows_named(found.left_out, 30)}")
    if format == "xlsx":  # Only now, since reading the outcome may need the stored values.
        rewritten = with_formulas_due(rewritten, changes)
        warn_of_leftovers_in_sheets(rewritten, changes, request)
    _warn_of_echoes(changes)
    _warn_of_surprises(table, found, changes)
    for warning in dict.fromkeys(warnings):
        warn(warning)
    return in_blocks(rewritten)


def _gathered(results: Iterable[Result], respeller: Respeller) -> _Answers:
    found = _Answers()
    for result in results:
        solution = result.read_placement()
        if solution is None or not (solution.moved or solution.uses or left_out(solution)):
            continue
        source = result.read_rows()
        rows = np.arange(len(solution.distances())) + 1 if source is None else source.numbers
        found.edits |= respeller.edits(rows, solution)
        shifts = result.real_shifts(solution)
        found.shifts |= dict(zip(rows.tolist(), shifts.tolist(), strict=True))
        found.replacements |= {int(rows[at]): own for at, own in result.replacements(solution).items()}
        if source is not None and source.sheet.style.replaced:
            found.replaceable += source.sheet.style.replaceable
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


def _warn_of_echoes(changes: Changes) -> None:
    header = changes.sheet.header
    for column in sorted(changes.echoes.guessed - changes.echoes.stale.keys()):
        changes.warn(
            f"{called(header, column)} repeated the old times in every row, so it follows the new ones; "
            f"to leave it as it was, give {flags(ignore_columns=reference(header, column))}"
        )
    for column, rows in changes.echoes.stale.items():
        if not (stale := sorted(set(rows) - changes.left_out)):
            continue
        what = "resources" if column in changes.echoes.of_resources else "times"
        is_of_a_list = column in changes.echoes.of_lists
        remedy = "move such rows to the right list by hand" if is_of_a_list else "correct it by hand"
        changes.warn(
            f"{called(header, column)} agreed with the old {what} of "
            f"{rows_named(stale, 5)}, and is left as it was; if it should agree with the new "
            f"ones, {remedy}"
        )


def _warn_of_surprises(table: TableReader, found: _Answers, changes: Changes) -> None:
    """Warn of what the file's own program may not accept."""
    if not found.edits:
        return
    if summaries := table.sheet.idle.get(SUMMARIES):
        changes.warn(
            f"what sums up other records keeps its old times ({rows_named(summaries, 5)}); "
            "have the file's own program work them out anew"
        )
    if "end" not in table.layout.roles:
        _warn_of_unread_ends(table, changes)
    if not (table.of_boxes or table.sheet.style.period):
        _warn_of_negative_starts(table, found, changes)


def _warn_of_unread_ends(table: TableReader, changes: Changes) -> None:
    header = table.sheet.header
    edited = (column for cells in changes.all_edits.values() for column in cells)
    seen_to = {*changes.echoes.stale, *edited, *table.layout.ignored}
    for column, name in enumerate(header):
        if key_of(name) in SURE["end"] and column not in seen_to:
            changes.warn(f"{called(header, column)} is not read as the end, and is left as it was")


def _warn_of_negative_starts(table: TableReader, found: _Answers, changes: Changes) -> None:
    starts = table.spans()[0] / (SECOND if table.timed else 1)
    moved = dict(zip(table.sheet.rows.tolist(), starts.tolist(), strict=True))
    early = [row for row in sorted(found.edits) if moved[row] + found.shifts[row][0] < -1e-9]
    if early and np.nanmin(starts) >= 0:
        bounds = flags(bounds="00:00," if table.timed else "0,")
        changes.warn(f"the new start of {rows_named(early, 5)} is negative; if that cannot be, give {bounds}")


def require_rewritable(report: Report) -> None:
    if report.format == "workbook":
        raise cannot_rewrite("only xlsx workbooks can be rewritten", remedy="save it as one")
    if not report.rewritable:
        raise InvalidFile(
            "--rewrite is for one table, calendar, list of records or file of subtitles; leave it out"
        )
