"""Timetables too large to try everything, where the heuristics and the relaxations do the work."""

from tests.support.every_repair import ROOMS


def random_large_mix(rng):
    """Whole numbers, with any of the rules of a timetable and of a disruption."""
    count = rng.choice([12, 30, 45, 80])
    span = rng.choice([1, 2, 4]) * count
    rows = []
    for number in range(count):
        start = rng.randrange(span)
        uses = [rng.choice(ROOMS), *rng.sample(["P", "Q", "R", "S"], rng.choice([0, 1, 1, 2]))]
        rows.append(
            {"id": f"i{number}", "start": start, "end": start + rng.choice([0, 2, 2, 3, 4]), "uses": uses}
        )

    def earlier(row):
        return [other["id"] for other in rng.sample(rows, 1) if other["start"] < row["start"]]

    cells = {
        "weight": (0.8, lambda _: rng.choice([0, 1, 1, 2, 3, 0.5])),
        "weight_left": (0.5, lambda _: rng.choice([0, 1, 3])),
        "fixed": (0.08, lambda _: True),
        "optional": (0.6, lambda _: rng.random() < 0.9),
        "demand": (0.3, lambda _: rng.choice([0.5, 1])),
        "link": (0.15, lambda _: rng.choice("xyz")),
        "after": (0.2, earlier),
        "alternatives": (
            0.6,
            lambda row: {own: rng.sample([*ROOMS, "P", "Z"], 2) for own in row["uses"][:2]},
        ),
        "kind": (0.9, lambda _: rng.choice("xy")),
    }
    for name, (odds, draw) in cells.items():
        for row in rows if rng.random() < (0.6 if name == "kind" else 0.3) else ():
            if rng.random() < odds:
                row[name] = draw(row)

    def stretches():
        return [[at, at + rng.randint(1, span // 4)] for at in rng.sample(range(span), 2)]

    options = {
        "objective": (0.5, lambda: rng.choice(["moved", "moved", "max", "squared"])),
        "then": (0.2, lambda: rng.choice(["moved", "max", "total"])),
        "order": (0.1, lambda: "sorted"),
        "gap": (0.2, lambda: 1),
        "step": (0.3, lambda: 2),
        "bounds": (0.4, lambda: [0, span + 4]),
        "max_move": (0.25, lambda: rng.randint(2, 12)),
        "closed": (0.2, stretches),
        "optional": (0.4, lambda: True),
        "fixed_clashes": (0.5, lambda: "keep"),
        "change_cost": (0.5, lambda: rng.randint(1, 4)),
        "freeze": (0.15, lambda: rng.randint(1, span // 4)),
        "interchangeable": (0.4, lambda: [[*ROOMS, "Z"]]),
        "away": (0.4, lambda: {name: stretches() for name in rng.choice(rows)["uses"]}),
    }
    document = {"target": rng.choice(["edgeless", "edgeless", "acyclic"]), "intervals": rows}
    document |= {name: draw() for name, (odds, draw) in options.items() if rng.random() < odds}
    if {row.get("kind") for row in rows} >= {"x", "y"}:
        document["separations"] = {
            a: {b: rng.randint(0, 4) for b in "xy" if rng.random() < 0.8} for a in "xy"
        }
    return document
