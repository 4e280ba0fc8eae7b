"""The days of the week on which each row meets."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, quote
from intershift.model.source_rows import Sheet
from intershift.tables.clues.distinct import number_texts, per_row
from intershift.tables.clues.samples import FLAGS
from intershift.tables.clues.vocabulary import NOBODY
from intershift.times.weekdays import DAY_NAMES, day_named, read_days


def days_in(cell: str) -> int:
    """Read a cell as `read_days` does, where one such as TBA has no days."""
    return 0 if cell.strip().lower() in NOBODY else read_days(cell)


def days_of_rows(sheet: Sheet, columns: list[int]) -> Ints:
    """From one column of codes, or from a column for each day in which any mark but a no counts."""
    if len(columns) == 1:
        return per_row(sheet.columns[columns[0]], days_in, np.int64)
    days = np.zeros(len(sheet.rows), np.int64)
    for index in columns:
        if (day := day_named(sheet.header[index])) is None:
            cause = (
                f"{quote(sheet.header[index])} is not a day; name one column of codes, or one for each day"
            )
            raise InvalidFile(cause, "days_column", place="--days-column")
        texts, codes = number_texts(sheet.columns[index])
        letter = DAY_NAMES[day][0].lower()  # T and F are no true and false here, unless they are elsewhere.
        has_both = {"t", "f"} <= {text.lower() for text in texts}
        marks = [(text.lower() == letter and not has_both) or FLAGS.get(text.lower(), True) for text in texts]
        days |= np.array(marks, np.int64)[codes] << day
    return days
