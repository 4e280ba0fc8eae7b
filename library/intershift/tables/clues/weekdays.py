"""The days of the week on which a row meets, from codes such as MWF, TuTh and Mon-Fri."""

import re
from functools import lru_cache

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidFile, quote
from intershift.model.source_rows import Sheet
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.header_words import words_of
from intershift.tables.clues.samples import FLAGS
from intershift.tables.clues.vocabulary import NOBODY

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
EVERY_DAY, WORKING_DAYS = 0b1111111, 0b0011111
UNREADABLE = -1

# English, German, French and Spanish.
_SPELLINGS = (
    "m mo mon monday mondays montag lu lun lundi lunes",
    "t tu tue tues tuesday tuesdays di dienstag ma mar mardi martes",
    "w we wed weds wednesday wednesdays mi mittwoch me mer mercredi mie miercoles",
    "r h th thu thur thurs thursday thursdays do donnerstag je jeu jeudi ju jue jueves",
    "f fr fri friday fridays freitag ve ven vendredi vi vie viernes",
    "s sa sat saturday saturdays samstag sam samedi sab sabado",
    "u su sun sunday sundays so sonntag dim dimanche dom domingo",
)
_DAY_OF = {word: day for day, words in enumerate(_SPELLINGS) for word in words.split()}
# Sunday is 7 to some and 0 to others.
_DAY_OF |= {str(number): (number - 1) % 7 for number in range(8)}
_WHOLE = {"daily": EVERY_DAY, "weekdays": WORKING_DAYS, "weekend": 0b1100000, "weekends": 0b1100000}
_RANGE = re.compile(r"([^\W\d]+)\.?\s*(?:[-\N{EN DASH}]|\s(?:to|bis)\s)\s*([^\W\d]+)\.?")


@lru_cache(maxsize=1024)
def read_days(text: str) -> int:
    """A bit for each day from Monday on, or `UNREADABLE`."""
    if text.strip().lower() in NOBODY:
        return 0
    days = 0
    for piece in re.split("[,;/&+]", text[:200].lower()):
        if (more := _read_piece(piece.strip())) == UNREADABLE:
            return UNREADABLE
        days |= more
    return days


def _read_piece(text: str) -> int:
    if match := _RANGE.fullmatch(text):
        first, last = (_DAY_OF.get("".join(words_of(word))) for word in match.groups())
        if first is not None and last is not None:
            span = (last - first) % 7
            # Some write M-W for two days, and some for three.
            if span == 2 and len(match[1]) == 1:
                return UNREADABLE
            return sum(1 << (first + step) % 7 for step in range(span + 1))
    if re.fullmatch(r"\d\s*-\s*\d", text):
        return UNREADABLE
    days = 0
    for word in words_of(text):
        if (more := _WHOLE.get(word, 0) if word in (*_WHOLE, "and", "und", "et", "y") else _cut(word)) < 0:
            return UNREADABLE
        days |= more
    return days


def _cut(word: str, after: int = 0) -> int:
    """The longest spelling first, so that TTh is two days. A day that comes twice, as in MTWTF, moves on."""
    if not word:
        return after
    for size in range(min(len(word), 10), 0, -1):
        if (day := _DAY_OF.get(word[:size])) is None:
            continue
        if word[:size] == "t" and after & 0b0110:
            day = 3
        elif word[:size] == "s" and after & 0b100000:
            day = 6
        if not after >> day & 1 and (days := _cut(word[size:], after | 1 << day)) != UNREADABLE:
            return days
    return UNREADABLE


def day_named(header: str) -> int | None:
    words = words_of(header)
    return _DAY_OF.get(words[0]) if len(words) == 1 and not words[0].isdigit() else None


def days_of_rows(sheet: Sheet, columns: list[int]) -> Ints:
    """From one column of codes, or from a column for each day in which any mark but a no counts."""
    if len(columns) == 1:
        texts, codes = number_texts(sheet.columns[columns[0]])
        return np.array(list(map(read_days, texts)), np.int64)[codes]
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


def meets_never(sheet: Sheet, columns: list[int]) -> Flags:
    return np.equal(days_of_rows(sheet, columns), 0)
