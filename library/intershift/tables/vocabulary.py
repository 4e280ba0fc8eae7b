"""What the words of a header mean."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from intershift.times.durations import UNITS

# For each role: the headers that name it, then those that do only if no column has one of the first.
# English comes first, then German, French and Spanish.
_HEADERS = {
    "start": (
        "start starts starttime startdatetime starttimestamp timestart startat startsat startedat "
        "startingtime begin begins beginning begintime from fromtime timefrom "
        "beginn beginntum anfang anfangszeit startzeit von "
        "debut heurededebut heuredebut inicio horadeinicio horainicio",
        "time timestamp datetime slot timeslot left checkin uhrzeit zeit heure horaire hora",
    ),
    "end": (
        "end ends endtime enddatetime endtimestamp timeend endat endsat endedat endingtime "
        "finish finishes finishtime finishedat stop stoptime to totime timeto until till "
        "ende endetum endzeit bis fin heuredefin heurefin horadefin horafin",
        "right checkout",
    ),
    "length": (
        "length len duration dur dauer lange duree longueur duracion",
        "seconds minutes mins hours days width minuten stunden heures minutos horas",
    ),
    "centre": ("centre center", "middle midpoint mid"),
    "date": (
        "date startdate begindate fromdate datefrom "
        "datum startdatum beginntam datededebut datedebut fecha fechadeinicio fechainicio",
        "day bookingdate eventdate tag jour dia",
    ),
    "end_date": (
        "enddate finishdate todate dateto enddatum endetam datedefin datefin fechadefin fechafin",
        "",
    ),
    "id": ("id", "name label title booking task event subject nr titel betreff nom titre objet nombre"),
    "weight": ("weight", ""),
    "weight_left": ("weightleft leftweight", ""),
    "weight_right": ("weightright rightweight", ""),
    "min_start": ("minstart earliest earlieststart notbefore", ""),
    "max_end": ("maxend latestend latestfinish notafter", ""),
    "fixed": ("fixed pinned locked fest fixiert fixe fijo", ""),
    "instance": ("instance", ""),
    "x": ("x centrex centerx", ""),
    "y": ("y centrey centery", ""),
    "width": ("width", ""),
    "height": ("height", ""),
}
SURE = {role: sure.split() for role, (sure, _) in _HEADERS.items()}
POSSIBLE = {role: possible.split() for role, (_, possible) in _HEADERS.items()}
ROLE_OF = {key: role for role in _HEADERS for key in SURE[role] + POSSIBLE[role]}
POSITION_ROLES = ("start", "end", "length", "centre", "date", "end_date")

_PLAIN_KEYS = {key for role in ("start", "centre", "end", "end_date", "x") for key in SURE[role]}
_START_WORDS = {"start", "begin"}
_TIME_WORDS = {"time", "date", "datetime", "at"}
_ZONE_WORDS = {"utc", "gmt", "local"}
# These make a limit, or an earlier answer, of a start.
_OTHER_STARTS = {"earliest", "latest", "min", "max", "new"}
_REMARK = re.compile(r"[(\[][^()\[\]]*[)\]]")
_ACCENT = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\W_]+")


def words_of(header: str) -> list[str]:
    """In small letters, without accents."""
    return _WORD.findall(_ACCENT.sub("", normalize("NFKD", header[:200].casefold())))


def unit_of(header: str) -> str | None:
    """The unit that a header states, as `Duration (min)`, `length_s` and `Hours` do."""
    words = words_of(header)
    return words[-1] if words and words[-1] in UNITS else None


def key_of(header: str) -> str:
    return "".join(_telling_words(header))


def keys_of(header: Sequence[str], start: int | None = None) -> list[str]:
    """The key of each column, where `Shift End` is the end if `Shift Start` is the start.

    `start` is the column that the user named. Without it, such a pair counts only if there is no plain one.
    """
    words = list(map(_telling_words, header))
    keys = list(map("".join, words))
    if start is not None:
        qualifiers = [_qualifier(words[start])]
    elif _PLAIN_KEYS.isdisjoint(keys):
        qualifiers = [_qualifier(cell) for cell in words if _may_be_start(cell)][:20]
    else:
        return keys
    for qualifier in filter(None, qualifiers):
        kin = _kin(words, qualifier)
        roles = {ROLE_OF[key] for key in kin.values()}
        if start is not None:
            keys = ["" if ROLE_OF.get(key) in roles else key for key in keys]
        if start is not None or roles & {"end", "end_date", "length"}:
            keys = [kin.get(index, key) for index, key in enumerate(keys)]
    return keys


def _telling_words(header: str) -> list[str]:
    """Those left without remarks in brackets and without a unit."""
    words = words_of(_REMARK.sub(" ", header[:200]))
    if len(words) > 1 and words[-1] in UNITS:
        words.pop()
        if len(words) > 1 and words[-1] in ("in", "en"):
            words.pop()
    return words


def _qualifier(words: list[str]) -> set[str]:
    return set() if _START_WORDS.isdisjoint(words) else set(words) - _START_WORDS - _TIME_WORDS


def _may_be_start(words: list[str]) -> bool:
    """`Planned Start` and `Start UTC` may be; `Start Station` is not."""
    rest = [word for word in words if word not in _TIME_WORDS and word not in _ZONE_WORDS]
    return bool(rest) and rest[-1] in _START_WORDS and _OTHER_STARTS.isdisjoint(words)


def _kin(header: list[list[str]], qualifier: set[str]) -> dict[int, str]:
    """The columns that name a position once the qualifier is taken away, with the keys that remain."""
    keys = {
        index: "".join(word for word in words if word not in qualifier)
        for index, words in enumerate(header)
        if qualifier.issubset(words)
    }
    return {index: key for index, key in keys.items() if ROLE_OF.get(key) in POSITION_ROLES}
