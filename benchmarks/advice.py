"""How often the warnings about unread columns lead to the right reading, and what share of reading they take.

Run `python -m benchmarks.advice`. The tables are made with known rooms and people, under headers that mean
nothing, among columns that have no bearing. Advice is followed until there is none. The reading is right if
it then finds the clashes that the true columns give.
"""

import argparse
import csv
import io
import random
import time
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import intershift
from intershift.checks import Check
from intershift.files import entries
from intershift.tables.advice.cautions import note_cautions

Row = dict[str, Any]
SIZES = (6, 12, 30, 100, 1000)
NAMES = [
    f"{first}{last}"
    for first in ("Al", "Bo", "Ca", "Di", "El", "Fa", "Gu", "Hy", "Io", "Ju")
    for last in ("nder", "rton", "msby", "lwick", "ster", "mont", "vale", "dale", "ford", "ham")
]


class Made(NamedTuple):
    rows: list[Row]
    truth: dict[str, str]
    """The options that read it rightly."""


def in_rooms(chance: random.Random, count: int, rooms: int) -> list[Row]:
    """Each room has a run of bookings, with pauses. One booking in twenty begins too early."""
    pauses = chance.choice([(0,), (0, 0, 15), (0, 15, 30), (15, 30, 60)])
    lengths = chance.choice([(60,), (30, 60), (30, 45, 60, 90)])
    free, rows = [0] * rooms, []
    for number in range(count):
        room = number % rooms
        start = free[room] + (-15 if number >= rooms and chance.random() < 0.05 else chance.choice(pauses))
        free[room] = start + chance.choice(lengths)
        rows.append({"start": start, "end": free[room], "aaa": f"Room{room}"})
    return rows


def some_rooms(chance: random.Random, count: int) -> int:
    return chance.randint(2, max(2, min(count // 3, 25)))


def one_place(chance: random.Random, count: int) -> Made:
    return Made([{"start": row["start"], "end": row["end"]} for row in in_rooms(chance, count, 1)], {})


def one_crowded_place(chance: random.Random, count: int) -> Made:
    starts = [15 * chance.randrange(count * chance.choice((1, 3))) for _ in range(count)]
    return Made([{"start": start, "end": start + 15 * chance.randint(1, 6)} for start in starts], {})


def rooms(chance: random.Random, count: int) -> Made:
    return Made(in_rooms(chance, count, some_rooms(chance, count)), {"resources": "aaa"})


def rooms_on_floors(chance: random.Random, count: int) -> Made:
    """A floor explains many clashes too, and a room's number says the same as its name."""
    made = rooms(chance, count)
    for row in made.rows:
        number = int(row["aaa"].removeprefix("Room"))
        row |= {"bbb": f"Floor{number // 3}", "ccc": 100 + number}
    return made


def rooms_and_people(chance: random.Random, count: int) -> Made:
    """Each person is in one room at a time, except for one of them, once."""
    width = some_rooms(chance, count)
    rows, free = sorted(in_rooms(chance, count, width), key=lambda row: row["start"]), {}
    for row in rows:
        row["bbb"] = chance.choice([name for name in NAMES[: 2 * width] if free.get(name, 0) <= row["start"]])
        free[row["bbb"]] = row["end"]
    rows[1]["bbb"] = rows[0]["bbb"]
    return Made(rows, {"resources": "aaa,bbb"})


def fixtures(chance: random.Random, count: int) -> Made:
    """Teams meet in rounds, each at its own ground. One of them plays twice at once."""
    teams, rows = NAMES[: 2 * some_rooms(chance, count)], []
    while len(rows) < count:
        start = 1000 * len(rows)
        chance.shuffle(teams)
        for home, away in zip(teams[::2], teams[1::2], strict=True):
            rows.append({"start": start, "end": start + 90, "aaa": home, "bbb": away, "ccc": f"{home} Park"})
    rows[1]["bbb"] = rows[0]["aaa"]
    return Made(rows[:count], {"resources": "aaa+bbb"})


def classes_by_day(chance: random.Random, count: int) -> Made:
    """Neither the day nor the class parts the rows alone."""
    days, classes = (2, 2) if count < 30 else (5, max(2, min(count // 25, 12)))
    rows = in_rooms(chance, count, days * classes)
    for row in rows:
        number = int(row["aaa"].removeprefix("Room"))
        row |= {"aaa": NAMES[number % days], "bbb": f"Class{number // days}"}
    return Made(rows, {"group_by": "aaa,bbb"})


KINDS: dict[str, Callable[[random.Random, int], Made]] = {
    "one place": one_place,
    "one crowded place": one_crowded_place,
    "rooms": rooms,
    "rooms on floors": rooms_on_floors,
    "rooms and people": rooms_and_people,
    "fixtures": fixtures,
    "classes by day": classes_by_day,
}


def as_csv(chance: random.Random, rows: list[Row]) -> bytes:
    """With a title, and up to three columns that have nothing to do with the times."""
    choices = {name: chance.choice((2, 3, 5, 8)) for name in ("xxx", "yyy", "zzz")[: chance.randint(0, 3)]}
    header = ["title", *rows[0], *choices]
    chance.shuffle(header)
    text = io.StringIO()
    writer = csv.DictWriter(text, header)
    writer.writeheader()
    for number, row in enumerate(rows):
        idle = {name: f"{name.title()}{chance.randrange(count)}" for name, count in choices.items()}
        writer.writerow({"title": f"Item {number}", **row, **idle})
    return text.getvalue().encode()


def is_led_rightly(content: bytes, truth: dict[str, str]) -> bool:
    options: dict[str, Any] = {}
    for _ in range(4):
        found = intershift.check(content, **options)
        advice = [caution.options for caution in found.report.cautions if caution.options]
        if not advice:
            return clashes_in(found) == clashes_in(intershift.check(content, **truth))
        options |= advice[0]
        if "in place of grouping" in found.warnings[0]:
            options.pop("group_by")
    return False


def clashes_in(found: Check) -> int | set[int]:
    """The rows that clash, or only the number of clashes where too many are found to list them all."""
    if found.clash_count > len(found.clashes):
        return found.clash_count
    return {row for clash in found.clashes for row in clash.rows or ()}


def share_of_time(contents: list[bytes]) -> float:
    """In processor time, so that a busy machine changes it little."""
    spent = []

    def timed(*arguments: Any) -> None:
        began = time.process_time()
        note_cautions(*arguments)
        spent.append(time.process_time() - began)

    with mock.patch("intershift.tables.reader.note_cautions", timed):
        began = time.process_time()
        for content in contents:
            [entry.instance() for entry in entries(content, {"target": "edgeless"})]
        return sum(spent) / (time.process_time() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=100, help="of each kind and size")
    parser.add_argument("--rows", type=int, nargs="+", default=SIZES)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(f"{'Led rightly [share of time]':<28}" + "".join(f"{size:>8,} rows" for size in arguments.rows))
    for name, make in KINDS.items():
        cells = []
        for size in arguments.rows:
            chance = random.Random(f"{arguments.seed} {name} {size}")
            made = [make(chance, size) for _ in range(arguments.tables)]
            contents = [as_csv(chance, each.rows) for each in made]
            right = sum(map(is_led_rightly, contents, (each.truth for each in made)))
            cells.append(f"{right / len(made):7.0%} [{share_of_time(contents):3.0%}]")
        print(f"{name:<28}{''.join(cells)}")


if __name__ == "__main__":
    main()
