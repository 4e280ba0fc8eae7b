"""Random boxes, and what they should cost by methods that share nothing with the solvers."""

from itertools import combinations

import numpy as np
from scipy import optimize

_FAR = 200


def random_boxes(random, target, objective, count):
    """Small whole numbers or tenths, with any mix of the options."""
    unit = 1 if random.random() < 0.7 else 10
    centres = random.integers(-4 * unit, 4 * unit + 1, (2, count)) / unit
    sizes = random.integers(0 if random.random() < 0.2 else unit, 7 * unit, (2, count)) / unit
    if random.random() < 0.15:
        centres[:, 1:], sizes[:, 1:] = centres[:, :1], sizes[:, :1]
    boxes = dict(zip(("x", "y", "width", "height"), (*centres, *sizes), strict=True))
    document = {"target": target, "objective": objective, "boxes": boxes}
    if random.random() < 0.6:
        boxes["weight"] = random.choice([0, 1, 1, 2, 3, 0.5], count)
    if random.random() < 0.3:
        boxes["fixed"] = random.random(count) < 0.3
    if random.random() < 0.4:
        document["bounds"] = [[-int(random.integers(1, 7)), 9], [None if random.random() < 0.3 else -6, 3.5]]
    if random.random() < 0.2:
        document["axis"] = str(random.choice(["x", "y"]))
    if random.random() < 0.3:
        document["max_move"] = int(random.integers(1, 7))
    if target == "edgeless" and random.random() < 0.25:
        document["gap"] = 1
    return document


class _Terms:
    """A document's numbers. Shifts are one vector: all along x, then all along y."""

    def __init__(self, document):
        boxes = document["boxes"]
        self.count = count = len(boxes["x"])
        self.centre, self.size = np.r_[boxes["x"], boxes["y"]], np.r_[boxes["width"], boxes["height"]]
        self.weight = np.asarray(boxes.get("weight", np.ones(count)), float)
        self.radius = document.get("max_move", _FAR)
        frame = np.array(document.get("bounds", [[None] * 2] * 2), float).repeat(count, axis=0)
        self.low = np.fmax(frame[:, 0] + self.size / 2 - self.centre, -_FAR / 4).round(9)
        self.high = np.fmin(frame[:, 1] - self.size / 2 - self.centre, _FAR / 4).round(9)
        held = np.tile(boxes.get("fixed", np.zeros(count, bool)), 2)
        held |= np.repeat([document.get("axis") == "y", document.get("axis") == "x"], count)
        self.low[held], self.high[held] = self.low[held].clip(min=0), self.high[held].clip(max=0)
        self.span = self.size + document.get("gap", 0)
        solid = np.flatnonzero(self.span.reshape(2, -1).all(axis=0))
        self.pairs = list(combinations(solid, 2)) if document["target"] == "edgeless" else []
        self.gathers = document["target"] == "complete"

    def ways(self, i, j):
        """Each as (a, b, need): shift b less shift a is at least need."""
        for first in (0, self.count):
            for a, b in ((first + i, first + j), (first + j, first + i)):
                yield a, b, (self.span[a] + self.span[b]) / 2 - self.centre[b] + self.centre[a]


def best_costs(document):
    """The least cost, and under `moved` the least total with it; None if nothing fits."""
    terms = _Terms(document)
    if (terms.low > terms.high).any():
        return None
    objective = document["objective"]
    if objective == "squared":
        return None if _mixed_integer(terms, "total") is None else (_least_squares(terms, []), None)
    cost = _mixed_integer(terms, objective)
    if cost is None:
        return None
    return cost, _mixed_integer(terms, "total", cost) if objective == "moved" else None


def _mixed_integer(terms, objective, most_moved=np.inf):
    """The textbook model, on HiGHS: shifts, their sizes, the point, the largest term, and switches."""
    n = terms.count
    size, point, largest, moves, ways = 2 * n, 4 * n, 4 * n + 2, 4 * n + 3, 5 * n + 3
    width, rows = ways + 4 * len(terms.pairs), []

    def at_least(least, *entries):
        rows.append((np.bincount(*zip(*entries, strict=True), width), least))

    for k in range(2 * n):
        for sign in (1, -1):
            at_least(0, (size + k, 1), (k, sign))
            if terms.gathers:
                at_least(-terms.size[k] / 2 - sign * terms.centre[k], (k, sign), (point + k // n, -sign))
    for i, weight in enumerate(terms.weight):
        at_least(0, (moves + i, terms.radius), (size + i, -1), (size + n + i, -1))
        at_least(0, (largest, 1), (size + i, -weight), (size + n + i, -weight))
    at_least(-most_moved - 1e-3, *((moves + i, -weight) for i, weight in enumerate(terms.weight)))
    for at, pair in enumerate(terms.pairs):
        at_least(1, *((ways + 4 * at + way, 1) for way in range(4)))
        for way, (a, b, need) in enumerate(terms.ways(*pair)):
            at_least(need - _FAR, (b, 1), (a, -1), (ways + 4 * at + way, -_FAR))
    cost = np.zeros(width)
    paid = {"total": slice(size, point), "max": slice(largest, moves), "moved": slice(moves, ways)}[objective]
    cost[paid] = {"total": np.tile(terms.weight, 2), "max": 1, "moved": terms.weight}[objective]
    low = np.r_[terms.low, np.full(moves - size, -np.inf), np.zeros(width - moves)]
    high = np.r_[terms.high, np.full(moves - size, np.inf), np.ones(width - moves)]
    matrix, least = zip(*rows, strict=True)
    result = optimize.milp(
        cost,
        integrality=np.arange(width) >= moves,
        bounds=(low, high),
        constraints=(np.array(matrix), least, np.inf),
        options={"mip_rel_gap": 0},
    )
    assert result.status in (0, 2), result.message
    return result.fun


def _least_squares(terms, rules, best=np.inf):
    """SLSQP, and then each of the four ways for the first pair that still overlaps."""
    n = terms.count
    each, weight = np.eye(2 * n + 2), np.r_[terms.weight, terms.weight, 0, 0]
    rows = [(each[b] - each[a], need) for a, b, need in rules]
    for k in range(2 * n):
        rows += [(each[k], terms.low[k]), (-each[k], -terms.high[k])]
        for sign in (1, -1) * terms.gathers:
            rows.append(
                (sign * (each[k] - each[2 * n + k // n]), -terms.size[k] / 2 - sign * terms.centre[k])
            )
    rows += [
        (a * each[i] + b * each[n + i], -terms.radius) for i in range(n) for a in (1, -1) for b in (1, -1)
    ]
    matrix, least = map(np.array, zip(*rows, strict=True))
    start = optimize.milp(0 * weight, bounds=(-np.inf, np.inf), constraints=(matrix, least, np.inf)).x
    if start is None:
        return best
    inside = {"type": "ineq", "fun": lambda u: matrix @ u - least + 1e-9, "jac": lambda u: matrix}
    result = optimize.minimize(
        lambda u: (weight @ u**2, 2 * weight * u), start, jac=True, constraints=inside, tol=1e-11
    )
    if result.fun >= best - 1e-7:
        return best
    for pair in terms.pairs:
        if all(result.x[b] - result.x[a] < need - 1e-6 for a, b, need in terms.ways(*pair)):
            for way in sorted(terms.ways(*pair), key=lambda way: way[2]):
                best = _least_squares(terms, [*rules, way], best)
            return best
    return result.fun


def overlapping(boxes, x, y, gap=0):
    """Every pair against every other. Row i, column j: whether box i at x, y meets box j at its own."""
    across = np.abs(x[0][:, None] - x[1]) < (boxes["width"][:, None] + boxes["width"]) / 2 + gap - 1e-7
    up = np.abs(y[0][:, None] - y[1]) < (boxes["height"][:, None] + boxes["height"]) / 2 + gap - 1e-7
    solid = (boxes["width"] + gap > 0) & (boxes["height"] + gap > 0)
    return across & up & solid & solid[:, None] & ~np.eye(len(solid), dtype=bool)
