"""Find what project plans have: phases that only sum up their steps, and links that point forwards."""

import re
from itertools import pairwise

import numpy as np

from intershift.arithmetic import Flags, Floats
from intershift.errors import quote
from intershift.model.source_rows import Column, to_array
from intershift.tables.account import reference, rows_named
from intershift.tables.advice.candidates import Candidate, split_by
from intershift.tables.advice.trial import FIRST_ROWS, Trial
from intershift.tables.clues.distinct import per_row
from intershift.tables.clues.samples import number_in, text_of
from intershift.tables.columns.cells import RoleColumns

_OUTLINE_NUMBER = re.compile(r"\d+(?:\.\d+)*\.?")
_MOST_ROWS = 20_000
_FIRST_SPANS = slice(100)
_MOST_NAMED = 30


def note_successors(table: RoleColumns) -> None:
    """Warn if the rows that should end first nearly all come later.

    Some planners list what follows a task.
    """
    if "after" not in table.columns or "id" not in table.roles:
        return
    start = table.spans(FIRST_ROWS)[0]
    positions = {str(own): position for position, own in enumerate(table.texts("id", FIRST_ROWS))}
    links = [
        (row, positions[name])
        for row, names in enumerate(table.columns["after"][FIRST_ROWS])
        for name in names
        if name in positions
    ]
    later = sum(bool(start[named] > start[row]) for row, named in links)
    earlier = sum(bool(start[named] < start[row]) for row, named in links)
    if later >= max(3, 5 * earlier):
        table.account.warn(
            f"{later:,} of {len(links):,} links in {quote(table.header('after'))} name a later row, so it "
            "may list what follows each row; --after-column needs the rows that must end first"
        )


def note_summaries(trial: Trial, split: Candidate | None) -> None:
    """Warn of rows that exactly span the rows after them, as the phases of a project plan do."""
    table = trial.table
    sheet, header = table.sheet, table.sheet.header
    is_summary = _by_outline(table)
    if is_summary is None:
        is_summary = _by_spans(trial, split)
    if not len(positions := np.flatnonzero(is_summary)):
        return
    rows = rows_named(sheet.rows[positions], 5)
    text = f"the rows after {rows} fill its time, so it may only sum them up, yet it competes with them"
    if len(positions) > 1:
        text = f"{rows} may only sum up the rows after them, yet they compete with those"
    ids = table.texts("id", slice(_MOST_ROWS)) if "id" in table.roles else []
    if len(positions) <= _MOST_NAMED and len(set(ids) - {None}) == len(sheet.rows):
        # Rows that are set aside come back, and others may still name them as predecessors.
        conditions = [f"{reference(header, table.roles['id'])}={ids[at]}" for at in positions.tolist()]
        table.account.advise(f"{text}; to leave such rows as they are, give", where_not=conditions)
    else:
        table.account.advise(f"{text}; to leave such rows out, give", skip_rows=table.with_skipped(positions))


def _by_outline(table: RoleColumns) -> Flags | None:
    """Levels, numbers such as 2.1 and indents show the phases outright, also one with a single step."""
    sheet = table.sheet
    for index in table.layout.unspoken("outline"):
        levels = per_row(sheet.columns[index], lambda text: number_in(text) or 0, np.float64)
        return np.asarray(levels[1:] > levels[:-1])
    names = [table.roles[role] for role in ("id", "label") if role in table.roles]
    for index in sorted({*names, *table.unread[:3]}):
        if not _heads_the_next(sheet.columns[index][:20]).any():
            continue
        is_heading = _heads_the_next(sheet.columns[index][:_MOST_ROWS])
        start, end = table.spans(slice(_MOST_ROWS))
        if ((start[:-1] <= start[1:]) & (end[:-1] >= end[1:]))[is_heading].all():
            return is_heading
    return None


def _heads_the_next(column: Column) -> Flags:
    """Which cells have a deeper indent below them, or their own number continued, as 2 has in 2.1."""
    found = []
    for text, below in pairwise(map(text_of, to_array(column))):
        is_continued = below.startswith(f"{text.rstrip('.')}.") and bool(_OUTLINE_NUMBER.fullmatch(below))
        found.append(is_continued or _indent(below) > _indent(text))
    return np.array(found, np.bool_)


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip(" ")) if text.strip() else 0


def _by_spans(trial: Trial, split: Candidate | None) -> Flags:
    """A row may span others by chance, as a workshop does the talks next door.

    But in a plan with phases most rows are in one and clash with it, or else nothing but the phases clashes.
    """
    table, reading, none = trial.table, split_by(trial, split), np.zeros(0, np.bool_)
    if not trial.clashes(reading):
        return none
    is_summary, is_covered = _spanning(*table.spans(_FIRST_SPANS))
    if is_covered.mean() > 0.5 and trial.most_rows_clash(reading):
        return _spanning(*table.spans(slice(_MOST_ROWS)))[0]
    if not is_summary.any() or len(is_summary) != len(trial):
        return none
    is_other = ~is_summary
    explains_all = not trial.clashes(reading & np.outer(is_other, is_other))
    return is_summary if explains_all and trial.clashing(reading)[is_covered].all() else none


def _spanning(start: Floats, end: Floats) -> tuple[Flags, Flags]:
    """Which rows exactly span two or more that follow them, and which span or are spanned."""
    is_summary, covered = np.zeros((2, len(start)), np.bool_)
    holds_two = (start[:-2] <= start[1:-1]) & (end[:-2] >= end[1:-1])
    holds_two &= (start[:-2] <= start[2:]) & (end[:-2] >= end[2:])
    # Three rows with the same times run side by side. None of them sums the others up.
    same = (start[1:] == start[:-1]) & (end[1:] == end[:-1])
    for first in np.flatnonzero(same[1:] & same[:-1]).tolist():
        holds_two[first : first + 3] = False
    for row in np.flatnonzero(holds_two)[:2000].tolist():
        starts, ends = start[row + 1 : row + 2000], end[row + 1 : row + 2000]
        count = int(np.append((starts < start[row]) | (ends > end[row]), True).argmax())
        starts, ends = starts[:count], ends[:count]
        # Rows that all begin together, or all end together, run side by side and are no steps of a phase.
        if starts.min() == start[row] < starts.max() and ends.max() == end[row] > ends.min():
            is_summary[row] = covered[row : row + 1 + count] = True
    return is_summary, covered
