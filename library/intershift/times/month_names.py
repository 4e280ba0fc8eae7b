"""Dates that spell their month, such as 4 March 2026 or 4. März 2026."""

import re
from datetime import date, datetime

from dateutil import parser

# English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan january januar jänner janv janvier ene enero gen gennaio janeiro januari",
    "feb february februar févr février febrero febbraio fev fevereiro februari",
    "mar march mär mrz märz mars marzo março mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio mei",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august août ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
)
_DEFAULTS = (datetime(2000, 1, 1, 0), datetime(2004, 3, 2, 1))


class _Words(parser.parserinfo):  # type: ignore[misc]
    MONTHS = tuple(tuple(words.split()) for words in _MONTHS)
    JUMP = (*parser.parserinfo.JUMP, "de", "er")


_WORDS = _Words(dayfirst=True)


def read_named_date(text: str) -> date:
    """Raises ValueError unless the text gives a day, a month's name and a year, and no time."""
    if not any(map(_WORDS.month, re.findall(r"[^\W\d]+", text))):
        raise ValueError("no month is named")
    # dateutil fills what a text leaves out from a default, which two different defaults bring to light.
    one, other = (parser.parse(text, _WORDS, default=default, ignoretz=True) for default in _DEFAULTS)
    if one.date() != other.date() or (one.hour, other.hour) != (0, 1):
        raise ValueError("not a whole date, or more than one")
    return date(one.year, one.month, one.day)
