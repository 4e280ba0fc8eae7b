"""The headers that are known, in small letters and without spaces or accents."""

import re

from intershift.model.reading_options import RULE_COLUMNS
from intershift.tables.clues.numbers import NO_VALUE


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
        "ende endetum endzeit bis fertigstellen fin heuredefin heurefin horadefin horafin "
        "finalizacion horadefinalizacion dtend",
        "right checkout",
    ),
    "length": (
        "length len duration dur dauer lange duree longueur duracion",
        "seconds minutes mins hours days width minuten stunden heures minutos horas",
    ),
    "centre": ("centre center", "middle midpoint mid"),
    "date": (
        "date startdate begindate fromdate datefrom firstday "
        "datum startdatum beginntam datededebut datedebut fecha fechadeinicio fechainicio "
        "fechadecomienzo anfangsdatum",
        "day bookingdate eventdate tag jour dia",
    ),
    "end_date": (
        "enddate finishdate stopdate todate dateto lastday enddatum endetam datedefin datefin fechadefin "
        "fechafin fechadefinalizacion",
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
    **dict.fromkeys(("label", *RULE_COLUMNS), ("", "")),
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
    "vorgangsname nombre description"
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
    "period": "month year week dayofmonth term semester trimester monat jahr woche mois annee semaine "
    "semestre mes semana",
    "zone": "timezone tz tzid starttimezone zeitzone fuseauhoraire zonahoraria",
    "all_day": "allday alldayevent isallday ganztagig ganztagigesereignis ganztaegigesereignis "
    "journeeentiere toutelajournee todoeldia",
    "show_as": "showtimeas showas transp transparency busystatus zeitspannezeigenals anzeigenals "
    "afficherladisponibilite mostrarlahoracomo mostrarcomo",
    "cancelled": "cancelled canceled iscancelled iscanceled deleted isdeleted storniert abgesagt annule",
    "active": "active aktiv actif activo",
    "building": "building buildingcode buildingname bldg gebaude batiment edificio",
    "person": "besprechungsplanung participantsobligatoires organisateurdunereunion asistentesrequeridos "
    "asistentesnecesarios organizadordelareunion",
    "type": "type display rendering",
    "recurrence": "rrule recurrence recurrencerule rrulefreq",
    "outline": "outlinelevel gliederungsebene niveauhierarchique niveldeesquema",
    "uses": "uses",
    "demand": "demand",
    "after": "after predecessors predecessor dependson blockedby vorganger predecesseurs predecesoras",
    "link": "link tripid",
    "alternatives": "alternatives alternativerooms",
    "optional": "optional",
}
# Or by its last word, as in `Meeting Room` and `room_id`.
_NOTICED_LAST = {
    "place": "room location venue hall stage court studio theatre theater lab classroom listing apartment "
    "desk gate runway platform berth dock stop chrom chromosome chr raum saal ort salle lieu emplacement "
    "sala aula lugar ubicacion",
    "resource": "resource group machine vehicle equipment ressource ressourcennamen maschine recurso",
    "person": "speaker presenter chair moderator host teacher instructor lecturer tutor professor examiner "
    "invigilator staff employee assignee user person people attendee participant organizer organiser driver "
    "doctor surgeon nurse coach referee referent dozent lehrer mitarbeiter teilnehmer enseignant intervenant "
    "profesor ponente asistente member",
    "class": "team class cohort student patient crew gruppe klasse groupe classe grupo",
    "status": "status state resolution statut etat estado",
}
RESOURCES = ("place", "resource", "person", "class")
# A cell that names no resource and no day.
NOBODY = NO_VALUE | {"tba", "tbd", "tbc", "t.b.a.", "t.b.d.", "t.b.c.", "arr", "?", "??", "???"}
NOBODY |= {
    f"to be {word}" for word in _listed("announced advised arranged assigned confirmed decided determined")
}
# One that names no room or person in particular, so that any number of rows may have it at once.
ANYBODY = {"staff", "n.n.", "unassigned", "online", "remote", "virtual", "zoom", "microsoft teams meeting"}
# These may be real names too, as `TBC Arena` is, so they are only doubted.
_PLACEHOLDER = re.compile(r"(?i)\bt\.?b\.?[acd]\b|^(?:unknown|various|not assigned)$")
# An end date under a header with one of these words is usually the last day, and not the day after.
LAST_DAYS = {"due", "deadline", "last", "finish", "target", "through", "fertig"}
MEANING_OF = {key: meaning for meaning, keys in _NOTICED.items() for key in keys.split()}
MEANING_OF_LAST = {word: meaning for meaning, words in _NOTICED_LAST.items() for word in words.split()}


def may_be_anybody(name: str) -> bool:
    return name.casefold() in ANYBODY or bool(_PLACEHOLDER.search(name))
