"""Disrupted timetables of whole numbers, solved by trying every resource, start and omission.

It reads the document itself, and shares nothing with the library.
"""

import itertools
import math

SPAN = 8
ROOMS = "ABC"


def random_repair(rng):
    """One with few enough placements to try them all."""
    while True:
        document = _drawn(rng)
        if math.prod(len(list(_places(document, row))) or 1 for row in document["intervals"]) <= 20_000:
            return document


def _drawn(rng):
    """`max`, `squared` and a kept order get a step, which keeps the optimum whole."""
    rows = []
    for _ in range(rng.randint(2, 4)):
        start = rng.randint(0, SPAN - 3)
        uses = [rng.choice("AAB"), *rng.sample(["P", "C"], rng.choice([0, 0, 1]))]
        rows.append({"start": start, "end": start + rng.choice([0, 1, 2, 2, 3, 3]), "uses": uses})
    document = {"target": rng.choice(["edgeless"] * 3 + ["acyclic"]), "bounds": [0, SPAN], "intervals": rows}
    cells = {
        "weight": lambda _: rng.choice([0, 1, 2, 3]),
        "weight_left": lambda _: rng.choice([0, 1, 3]),
        "fixed": lambda _: rng.random() < 0.7,
        "optional": lambda _: rng.random() < 0.8,
        "demand": lambda _: rng.choice([1, 2]),
        "link": lambda _: "x",
        "after": lambda _: [rng.randrange(len(rows))],
        "alternatives": lambda row: {own: rng.sample(ROOMS, 2) for own in row["uses"] if own != "P"},
    }
    for name, draw in cells.items():
        for row in rows if rng.random() < 0.35 else ():
            if rng.random() < 0.6:
                row[name] = draw(row)
    used = sorted({name for row in rows for name in row["uses"]})
    options = {
        "objective": lambda: rng.choice(["moved", "moved", "max", "squared"]),
        "then": lambda: rng.choice(["moved", "max", "total"]),
        "order": lambda: rng.choice(["sorted", "free", "free"]),
        "gap": lambda: 1,
        "step": lambda: 2,
        "max_move": lambda: rng.randint(0, 2),
        "optional": lambda: True,
        "fixed_clashes": lambda: "keep",
        "change_cost": lambda: rng.randint(1, 3),
        "freeze": lambda: rng.randint(1, 3),
        "interchangeable": lambda: [["A", "B", "C"]],
        "hours": lambda: {rng.choice(used): [[rng.randint(0, 2), rng.randint(4, SPAN)]]},
        "away": lambda: {rng.choice(used): [[at, at + 2] for at in rng.sample(range(SPAN), 2)]},
    }
    document |= {name: draw() for name, draw in options.items() if rng.random() < 0.3}
    if rng.random() < 0.35:
        for row in rows:
            row["kind"] = rng.choice("hl")
        kinds = sorted({row["kind"] for row in rows})
        pairs = [pair for pair in itertools.product(kinds, kinds) if rng.random() < 0.6]
        document["separations"] = {a: {b: rng.randint(0, 2) for x, b in pairs if x == a} for a, _ in pairs}
    if {document.get("objective"), document.get("then")} & {"max", "squared"} or "order" in document:
        document.setdefault("step", 1)
    return document


def best_repair(document):
    """The least weight left out, cost and second objective, or None.

    Also the fewest changes that those need.
    """
    options = [list(_places(document, row)) for row in document["intervals"]]
    best = None
    if not all(options):
        return None

    def extend(places):
        """Placing more can only add to the cost, and cannot mend what is broken."""
        nonlocal best
        value = measure(document, places)
        if (best is not None and value >= best) or not _holds(document, places):
            return
        if len(places) == len(options):
            best = value
            return
        for place in sorted(options[len(places)], key=lambda place: measure(document, [*places, place])):
            extend([*places, place])

    extend([])
    return best


def measure(document, places):
    """A place is a start and the resources taken, or None for an interval that is left out."""
    left_out, changed, terms = 0, 0, {"total": [0], "max": [0], "squared": [0], "moved": [0]}
    for row, place in zip(document["intervals"], places, strict=False):
        weight, price = row.get("weight", 1), document.get("change_cost", 0)
        if place is None:
            left_out += weight
            continue
        shift = place[0] - row["start"]
        changes = sum(old != new for old, new in zip(row["uses"], place[1], strict=True))
        sided = row.get("weight_left", weight) if shift < 0 else weight
        terms["total"].append(sided * abs(shift) + weight * changes * price)
        terms["squared"].append(sided * shift**2 + weight * changes * price**2)
        terms["moved"].append(max(sided * bool(shift), weight * bool(changes)))
        changed += changes
    values = {name: sum(each) for name, each in terms.items()} | {"max": max(terms["total"]), None: 0}
    first = document.get("objective", "total")
    second = document.get("then") if document.get("then") != first else None
    return left_out, values[first], values[second or ("total" if first == "moved" else None)], changed


def _is_pinned(document, row):
    return bool(row.get("fixed")) or row["start"] < document.get("freeze", -math.inf)


def _is_optional(document, row):
    mates = [
        other for other in document["intervals"] if other is row or other.get("link", 0) == row.get("link")
    ]
    return all(
        mate.get("optional", document.get("optional") and not _is_pinned(document, mate)) for mate in mates
    )


def _places(document, row):
    yield from [None] * _is_optional(document, row)
    if _is_pinned(document, row):
        yield row["start"], tuple(row["uses"])
        return
    length = row["end"] - row["start"]
    group = document.get("interchangeable", [[]])[0]
    pools = [
        {own, *row.get("alternatives", {}).get(own, group if own in group else ())} for own in row["uses"]
    ]
    for start in range(document.get("freeze", 0), SPAN - length + 1):
        if abs(start - row["start"]) > document.get("max_move", SPAN):
            continue
        if start != row["start"] and start % document.get("step", 1):
            continue
        for uses in itertools.product(*map(sorted, pools)):
            if len(set(uses)) == len(uses) and all(
                _is_there(document, each, start, start + length) for each in uses
            ):
                yield start, uses


def _is_there(document, resource, start, end):
    hours = document.get("hours", {}).get(resource, [[start, end]])
    away = document.get("away", {}).get(resource, [])
    return any(a <= start and end <= b for a, b in hours) and all(end <= a or b <= start for a, b in away)


def _holds(document, places):
    rows = document["intervals"]
    linked = [(row, place) for row, place in zip(rows, places, strict=False) if "link" in row]
    if len({place and place[0] - row["start"] for row, place in linked}) > 1:
        return False
    kept = {i: (at[0], at[0] + rows[i]["end"] - rows[i]["start"], at[1]) for i, at in enumerate(places) if at}
    for (i, (start, end, uses)), (j, (other_start, other_end, other_uses)) in itertools.product(
        kept.items(), repeat=2
    ):
        was_ahead = (rows[i]["start"] + rows[i]["end"], i) < (rows[j]["start"] + rows[j]["end"], j)
        if document.get("order") == "sorted" and was_ahead and start + end > other_start + other_end:
            return False
        if _may_clash(document, {i, j}):
            continue
        if i in rows[j].get("after", ()) and other_start < end:
            return False
        ahead, behind = (_separation(document, rows[a], rows[b]) for a, b in ((i, j), (j, i)))
        must_part = i != j and set(uses) & set(other_uses) and (ahead, behind) != (None, None)
        if must_part and other_start < end + (ahead or 0) and start < other_end + (behind or 0):
            return False
    return all(_has_room(document, kept, resource, at) for at, _, uses in kept.values() for resource in uses)


def _separation(document, earlier, later):
    return document.get("separations", {}).get(earlier.get("kind"), {}).get(later.get("kind"))


def _has_room(document, kept, resource, at):
    gap = document.get("gap", 0)
    present = {i for i, (start, end, uses) in kept.items() if resource in uses and start <= at < end + gap}
    load = sum(document["intervals"][i].get("demand", 1) for i in present)
    return load <= (1 if document["target"] == "edgeless" else 2) or _may_clash(document, present, alone=True)


def _may_clash(document, members, alone=False):
    """Pins may, or the members of the link. `alone`, one of a link may also overload a resource by itself."""
    rows = [document["intervals"][i] for i in members]
    if document.get("fixed_clashes") != "keep":
        return False
    others = [row for row in rows if not _is_pinned(document, row) or _is_optional(document, row)]
    pins = [row for row in rows if not any(row is other for other in others)]
    has_link = sum("link" in row for row in document["intervals"]) > 1 and (alone or len(rows) > 1)
    return not others or (has_link and all("link" in row for row in others + pins))
