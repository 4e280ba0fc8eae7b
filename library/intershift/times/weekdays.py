"""Days of the week, from names and from codes such as MWF, TuTh and Mon-Fri."""

import re
from functools import lru_cache
from unicodedata import normalize

ENGLISH_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
DAY_NAMES = tuple(name[:3] for name in ENGLISH_DAYS)
EVERY_DAY, WORKING_DAYS = 0b1111111, 0b0011111
UNREADABLE = -1

# English, German, French and Spanish, and the whole names in Italian, Portuguese and Dutch.
_SPELLINGS = (
    "m mo mon monday mondays montag lu lun lundi lunes lunedi segunda maandag",
    "t tu tue tues tuesday tuesdays di dienstag ma mar mardi martes martedi terca dinsdag",
    "w we wed weds wednesday wednesdays mi mittwoch me mer mercredi mie miercoles mercoledi quarta woensdag",
    "r h th thu thur thurs thursday thursdays do donnerstag "
    "je jeu jeudi ju jue jueves giovedi quinta donderdag",
    "f fr fri friday fridays freitag ve ven vendredi vi vie viernes venerdi sexta vrijdag",
    "s sa sat saturday saturdays samstag sam samedi sab sabado sabato zaterdag",
    "u su sun sunday sundays so sonntag dim dimanche dom domingo domenica zondag",
)
_DAY_OF = {word: day for day, words in enumerate(_SPELLINGS) for word in words.split()}
_DAY_OF |= {name[:size].lower(): day for day, name in enumerate(ENGLISH_DAYS) for size in range(2, 10)}
# Sunday is 7 to some and 0 to others.
_DAY_OF |= {str(number): (number - 1) % 7 for number in range(8)}
_WHOLE = {"daily": EVERY_DAY, "weekdays": WORKING_DAYS, "weekend": 0b1100000, "weekends": 0b1100000}
_RANGE = re.compile(r"([^\W\d]+)\.?\s*(?:[-\N{EN DASH}]|\s(?:to|bis)\s)\s*([^\W\d]+)\.?")


@lru_cache(maxsize=1024)
def read_days(text: str) -> int:
    """Return a bit for each day that the text names, from Monday on, or else `UNREADABLE`."""
    days = 0
    for piece in re.split("[,;/&+]", text[:200].lower()):
        if (more := _read_piece(piece.strip())) == UNREADABLE:
            return UNREADABLE
        days |= more
    return days


def _read_piece(text: str) -> int:
    if match := _RANGE.fullmatch(text):
        first, last = (_DAY_OF.get("".join(_words(word))) for word in match.groups())
        if first is not None and last is not None:
            span = (last - first) % 7
            # Some write M-W for two days, and some for three.
            if span == 2 and len(match[1]) == 1:
                return UNREADABLE
            return sum(1 << (first + step) % 7 for step in range(span + 1))
    if re.fullmatch(r"\d\s*-\s*\d", text):
        return UNREADABLE
    days = 0
    for word in _words(text):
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


def day_named(text: str) -> int | None:
    """The one day that a word names, from 0 for Monday."""
    words = _words(text[:200])
    return _DAY_OF.get(words[0]) if len(words) == 1 and not words[0].isdigit() else None


def _words(text: str) -> list[str]:
    """Split a text into words in small letters, without accents."""
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", normalize("NFKD", text.casefold())))
