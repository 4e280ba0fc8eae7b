"""Find a column that marks the rows which may not move, whatever it is called."""

import re
from typing import Any

import numpy as np

from intershift.model.source_rows import to_array
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.candidates import Candidate, split_by
from intershift.tables.advice.trial import FIRST_ROWS, Trial
from intershift.tables.aside import rows_where
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.samples import FLAGS, has_value, text_of
from intershift.tables.columns.cells import RoleColumns

# Yes and no could answer any question, so there the header must hint at it.
_ABOUT_MOVING = re.compile(
    r"(?<![a-z])(?:fix|pin(?:ned)?\b|lock|froz|freez|immov|unmov|(?:can)?not mov|\w+n.t mov|no mov)"
)
_MARK = re.compile(r"[^\s\d=;]{1,12}")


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
        is_yes = mark.lower() in FLAGS
        if exclusive:
            reading, in_sample = split_by(trial, split), is_marked[trial.rows]
            could_stay = not trial.clashes(reading & np.outer(in_sample, in_sample))
            # Any word but yes may mean anything, so its own rows must be in some clash.
            matters = trial.clashing(reading)[slice(None) if is_yes else in_sample].any()
            is_likely = could_stay and matters and (is_yes or not table.layout.pinning)
        else:
            is_likely = is_yes
        if is_likely:
            column, rows = reference(header, index), rows_named(table.sheet.rows[is_marked], 5)
            remedy: dict[str, Any] = (
                {"fixed_column": column} if is_yes else {"fixed_where": [f"{column}={mark}"]}
            )
            text = f"{called(header, index)} marks {rows}, but is not read"
            table.account.advise(f"{text}; if it says which rows may not move, give", **remedy)
            return


def _mark_in(table: RoleColumns, index: int) -> str | None:
    """What a column of yes and blank has for yes. In an unknown language, that is its one word."""
    column = table.sheet.columns[index]
    if len({text.strip().lower() for text in map(text_of, to_array(column[:5]))} - FLAGS.keys()) > 1:
        return None
    texts, codes = number_texts(column[FIRST_ROWS])
    marks = [text for text in texts if FLAGS.get(text.lower(), True)]
    if not 0 < len(marks) < len(texts):
        return None
    says_no = any(has_value(text) for text in texts if text not in marks)
    if all(mark.lower() in FLAGS for mark in marks):
        is_about_moving = _ABOUT_MOVING.search(table.sheet.header[index].lower().replace("_", " "))
        return marks[0] if is_about_moving or not says_no else None
    comes_again = np.count_nonzero(codes == texts.index(marks[0])) > 1
    return marks[0] if len(marks) == 1 and not says_no and comes_again and _MARK.fullmatch(marks[0]) else None
