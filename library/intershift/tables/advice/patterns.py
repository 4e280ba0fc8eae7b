"""Find pins, summaries, nights and names for anybody that were not read as such, by the patterns of their
rows.

Throughout, `split` is the column that has been advised to split the rows, if any.
"""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.errors import quote
from intershift.model.alternatives import stand_ins
from intershift.model.source_rows import Column, to_array
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.candidates import Candidate, split_by
from intershift.tables.advice.needs import Needs
from intershift.tables.advice.trial import Trial
from intershift.tables.aside import rows_where
from intershift.tables.clues.distinct import joint_codes, number_texts, per_row
from intershift.tables.clues.samples import FLAGS, has_value, number_in, text_of
from intershift.tables.clues.vocabulary import may_be_anybody
from intershift.tables.columns.cells import RoleColumns
from intershift.times.durations import DAY, HOUR
from intershift.times.iso import clock_text
from intershift.times.parsing import TIME

# Yes and no could answer any question, so there the header must hint at it.
_ABOUT_MOVING = re.compile(
    r"(?<![a-z])(?:fix|pin(?:ned)?\b|lock|froz|freez|immov|unmov|(?:can)?not mov|\w+n.t mov|no mov)"
)
_MARK = re.compile(r"[^\s\d=;]{1,12}")
_OUTLINE_NUMBER = re.compile(r"\d+(?:\.\d+)*\.?")
_MOST_ROWS = 20_000
# A pattern that runs through a table shows in these.
_FIRST_ROWS, _FIRST_SPANS = slice(1000), slice(100)
# A name that stands for anybody must be one of so many, and clash in so many rows, before that gives it away.
_FEWEST_NAMES, _FEWEST_OF_ANYBODY = 5, 6
_MOST_NAMED = 30
_EVENING, _USUAL_MORNING, _LATEST_MORNING = 18 * HOUR, 6 * HOUR, 10 * HOUR


def note_anybody(trial: Trial, defaults: Mapping[str, Any]) -> None:
    """Warn of one name that causes nearly all clashes, as `to be confirmed` does in any language."""
    table = trial.table
    if "uses" not in table.columns or table.layout.days or not trial.clashes(trial.as_read):
        return
    needs = Needs.of_cells(table.columns["uses"][_FIRST_ROWS].tolist())
    things, one, other = needs.double_bookings(trial.groups.codes[_FIRST_ROWS], *trial.spans(_FIRST_ROWS))
    if len(needs.names) < _FEWEST_NAMES or not len(things) or needs.has_one_in_every_row:
        return
    worst = int(np.bincount(things).argmax())
    name, is_own = needs.names[worst], things == worst
    clashing = len(np.union1d(one[is_own], other[is_own]))
    if clashing < max(_FEWEST_OF_ANYBODY, (needs.things == worst).sum() / 2) or is_own.mean() < 0.8:
        return
    if not may_be_anybody(name) and name not in _known_resources(table, defaults):
        table.account.advise(
            f"{is_own.sum():,} of {len(things):,} clashes are over {quote(name)}, which serves one row at a "
            "time; if it can serve any number, give",
            capacities=[f"{name}={len(table.sheet.rows)}"],
        )


def _known_resources(table: RoleColumns, defaults: Mapping[str, Any]) -> set[str]:
    """The options or the alternatives have said something of these, so they are real."""
    alternatives = list(table.columns.get("alternatives", ()))
    replaced = [name for cell in alternatives for name in cell or ()]
    return {
        *(defaults.get("capacities") or ()),
        *stand_ins(alternatives, defaults.get("interchangeable")),
        *replaced,
    }


def note_successors(table: RoleColumns) -> None:
    """Warn if the rows that should end first nearly all come later.

    Some planners list what follows a task.
    """
    if "after" not in table.columns or "id" not in table.roles:
        return
    start = table.spans(_FIRST_ROWS)[0]
    positions = {str(own): position for position, own in enumerate(table.texts("id", _FIRST_ROWS))}
    links = [
        (row, positions[name])
        for row, names in enumerate(table.columns["after"][_FIRST_ROWS])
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


def note_pins(trial: Trial, split: Candidate | None, *, exclusive: bool) -> None:
    """Warn of a column of yes and blank, if there are clashes and the rows that it marks could all stay."""
    table = trial.table
    header = table.sheet.header
    if "fixed" in table.columns:
        return
    for index in table.unread:
        if index in table.layout.meanings or (mark := _mark_in(table, index)) is None:
            continue
        is_marked = rows_where(table.sheet, index, lambda text: FLAGS.get(text, True))
        if exclusive:
            reading, in_sample = split_by(trial, split), is_marked[trial.rows]
            if not trial.clashes(reading) or trial.clashes(reading & np.outer(in_sample, in_sample)):
                continue
        column, rows = reference(header, index), rows_named(table.sheet.rows[is_marked], 5)
        text = (
            f"{called(header, index)} marks {rows}, but is not read; if it says which rows may not move, give"
        )
        if mark.lower() in FLAGS:
            table.account.advise(text, fixed_column=column)
            return
        # Any other word may mean anything, so it must at least matter.
        if exclusive and not table.layout.pinning and trial.clashing(reading)[in_sample].any():
            table.account.advise(text, fixed_where=[f"{column}={mark}"])
            return


def _mark_in(table: RoleColumns, index: int) -> str | None:
    """What a column has for yes, if its other cells are empty.

    In an unknown language, that is its one word.
    """
    column = table.sheet.columns[index]
    if len({text.strip().lower() for text in map(text_of, to_array(column[:5]))} - FLAGS.keys()) > 1:
        return None
    texts, codes = number_texts(column[_FIRST_ROWS])
    marks = [text for text in texts if FLAGS.get(text.lower(), True)]
    if not 0 < len(marks) < len(texts):
        return None
    says_no = any(has_value(text) for text in texts if text not in marks)
    if all(mark.lower() in FLAGS for mark in marks):
        is_about_moving = _ABOUT_MOVING.search(table.sheet.header[index].lower().replace("_", " "))
        return marks[0] if is_about_moving or not says_no else None
    comes_again = np.count_nonzero(codes == texts.index(marks[0])) > 1
    return marks[0] if len(marks) == 1 and not says_no and comes_again and _MARK.fullmatch(marks[0]) else None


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
        table.account.advise(
            f"{text}; to leave such rows out, give", skip_rows=with_skipped(table, positions)
        )


def with_skipped(table: RoleColumns, positions: Ints) -> str:
    """The value of `skip_rows` with these rows too. The flag is given once, so it must keep what it has."""
    return ",".join(filter(None, [table.options.skip_rows, *map(str, table.sheet.rows[positions[:500]])]))


def _by_outline(table: RoleColumns) -> Flags | None:
    """Levels show the phases outright, also one with a single task.

    So do numbers such as 2.1, and indents.
    """
    sheet = table.sheet
    for index in table.layout.unspoken("outline"):
        levels = per_row(sheet.columns[index], lambda text: number_in(text) or 0, np.float64)
        return np.asarray(levels[1:] > levels[:-1])
    for index in sorted(
        {*table.unread[:3], *(table.roles[role] for role in ("id", "label") if role in table.roles)}
    ):
        if not _heads_the_next(sheet.columns[index][:20]).any():
            continue
        is_heading = _heads_the_next(sheet.columns[index][:_MOST_ROWS])
        start, end = table.spans(slice(_MOST_ROWS))
        if ((start[:-1] <= start[1:]) & (end[:-1] >= end[1:]))[is_heading].all():
            return is_heading
    return None


def _heads_the_next(column: Column) -> Flags:
    def heads(text: str, below: str) -> bool:
        is_indented = below.startswith(" ") and len(below) - len(below.lstrip()) > len(text) - len(
            text.lstrip()
        )
        return is_indented or (
            below.startswith(f"{text.rstrip('.')}.") and bool(_OUTLINE_NUMBER.fullmatch(below))
        )

    return np.array([heads(*pair) for pair in pairwise(map(text_of, to_array(column)))], np.bool_)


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


def note_nights(trial: Trial, split: Candidate | None) -> None:
    """Warn of small hours that are listed after a late evening of the same date."""
    table = trial.table
    if not table.timed or table.options.day_starts is not None:
        return
    day, clock = np.divmod(table.columns["start"].wall[_FIRST_ROWS], DAY)
    if not (clock >= _EVENING).any() or not (clock < _LATEST_MORNING).any():
        return
    # The rows of each room on each date, in the order in which they are listed.
    runs = joint_codes(_rooms_of_first_rows(trial, split), day - day.min())
    rows = runs.argsort(kind="stable")
    clock, goes_on = clock[rows], np.diff(runs[rows], prepend=-1) == 0
    morning = min(clock[~goes_on].min(), _LATEST_MORNING)
    is_small = clock < morning
    nights = goes_on[1:] & is_small[1:] & (clock[:-1] >= _EVENING)
    mornings = goes_on[1:] & is_small[:-1] & ~is_small[1:]
    # Rows that are listed backwards, or in no order, show nothing.
    steps = np.diff(clock + DAY * is_small)[goes_on[1:]]
    if nights.sum() <= mornings.sum() or 4 * (steps < 0).sum() > len(steps) or day[-1] < day[0]:
        return
    listed = rows_named(np.sort(table.sheet.rows[rows[is_small]]), 5)
    text = f"small hours follow a late evening in {listed}, yet count as the morning before it"
    if table.sheet.style.date_like is None and table.columns["start"].kind.max() > TIME:
        table.account.warn(f"{text}; if they are in the night after, give them the next day's date")
        return
    day_starts = min(max(_USUAL_MORNING, (clock[is_small].max() // HOUR + 1) * HOUR), morning)
    table.account.advise(
        f"{text}; if they are in the night after, give", day_starts=clock_text(int(day_starts))
    )


def _rooms_of_first_rows(trial: Trial, split: Candidate | None) -> Ints:
    """A code for each row's group and room. Of several resources, the room is that with the fewest names."""
    sheet, groups = trial.table.sheet, trial.groups.codes[_FIRST_ROWS]
    columns = [index for pool in trial.table.layout.resources for index in pool] + (
        split.columns if split else []
    )
    numbered = [number_texts(sheet.columns[index][_FIRST_ROWS])[1] for index in columns]
    return joint_codes(groups, min(numbered, key=np.max)) if numbered else groups
