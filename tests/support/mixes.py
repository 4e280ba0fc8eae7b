"""Small instances that mix all options and columns, drawn from their declarations.

Values are drawn by the declared kind, so a new option or column joins by itself. A new kind fails here until
it has a line in `_BY_KIND`. All positions and distances are whole numbers.
"""

from contextlib import suppress

import numpy as np

import intershift
from intershift import Instance, InvalidInstance, InvalidSolution, Solution
from intershift.choices import SEPARATING, SMALLEST_K, TARGETS
from intershift.model.options import OPTIONS
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS, may_be_left_out
from intershift.solving import choose_method

SPAN = 16
# Each divides an hour of five-minute units, so steps mean the same on a clock.
DISTANCES = (1, 2, 3, 4, 6)
RESOURCES = "abc"
# These say what an instance is. The rest are drawn freely.
_FRAME = ("target", "k", "period", "time_limit")
# These need times. `forms` adds them where it writes an instance in times.
TIMED = ("same_day", "pause")
# Other cells and options name what these hold, so they come first.
_NAMING = ("uses", "kind")
_GEOMETRY = ("start", "end", "length", "x", "y", "width", "height", "id")


def shapes_key(document):
    return "boxes" if "boxes" in document else "intervals"


def columns_of(document):
    return BOX_COLUMNS if "boxes" in document else INTERVAL_COLUMNS


def random_mix(rng):
    """Any rules together. Many of these have no placement."""
    document = _bare(rng)
    for change in _changes(rng, document, rng.choice([0.15, 0.3])):
        with suppress(InvalidInstance):  # Most would name a resource or a kind that is not there.
            Instance.from_dict(change(document))
            document = change(document)
    return document


def planted_mix(rng):
    """Rules that all allow one placement, and the solution that describes it."""
    document, planted = _with_placement(rng)
    for change in _changes(rng, document, 0.6):
        try:
            intershift.verify(Instance.from_dict(change(document)), _described(change(document), planted))
        except (InvalidInstance, InvalidSolution):
            continue
        document = change(document)
    return document, _described(document, planted)


def _bare(rng):
    shapes = rng.choice(["intervals"] * 5 + ["arcs"] * 2 + ["boxes"])
    count = rng.choice([1, 2, 3, 3, 4, 4, 5, 6])
    if shapes == "boxes":
        boxes = [
            {"id": f"b{i}", "x": rng.randint(5, 10), "y": rng.randint(5, 10)}
            | {"width": rng.choice([0, 2, 2, 4]), "height": rng.choice([2, 2, 4])}
            for i in range(min(count, 4))
        ]
        return {"target": rng.choice(["edgeless"] * 3 + ["complete"]), "boxes": boxes}
    targets = OPTIONS["period"].targets if shapes == "arcs" else TARGETS
    document = {"target": rng.choice([*targets, *SEPARATING, "edgeless", "edgeless", "edgeless"])}
    if document["target"] in SMALLEST_K:
        document["k"] = SMALLEST_K[document["target"]] + rng.randint(0, 1)
    if shapes == "arcs":
        document["period"] = rng.randint(8, SPAN)
    starts = [rng.randint(2, SPAN - 5) for _ in range(count)]
    lengths = rng.choice([[2], [0, 1, 2, 2, 3, 4], [0, 1, 2, 2, 3, 4], [0, 2, 4]])
    rows = [{"id": f"i{i}", "start": at, "end": at + rng.choice(lengths)} for i, at in enumerate(starts)]
    return document | {"intervals": rows}


def _changes(rng, document, odds):
    """Functions that each add one option or one cell, in a random order."""
    key, first, changes = shapes_key(document), [], []
    shapes = "arcs" if "period" in document else key
    for name, declared in OPTIONS.items():
        applies = document["target"] in (declared.targets or TARGETS) and shapes in (
            declared.shapes or [shapes]
        )
        # An option with many choices is drawn more often, so that each choice meets the other options.
        chance = {"objective": 0.7, "method": 0.08, "precision": 0.08}.get(name, odds)
        if name not in _FRAME + TIMED and applies and rng.random() < chance:
            value = _BY_KIND[declared.kind](rng, declared, document)
            changes.append(lambda old, name=name, value=value: old | {name: value})
    for name, declared in columns_of(document).items():
        if name in _GEOMETRY or rng.random() > 1.3 * odds or not _takes(document, name):
            continue
        for row in range(len(document[key])):
            if rng.random() < (0.85 if name in _NAMING else 0.4):
                value = _BY_KIND[declared.kind](rng, declared, document)
                listed = first if name in _NAMING else changes
                listed.append(lambda old, cell=(row, name, value): _with_cell(old, *cell))
    rng.shuffle(changes)
    return first + changes


def _takes(document, name):
    """Whether this target and these shapes take the column, so that few draws are wasted on a refusal."""
    samples = {"uses": ["a"], "ids": ["i0"], "id": "x", "switch": True, "alternatives": {"a": ["b"]}}
    if name == "alternatives":
        document = _with_cell(document, 0, "uses", ["a"])
    sample = samples.get(columns_of(document)[name].kind, 1)
    try:
        choose_method(Instance.from_dict(_with_cell(document, 0, name, sample)))
    except InvalidInstance:
        return False
    return True


def _with_cell(document, row, name, value):
    rows = [dict(each) for each in document[shapes_key(document)]]
    rows[row][name] = value
    return document | {shapes_key(document): rows}


def _range(rng, _, document):
    def side():
        return [rng.choice([None, 0, 1, 3]), rng.choice([None, SPAN, SPAN - 1, SPAN - 4])]

    return [side(), side()] if "boxes" in document else side()


def _windows(rng, *_):
    if rng.random() < 0.5:
        begins = rng.sample(range(SPAN), rng.randint(1, 2))
        return [[begin, begin + rng.randint(1, 4)] for begin in begins]
    cut = rng.randint(4, SPAN - 4)
    return [[rng.choice([None, 0, 0, 2]), cut], [cut + rng.randint(0, 3), rng.choice([None, SPAN, SPAN + 4])]]


def _uses(rng, *_):
    names = rng.sample(RESOURCES, rng.randint(1, 2))
    return names if rng.random() < 0.7 else {name: rng.choice([0.5, 1, 1, 2]) for name in names}


_BY_KIND = {
    "choice": lambda rng, declared, _: rng.choice(list(declared.choices)),
    "switch": lambda rng, *_: rng.random() < 0.6,
    "distance": lambda rng, *_: rng.choice(DISTANCES),
    "answer": lambda rng, *_: rng.random() < 0.7,
    "position": lambda rng, declared, _: (
        rng.randint(7, SPAN) if declared.default == np.inf else rng.randint(0, 9)
    ),
    "calendars": lambda rng, *_: {name: _windows(rng) for name in rng.sample(RESOURCES, rng.randint(1, 2))},
    "distances": lambda rng, *_: {
        earlier: {later: rng.choice((0, *DISTANCES[:3])) for later in rng.sample("xy", rng.randint(1, 2))}
        for earlier in rng.sample("xy", rng.randint(1, 2))
    },
    "names": lambda rng, *_: rng.sample(RESOURCES, 1),
    "groups": lambda rng, *_: [rng.sample(RESOURCES, rng.randint(2, 3))],
    "alternatives": lambda rng, *_: {rng.choice(RESOURCES): rng.sample(RESOURCES, 2)},
    "range": _range,
    "windows": _windows,
    "amounts": lambda rng, *_: {name: rng.choice([1, 1.5, 2]) for name in rng.sample(RESOURCES, 2)},
    "amount": lambda rng, *_: rng.choice([0, 0.5, 1, 1, 2]),
    "weight": lambda rng, *_: rng.choice([0, 1, 2, 3, 0.5]),
    "uses": _uses,
    "id": lambda rng, *_: rng.choice("xxy"),
    "ids": lambda rng, _, document: [rng.choice(document["intervals"])["id"]],
}


def _with_placement(rng):
    """A bare instance, and shifts that meet its target: a solved one whose shapes are then pushed about."""
    while not (solved := intershift.solve(document := _bare(rng))).placed:
        pass
    rows, planted = [dict(row) for row in document[shapes_key(document)]], {}
    sides = {"shift_x": ["x"], "shift_y": ["y"]} if "boxes" in document else {"shift": ["start", "end"]}
    for shift, names in sides.items():
        planted[shift] = np.array([rng.choice([0, 0, -3, -2, -1, 1, 2, 4]) for _ in rows], np.float64)
        for name in names:
            planted[name] = getattr(solved, name)
            for row, at in zip(rows, planted[name] - planted[shift], strict=True):
                row[name] = int(at)
    return document | {shapes_key(document): rows}, planted | {
        "point": solved.point,
        "members": solved.members,
    }


def _described(document, planted):
    """The planted placement with the figures that it has under this document's objectives."""
    instance = Instance.from_dict(document)
    rows = document[shapes_key(document)]
    moves = np.array([planted[name] for name in ("shift", "shift_x", "shift_y") if name in planted])
    distance = np.abs(moves).sum(axis=0)
    side = ["weight_left" if move < 0 else "weight_right" for move in moves[0]]
    weight = np.array([row.get(name, row.get("weight", 1)) for row, name in zip(rows, side, strict=True)])
    costs = {
        "total": weight @ distance,
        "max": (weight * distance).max(),
        "squared": weight @ (moves**2).sum(axis=0),
        "moved": weight @ (distance > 0),
        None: None,
    }
    if may_be_left_out(instance.shapes, instance.options) is not None:
        planted = planted | {"dropped": np.zeros(len(rows), np.bool_), "left_out": 0}
    return Solution(
        instance.target,
        "feasible",
        "cp-sat",
        cost=costs[instance.options.objective],
        then=costs[instance.options.second],
        lower_bound=0,
        moved=int(np.count_nonzero(distance)),
        max_shift=distance.max(),
        uses=getattr(instance.shapes, "uses", None),
        **planted,
    )
