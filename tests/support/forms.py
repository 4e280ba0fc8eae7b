"""Other ways to write one instance, all of which have the same optimum.

Each form takes a document of whole numbers from `mixes`. It gives the other document and the factor by which
distances grow, or None where it does not apply. Values are translated by their declared kind.
"""

from datetime import UTC, datetime, timedelta

from intershift.choices import SEPARATING
from intershift.model.options import OPTIONS
from tests.support.mixes import columns_of, shapes_key

MINUTES = 5
DAY = 24 * 60 // MINUTES
NOON = DAY // 2
# Position 0 lies an hour before the clocks change, or on a plain day.
_ZONED = [
    ("Europe/Berlin", datetime(2030, 3, 31, 0, 0, tzinfo=UTC)),
    ("America/New_York", datetime(2030, 11, 3, 5, 0, tzinfo=UTC)),
    ("Asia/Kathmandu", datetime(2030, 1, 7, 3, 15, tzinfo=UTC)),
]
_MIRRORED = {"left": "right", "weight_left": "weight_right", "min_start": "max_end", "start": "end"}
_MIRRORED |= {other: one for one, other in _MIRRORED.items()}


def translated(document, position, distance):
    def ends(pair):
        return [
            None if end is None else ends(end) if isinstance(end, list) else position(end) for end in pair
        ]

    by_kind = {"position": position, "distance": distance, "number": distance, "range": ends, "windows": ends}
    by_kind["calendars"] = lambda named: {name: ends(windows) for name, windows in named.items()}
    by_kind["distances"] = lambda rows: {
        a: {b: distance(far) for b, far in row.items()} for a, row in rows.items()
    }

    def each_of(values, declared):
        return {
            name: by_kind.get(declared[name].kind, lambda same: same)(value) if name in declared else value
            for name, value in values.items()
        }

    key = shapes_key(document)
    return each_of(document, OPTIONS) | {key: [each_of(row, columns_of(document)) for row in document[key]]}


def scaled(rng, document):
    """By a short decimal, a large number, or a fraction that no float holds."""
    over, under = rng.choice([(1, 10), (1000, 1), (7, 100), (1, 3), (10**9, 7)])
    if under in (3, 7) and (_has_ties(document) or document.get("precision") == "single"):
        return None  # Rounding would break the ties, and 32-bit floats would have been rounded more.
    return translated(document, lambda at: at * over / under, lambda far: far * over / under), over / under


def as_times_of_day(_, document):
    if "boxes" in document or _counts_from_zero(document):
        return None
    return translated(document, _clock, _duration), 60 * MINUTES


def as_zoned_dates(rng, document):
    if "boxes" in document or _counts_from_zero(document):
        return None
    zone, origin = rng.choice(_ZONED)
    written = translated(
        document, lambda at: (origin + timedelta(minutes=MINUTES * at)).isoformat(), _duration
    )
    return written | {"timezone": zone}, 60 * MINUTES


def mirrored(_, document):
    """Left and right change places. Listing the rows backwards keeps every order and its ties."""
    rows = document[shapes_key(document)]
    if "boxes" in document:
        flipped = document | {"boxes": [row | {"x": -row["x"]} for row in rows]}
        if "bounds" in document:
            flipped["bounds"] = [_flipped(document["bounds"][0]), document["bounds"][1]]
        return flipped, 1
    if any((row["end"] - row["start"]) % document.get("step", 1) for row in rows) or "freeze" in document:
        return None  # Steps and a freeze bind the starts, which become ends.
    if document.get("period", 0) % document.get("step", 1):
        return None
    flipped = translated(document, lambda at: -at, lambda far: far)
    for name, value in document.items():
        kind = OPTIONS[name].kind if name in OPTIONS else None
        if kind == "range":
            flipped[name] = _flipped(value)
        elif kind == "windows":
            flipped[name] = [_flipped(window) for window in value]
        elif kind == "calendars":
            flipped[name] = {each: [_flipped(window) for window in own] for each, own in value.items()}
        elif kind == "distances":
            flipped[name] = {b: {a: row[b] for a, row in value.items() if b in row} for b in "xy"}
        elif kind == "choice":
            flipped[name] = _MIRRORED.get(value, value)
    flipped["intervals"] = [
        {_MIRRORED.get(name, name): value for name, value in row.items()}
        | {"after": [other["id"] for other in rows if row["id"] in other.get("after", ())]}
        for row in flipped["intervals"][::-1]
    ]
    return flipped, 1


def shuffled(rng, document):
    if document.get("order") == "input" or _has_ties(document):
        return None
    key = shapes_key(document)
    return document | {key: rng.sample(document[key], len(document[key]))}, 1


def paused(rng, document):
    """Nights are put in, during which all pauses. It is the same instance in open time."""
    if (
        "intervals" not in document
        or document["target"] not in SEPARATING
        or _NOT_WITH_PAUSE & document.keys()
    ):
        return None
    hours, offset = rng.randint(1, 2), rng.randrange(12)
    if "step" in document:
        offset = 0

    def moment(at):
        day, units = divmod(at + offset, 12 * hours)
        return (datetime(2030, 1, 7, 9) + timedelta(days=day, minutes=MINUTES * units)).isoformat()

    written = translated(document, moment, _duration)
    return written | {"open": f"09:00-{9 + hours}:00", "pause": True}, 60 * MINUTES


def on_one_day(_, document):
    """A low bound is as good as a day that starts there, if the high one keeps all from its end."""
    low, high = document.get("bounds", (None, None)) if "intervals" in document else (None, None)
    if low is None or high is None or document["target"] not in SEPARATING:
        return None
    if any(row["start"] < low for row in document["intervals"]):
        return None
    written = translated(document | {"bounds": [None, high]}, _clock, _duration)
    return written | {"same_day": True, "day_starts": _clock(low)}, 60 * MINUTES


def on_other_turns(rng, document):
    """Each arc and each closed stretch is written some turns further on, and then all is scaled."""
    if "period" not in document:
        return None

    def turned(part):
        offset = rng.randint(-3, 3) * document["period"]
        return translated(part, lambda at: at + offset, lambda far: far)

    written = document | {
        "intervals": [turned({"intervals": [row]})["intervals"][0] for row in document["intervals"]]
    }
    if "closed" in document:  # What an end that is left out means depends on the turn.
        written["closed"] = [
            pair if None in pair else turned({"intervals": [], "closed": [pair]})["closed"][0]
            for pair in document["closed"]
        ]
    return scaled(rng, written)


FORMS = [scaled, as_times_of_day, as_zoned_dates, mirrored, shuffled, paused, on_one_day, on_other_turns]
_NOT_WITH_PAUSE = {"period", "open", "closed", "hours", "away"}


def repeated_daily(rng, document):
    """Two documents that agree with each other: windows that recur as weekly hours, and the same listed.

    Where only `closed` recurs, `open` stays the one explicit range that it was, or a few days.
    """
    recurring = [name for name in ("open", "closed") if name in document and rng.random() < 0.8]
    if (
        "period" in document
        or not recurring
        or any(None in window for name in recurring for window in document[name])
    ):
        return None
    closed = document.get("closed", ())
    if "closed" in recurring and any(one[1] == other[0] for one in closed for other in closed):
        return None  # Hours that touch are one, while listed ranges leave the point between them open.
    monday = datetime(2030, 1, 7, 12)
    if "open" not in document and rng.random() < 0.5:
        document = document | {"open": [[-rng.randint(0, 2) * DAY - NOON, NOON]]}
    hours = translated(document, lambda at: (monday + timedelta(minutes=MINUTES * at)).isoformat(), _duration)
    # Each interval needs one day at most, so no optimum goes further.
    days, listed = range(-8, 9), dict(document)
    for name in recurring:
        hours[name] = ",".join(f"{_clock(low)}-{_clock(high)}" for low, high in document[name])
        listed[name] = [[low + day * DAY, high + day * DAY] for day in days for low, high in document[name]]
    listed["closed"] = [*listed.get("closed", ()), [None, days[0] * DAY], [days[-1] * DAY, None]]
    return listed, hours, 60 * MINUTES


def _counts_from_zero(document):
    """Steps and open ends count from the circle's 0, which on a clock is midnight."""
    has_open_end = any(None in window for window in document.get("closed", ()))
    return "period" in document and ("step" in document or has_open_end)


def _clock(at):
    return "{:02}:{:02}".format(*divmod((NOON + at) * MINUTES, 60))


def _duration(far):
    return f"{far * MINUTES}min"


def _flipped(pair):
    return [None if end is None else -end for end in pair[::-1]]


def _has_ties(document):
    """Whether two centres coincide where their order is kept, so that the listing decides it."""
    if document.get("order", "free") == "free":
        return False
    turn = 2 * document.get("period", 10**6)
    centres = [(row["start"] + row["end"]) % turn for row in document["intervals"]]
    return len(set(centres)) < len(centres)
