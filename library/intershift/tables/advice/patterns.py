"""Find pins, summaries and nights that were not read as such, by the patterns that their rows form.

Throughout, `needs` is what the rows of the trial compete for, once any advice on that is followed.
"""

import re

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.tables.account import called, reference, rows_named
from intershift.tables.clues.distinct import per_row
from intershift.tables.clues.samples import FLAGS, has_value, number_in, sample_of, text_of
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.trials import Needs, Trial
from intershift.times.durations import DAY, HOUR
from intershift.times.iso import clock_text
from intershift.times.parsing import TIME

# Yes and no could answer any question, so there the header must hint at it.
_ABOUT_MOVING = re.compile(
    r"(?<![a-z])(?:fix|pin(?:ned)?\b|lock|froz|freez|immov|unmov|(?:can)?not mov|\w+n.t mov|no mov)"
)
_MOST_ROWS = 20_000
_MOST_NAMED = 30
_EVENING, _USUAL_MORNING, _LATEST_MORNING = 18 * HOUR, 6 * HOUR, 10 * HOUR


def note_pins(trial: Trial, needs: Needs | None) -> None:
    """Warn of a column of yes and blank, if the rows that it marks are in clashes and could all stay."""
    table = trial.table
    header = table.sheet.header
    if "fixed" in table.columns or (needs is not None and not trial.clashes_as_read):
        return
    for index in table.unread:
        if index in table.layout.meanings or (marked := _marked(trial, index)) is None:
            continue
        if needs is not None and (trial.clashes(needs.among(marked)) or not trial.clashes(needs)):
            continue
        rows = rows_named(table.sheet.rows[trial.rows[marked]], 5)
        table.account.advise(
            f"{called(header, index)} marks {rows}, but is not read; if it says which rows may not move, "
            "give",
            fixed_column=reference(header, index),
        )
        return


def _marked(trial: Trial, index: int) -> Flags | None:
    column = trial.table.sheet.columns[index]
    if not all(text_of(cell).strip().lower() in FLAGS for cell in sample_of(column[:5])):
        return None
    texts, codes = trial.texts(index)
    meanings = [FLAGS.get(text.lower()) for text in texts]
    if set(meanings) != {True, False}:
        return None
    says_no = any(has_value(text) and not meaning for text, meaning in zip(texts, meanings, strict=True))
    if says_no and not _ABOUT_MOVING.search(trial.table.sheet.header[index].lower().replace("_", " ")):
        return None
    return np.array(meanings, np.bool_)[codes]


def note_summaries(trial: Trial, needs: Needs) -> None:
    """Warn of rows that exactly span the rows after them, as the phases of a project plan do."""
    table = trial.table
    sheet, header = table.sheet, table.sheet.header
    is_summary = _by_outline(table)
    if is_summary is None:
        if not trial.clashes_as_read:
            return
        first, covered = _spanning(*table.spans(slice(200)))
        # In a plan with phases, most rows are in one. Elsewhere a row may span others by chance.
        if 2 * covered.sum() <= len(covered):
            return
        is_summary = first if len(sheet.rows) <= 200 else _spanning(*table.spans(slice(_MOST_ROWS)))[0]
        # A workshop in one room may last as long as the talks in the next.
        sampled = np.isin(trial.rows, np.flatnonzero(is_summary))
        if 2 * trial.clashing(needs)[sampled].sum() < sampled.sum():
            return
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
        table.account.advise(f"{text}; to set such rows aside, give", where_not=conditions)
    else:
        table.account.advise(
            f"{text}; to leave such rows out, give", skip_rows=with_skipped(table, positions)
        )


def with_skipped(table: RoleColumns, positions: Ints) -> str:
    """The value of `skip_rows` with these rows too. The flag is given once, so it must keep what it has."""
    return ",".join(filter(None, [table.options.skip_rows, *map(str, table.sheet.rows[positions[:500]])]))


def _by_outline(table: RoleColumns) -> Flags | None:
    """A column of levels says it outright, also of a phase with one task."""
    for index in table.layout.unspoken("outline"):
        levels = per_row(table.sheet.columns[index], lambda text: number_in(text) or 0, np.float64)
        return np.asarray(levels[1:] > levels[:-1])
    return None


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


def note_nights(trial: Trial, needs: Needs) -> None:
    """Warn of small hours that are listed after a late evening of the same date."""
    table = trial.table
    if not table.timed or table.options.day_starts is not None or not len(needs.row):
        return
    if table.sheet.style.date_like is None and table.columns["start"].kind.max() > TIME:
        return
    start = table.columns["start"][trial.rows]
    day, clock = np.divmod(start.wall, DAY)
    # The rows of each room on each date, in the order in which they are listed.
    runs = needs.within(day - day.min())
    order = runs.thing.argsort(kind="stable")
    rows, goes_on = runs.row[order], np.diff(runs.thing[order], prepend=-1) == 0
    clock = clock[rows]
    morning = min(clock[~goes_on].min(), _LATEST_MORNING)
    is_small = clock < morning
    nights = goes_on[1:] & is_small[1:] & (clock[:-1] >= _EVENING)
    mornings = goes_on[1:] & is_small[:-1] & ~is_small[1:]
    if nights.sum() <= mornings.sum():
        return
    day_starts = min(max(_USUAL_MORNING, (clock[is_small].max() // HOUR + 1) * HOUR), morning)
    listed = rows_named(np.unique(table.sheet.rows[trial.rows[rows[is_small]]]), 5)
    table.account.advise(
        f"small hours follow a late evening in {listed}, yet count as the morning before it; "
        "if they are in the night after, give",
        day_starts=clock_text(int(day_starts)),
    )
