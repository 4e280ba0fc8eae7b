"""The instances: read from a file of cases, or made from a seed."""

import json
from pathlib import Path
from typing import Any

import numpy as np

Document = dict[str, Any]

CASES = Path(__file__).parents[2] / "tests" / "cases"

_DAY, _OPENS, _CLOSES, _STEP = 1440, 540, 1020, 15


def cases(path: Path) -> list[tuple[Document, float]]:
    return [(case["instance"], case["cost"]) for case in map(json.loads, path.read_text().splitlines())]


def with_pinned_nights(week: Document) -> Document:
    """The same problem without `open`: a pinned interval fills each room each night."""
    edges = np.ravel(week["open"]).tolist()
    nights = [{"start": a, "end": b, "fixed": True} for a, b in zip(edges[1::2], edges[2::2], strict=False)]
    intervals = week["intervals"] + nights * (week["k"] - 1)
    return week | {"open": None, "bounds": [edges[0], edges[-1]], "intervals": intervals}


def term(
    count: int = 10_000, rooms: int = 50, people: int = 500, load: float = 0.6, seed: int = 0
) -> Document:
    """Bookings of 30 to 120 minutes on weekdays, each with a room and a person.

    One in twenty is put where it clashes with another, for its room or its person. The rest do not clash.
    """
    rng, slots = np.random.default_rng(seed), (_CLOSES - _OPENS) // _STEP
    lengths = rng.choice([2, 3, 4, 4, 6, 8], count).tolist()
    days = round(sum(lengths) / rooms / load / slots)
    opens = [(day // 5 * 7 + day % 5) * _DAY + _OPENS for day in range(days)]
    busy, intervals = np.zeros((rooms + people, days, slots), np.bool_), []
    for number, length in enumerate(lengths):
        while True:
            needs, day = [rng.integers(rooms), rooms + rng.integers(people)], rng.integers(days)
            slot = int(rng.integers(slots - length + 1))
            if busy[needs, day, slot : slot + length].any() == (number >= 0.95 * count):
                break
        busy[needs, day, slot : slot + length] = True
        uses = [f"room {needs[0]}", f"person {needs[1] - rooms}"]
        start = opens[day] + slot * _STEP
        intervals.append({"start": start, "end": start + length * _STEP, "uses": uses})
    windows = [[begin, begin + _CLOSES - _OPENS] for begin in opens]
    return {"target": "edgeless", "open": windows, "step": _STEP, "intervals": intervals}


def with_a_room_lost(document: Document, week: int = 2) -> Document:
    """The first room of a term is away for a week, and any room will do."""
    rooms = sorted({interval["uses"][0] for interval in document["intervals"]})
    lost = [[7 * week * _DAY, 7 * (week + 1) * _DAY]]
    return document | {"away": {rooms[0]: lost}, "interchangeable": [rooms]}


def relays(count: int, k: int, seed: int) -> Document:
    """Ranges of 4 to 16 and weights of 1 to 3, scattered over half as much again as they can cover."""
    rng = np.random.default_rng(seed)
    length = rng.integers(4, 17, count)
    start = rng.integers(0, int(1.5 * length.sum() / k), count)
    columns = {"start": start, "length": length, "weight": rng.integers(1, 4, count)}
    return {"target": "k-connected", "k": k, "intervals": columns}
