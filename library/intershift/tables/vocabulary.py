"""What the words of a header mean."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from intershift.tables.numbers import NO_VALUE
from intershift.times.durations import UNITS


def _listed(words: str) -> list[str]:
    return words.split()


# For each role: the headers that name it, then those that do only if no column has one of the first.
# English comes first, then German, French and Spanish.
_HEADERS = {
    "start": (
        "start starts starttime startdatetime starttimestamp timestart startat startsat startedat "
        "startingtime begin begins beginning begintime from fromtime timefrom "
        "beginn beginntum anfang anfangszeit startzeit von "
        "debut heurededebut heuredebut inicio horadeinicio horainicio comienzo horadecomienzo dtstart",
        "time timestamp datetime slot timeslot left checkin uhrzeit zeit heure horaire hora",
    ),
    "end": (
        "end ends endtime enddatetime endtimestamp timeend endat endsat endedat endingtime "
        "finish finishes finishtime finishedat stop stoptime to totime timeto until till "
        "ende endetum endzeit bis fin heuredefin heurefin horadefin horafin "
        "finalizacion horadefinalizacion dtend",
        "right checkout",
    ),
    "length": (
        "length len duration dur dauer lange duree longueur duracion",
        "seconds minutes mins hours days width minuten stunden heures minutos horas",
    ),
    "centre": ("centre center", "middle midpoint mid"),
    "date": (
        "date startdate begindate fromdate datefrom "
        "datum startdatum beginntam datededebut datedebut fecha fechadeinicio fechainicio "
        "fechadecomienzo anfangsdatum",
        "day bookingdate eventdate tag jour dia",
    ),
    "end_date": (
        "enddate finishdate todate dateto enddatum endetam datedefin datefin fechadefin fechafin "
        "fechadefinalizacion",
        "",
    ),
    "id": (
        "id",
        "name label title booking task event subject nr titel betreff nom titre objet nombre asunto",
    ),
    "weight": ("weight", ""),
    "weight_left": ("weightleft leftweight", ""),
    "weight_right": ("weightright rightweight", ""),
    "min_start": ("minstart earliest earlieststart notbefore", ""),
    "max_end": ("maxend latestend latestfinish notafter", ""),
    "fixed": ("fixed pinned locked fest fixiert fixe fijo", ""),
    "instance": ("instance", ""),
    # Too many tables have such a column that means something else.
    **dict.fromkeys(("label", "demand", "after", "link"), ("", "")),
    "x": ("x centrex centerx", ""),
    "y": ("y centrey centery", ""),
    "width": ("width", ""),
    "height": ("height", ""),
}
SURE = {role: sure.split() for role, (sure, _) in _HEADERS.items()}
POSSIBLE = {role: possible.split() for role, (_, possible) in _HEADERS.items()}
ROLE_OF = {key: role for role in _HEADERS for key in SURE[role] + POSSIBLE[role]}
POSITION_ROLES = ("start", "end", "length", "centre", "date", "end_date")

LABELS = _listed(
    "label title summary subject name booking task event taskname eventname eventtitle sessiontitle talk "
    "talktitle session course activity activityname content text titel betreff titre objet nom asunto titulo "
    "nombre description"
)
# Where a table would otherwise have no end. Flights leave before they arrive and guests after, so the
# cells decide which of a pair is the start.
DUE = _listed("duedate due dueon dueat deadline fallig falligam echeance vencimiento fechadevencimiento")
_PAIRS = (
    "arrival-departure arrive-depart arr-dep checkin-checkout clockin-clockout in-out onset-offset "
    "open-close opens-closes pickup-dropoff pickup-return entry-exit tmin-tmax xmin-xmax t0-t1 "
    "ankunft-abfahrt anreise-abreise arrivee-depart llegada-salida entrada-salida"
)
PAIRS = [
    [{word, f"{word}time", f"time{word}", f"{word}date", f"{word}at"} for word in pair.split("-")]
    for pair in _PAIRS.split()
]

# What a column that is not read may mean, by its whole header.
_NOTICED = {
    "day": "day weekday dayofweek days weekdays daysofweek meetingdays meetingpattern tag tage wochentag "
    "wochentage jour jours dia dias",
    "period": "month year week monat jahr woche mois annee semaine mes semana",
    "zone": "timezone tz tzid starttimezone zeitzone fuseauhoraire zonahoraria",
    "all_day": "allday alldayevent isallday ganztagig ganztagigesereignis ganztaegigesereignis "
    "journeeentiere toutelajournee todoeldia",
    "show_as": "showtimeas showas transp transparency busystatus zeitspannezeigenals anzeigenals "
    "afficherladisponibilite mostrarlahoracomo mostrarcomo",
    "cancelled": "cancelled canceled iscancelled iscanceled deleted isdeleted storniert abgesagt annule",
    "type": "type display rendering",
    "recurrence": "rrule recurrence recurrencerule rrulefreq",
    "outline": "outlinelevel gliederungsebene niveauhierarchique niveldeesquema",
    "uses": "uses",
    "demand": "demand",
    "after": "after predecessors predecessor dependson blockedby vorganger predecesseurs predecesoras",
    "link": "link tripid",
}
# Or by its last word, as in `Meeting Room` and `room_id`.
_NOTICED_LAST = {
    "place": "room location venue hall stage court studio theatre theater lab classroom listing apartment "
    "desk gate runway platform berth dock stop chrom chromosome chr raum saal ort salle lieu emplacement "
    "sala aula lugar ubicacion",
    "resource": "resource group machine vehicle equipment ressource maschine recurso",
    "person": "speaker presenter chair moderator host teacher instructor lecturer tutor professor examiner "
    "invigilator staff employee assignee user person people attendee participant organizer organiser driver "
    "doctor surgeon nurse coach referee referent dozent lehrer mitarbeiter teilnehmer enseignant intervenant "
    "profesor ponente asistente member",
    "class": "team class cohort student patient crew gruppe klasse groupe classe grupo",
    "status": "status state resolution statut etat estado",
}
RESOURCES = ("place", "resource", "person", "class")
# A cell that names no resource and no day.
NOBODY = NO_VALUE | {"tba", "tbd", "tbc", "arr", "?"}
_MEANING_OF = {key: meaning for meaning, keys in _NOTICED.items() for key in keys.split()}
_MEANING_OF_LAST = {word: meaning for meaning, words in _NOTICED_LAST.items() for word in words.split()}
_FILLERS = {"id", "ids", "name", "names", "no", "nr", "number", "code", "display", "email", "s"}
_SIDES = {"home", "away", "heim", "gast", "visitor"}
_DURATION_WORDS = {"duration", "nights", "dauer", "duree", "duracion"}
_PLAIN_KEYS = {key for role in ("start", "centre", "end", "end_date", "x") for key in SURE[role]}
_START_WORDS = {"start", "begin"}
_TIME_WORDS = {"time", "date", "datetime", "at"}
_ZONE_WORDS = {"utc", "gmt", "local"}
# These make a limit, or an earlier answer, of a start.
_OTHER_STARTS = {"earliest", "latest", "min", "max", "new"}
_REMARK = re.compile(r"[(\[][^()\[\]]*[)\]]")
# Jira puts what a column is inside the brackets.
_WRAPPED = re.compile(r"\s*custom field \((.*)\)\s*", re.IGNORECASE)
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_ACCENT = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\W_]+")


def words_of(header: str) -> list[str]:
    """In small letters, without accents."""
    return _WORD.findall(_ACCENT.sub("", normalize("NFKD", _HUMP.sub(" ", header[:200]).casefold())))


def unit_of(header: str) -> str | None:
    """The unit that a header states, as `Duration (min)`, `length_s` and `Hours` do."""
    words = words_of(header)
    return words[-1] if words and words[-1] in UNITS else None


def key_of(header: str) -> str:
    return "".join(_telling_words(header))


def meaning_of(header: str) -> str | None:
    """What a column is about, where that is none of the roles."""
    if meaning := _MEANING_OF.get("".join(words_of(header))) or _MEANING_OF.get(key_of(header)):
        return meaning
    words = _naming_words(header)
    if not words or not {"start", "end", "from", "to", "of"}.isdisjoint(words) or key_of(header) == "stop":
        return None
    return _MEANING_OF_LAST.get(words[-1]) or _MEANING_OF_LAST.get(words[-1].removesuffix("s"))


def stem_of(header: str) -> str:
    """The same for two columns that draw on the same resources, as `Room 1` and `Room 2` do."""
    words = _naming_words(header)
    if meaning_of(header) == "person":
        return "person"
    return "team" if not _SIDES.isdisjoint(words) else "".join(words[-1:]).removesuffix("s")


def is_duration(header: str) -> bool:
    return ROLE_OF.get(key_of(header)) == "length" or not _DURATION_WORDS.isdisjoint(words_of(header))


def names_a_time(header: str) -> bool:
    words = set(words_of(header))
    unlikely = {"end", "arr", "arrival", "air", "created", "updated", "modified", "reminder", "zone", "show"}
    return not words.isdisjoint({"time", "dep", "departure", "hhmm", *_START_WORDS}) and words.isdisjoint(
        unlikely
    )


def may_be_start(header: str, *, answers: bool = False) -> bool:
    """`Planned Start` and `Start UTC` may be; `Start Station` is not. With `answers`, `new_start` may."""
    words = _telling_words(header)
    rest = [word for word in words if word not in _TIME_WORDS and word not in _ZONE_WORDS]
    others = _OTHER_STARTS - {"new"} | {"day", "term", "registration"} if answers else _OTHER_STARTS
    return bool(rest) and rest[-1] in _START_WORDS and others.isdisjoint(words)


def keys_of(header: Sequence[str], start: int | None = None) -> list[str]:
    """The key of each column, where `Shift End` is the end if `Shift Start` is the start.

    `start` is the column that the user named. Without it, such a pair counts only if there is no plain one.
    """
    words = list(map(_telling_words, header))
    keys = list(map("".join, words))
    if start is not None:
        qualifiers = [_qualifier(words[start])]
    elif _PLAIN_KEYS.isdisjoint(keys):
        qualifiers = [
            _qualifier(cell) for cell, name in zip(words, header, strict=True) if may_be_start(name)
        ][:20]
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
    header = normalize("NFKC", header[:200])
    wrapped = _WRAPPED.fullmatch(header)
    words = words_of(_REMARK.sub(" ", wrapped[1] if wrapped else header))
    # Split at its hump, endDay would lose its last word for a unit.
    if (
        len(words) > 1
        and words[-1] in UNITS
        and _HUMP.search(header)
        and words[-1] in ("day", "week", "hour")
    ):
        return words
    if len(words) > 1 and words[-1] in UNITS:
        words.pop()
        if len(words) > 1 and words[-1] in ("in", "en"):
            words.pop()
    return words


def _naming_words(header: str) -> list[str]:
    words = (word.rstrip("0123456789") for word in _telling_words(header))
    named = [word for word in words if word and word not in _FILLERS]
    return named[:-1] if len(named) > 1 and len(named[-1]) == 1 else named


def _qualifier(words: list[str]) -> set[str]:
    return set() if _START_WORDS.isdisjoint(words) else set(words) - _START_WORDS - _TIME_WORDS


def _kin(header: list[list[str]], qualifier: set[str]) -> dict[int, str]:
    """The columns that name a position once the qualifier is taken away, with the keys that remain."""
    keys = {
        index: "".join(word for word in words if word not in qualifier)
        for index, words in enumerate(header)
        if qualifier.issubset(words)
    }
    return {index: key for index, key in keys.items() if ROLE_OF.get(key) in POSITION_ROLES}
