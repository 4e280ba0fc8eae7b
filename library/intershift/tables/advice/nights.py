"""Find small hours that belong to the night after their date, by the order of the rows."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.tables.account import rows_named
from intershift.tables.advice.candidates import Candidate
from intershift.tables.advice.trial import FIRST_ROWS, Trial
from intershift.tables.clues.distinct import joint_codes, number_texts
from intershift.times.durations import DAY, HOUR
from intershift.times.iso import clock_text
from intershift.times.parsing import TIME

_EVENING = 18 * HOUR
_USUAL_MORNING = 6 * HOUR
_LATEST_MORNING = 10 * HOUR


def note_nights(trial: Trial, split: Candidate | None) -> None:
    """Warn of small hours that are listed after a late evening of the same date."""
    table = trial.table
    if not table.timed or table.options.day_starts is not None:
        return
    day, clock = np.divmod(table.columns["start"].wall[FIRST_ROWS], DAY)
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
    sheet, groups = trial.table.sheet, trial.groups.codes[FIRST_ROWS]
    columns = trial.table.layout.resource_columns + ([] if split is None else split.columns)
    numbered = [number_texts(sheet.columns[index][FIRST_ROWS])[1] for index in columns]
    return joint_codes(groups, min(numbered, key=np.max)) if numbered else groups
