"""An oracle for timetables: every rule, spelled out on every placement of a grid."""

import functools
import itertools

import numpy as np
from scipy import optimize

from tests.support.oracles import sequence_of, start_range, weights_of


def best_timetable(document, parts=1):
    """The objective and the second one of the best placement with starts on multiples of 1 / parts, or None.

    The document must have `bounds`.
    """
    intervals, gap = document["intervals"], document.get("gap", 0) * parts
    starts = np.ix_(*(_allowed_starts(document, interval, parts) for interval in intervals))
    ends = [
        start + (each["end"] - each["start"]) * parts for start, each in zip(starts, intervals, strict=True)
    ]
    shifts = [start - each["start"] * parts for start, each in zip(starts, intervals, strict=True)]
    valid = np.ones([start.size for start in starts], bool)
    for resource, amounts in _needs(document).items():
        usual = {"edgeless": 1, "acyclic": 2}.get(document["target"]) or document["k"] - 1
        for i in amounts:
            load = sum(
                amount * ((starts[j] <= starts[i]) & (starts[i] < ends[j] + gap))
                for j, amount in amounts.items()
            )
            valid &= load <= document.get("capacities", {}).get(resource, usual)
    for i, j in itertools.product(range(len(intervals)), repeat=2):
        if j in intervals[i].get("after", ()):
            valid &= ends[j] <= starts[i]
        if intervals[i].get("link", i) == intervals[j].get("link", -1):
            valid &= shifts[i] == shifts[j]
    if document.get("order", "free") != "free":
        for i, j in itertools.pairwise(sequence_of(document)):
            valid &= starts[i] + ends[i] <= starts[j] + ends[j]
    if not valid.any():
        return None
    values = []
    for name in _objectives(document):
        cost = np.broadcast_to(cost_of(name, intervals, [shift / parts for shift in shifts]), valid.shape)
        values.append(cost[valid].min())
        valid = valid & (cost <= values[-1] + 1e-9)
    return (*values, None)[:2]


def by_integer_program(document):
    """The same for larger timetables in free order, from HiGHS, with a variable for each whole start."""
    intervals, gap = document["intervals"], document.get("gap", 0)
    allowed = [_allowed_starts(document, each, 1) for each in intervals]
    owner, start = np.repeat(np.arange(len(intervals)), list(map(len, allowed))), np.concatenate(allowed)
    own = owner == np.arange(len(intervals))[:, None]
    shift = start - np.array([each["start"] for each in intervals])[owner]
    end = np.array([each["end"] for each in intervals])[owner] + shift
    rows = [optimize.LinearConstraint(own, 1, 1)]
    points = np.arange(document["bounds"][1] + gap + 1)[:, None]
    for resource, amounts in _needs(document).items():
        amount = np.array([amounts.get(i, 0) for i in owner])
        capacity = document.get("capacities", {}).get(resource, 1 + (document["target"] == "acyclic"))
        rows.append(
            optimize.LinearConstraint(((start <= points) & (points < end + gap)) * amount, ub=capacity)
        )
    for i, j in itertools.product(range(len(intervals)), repeat=2):
        if j in intervals[i].get("after", ()):
            rows.append(optimize.LinearConstraint(own[j] * end - own[i] * start, ub=0))
        if i < j and intervals[i].get("link", i) == intervals[j].get("link", -1):
            rows.append(optimize.LinearConstraint(own[j] * shift - own[i] * shift, 0, 0))
    values = []
    for name in _objectives(document):
        cost = np.array([cost_of(name, [intervals[i]], [by]) for i, by in zip(owner, shift, strict=True)])
        found = optimize.milp(
            cost, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
        )
        if not found.success:
            return None
        values.append(round(found.fun))
        rows.append(optimize.LinearConstraint(cost, ub=values[-1]))
    return (*values, None)[:2]


def _objectives(document):
    first, then = document.get("objective", "total"), document.get("then")
    second = then if then not in (None, first) else "total" if first == "moved" else None
    return [first, second] if second else [first]


def cost_of(objective, intervals, shifts):
    terms = []
    for interval, shift in zip(intervals, shifts, strict=True):
        size = {"moved": shift != 0, "squared": shift * shift}.get(objective, np.abs(shift))
        terms.append(np.where(shift < 0, *weights_of(interval)) * size)
    return functools.reduce(np.maximum if objective == "max" else np.add, terms)


def _needs(document):
    intervals, needs = document["intervals"], {}
    named = any("uses" in each for each in intervals)
    for i, each in enumerate(intervals):
        uses = each.get("uses", []) if named else [""]
        for resource in uses:
            needs.setdefault(resource, {})[i] = (
                uses[resource] if isinstance(uses, dict) else each.get("demand", 1)
            )
    return needs


def _allowed_starts(document, interval, parts):
    low, high = start_range(document, interval)
    ticks = np.arange(low * parts, high * parts + 1)
    start = ticks / parts
    end, shift = start + interval["end"] - interval["start"], start - interval["start"]
    allowed = np.abs(shift) <= document.get("max_move", np.inf)
    if "step" in document:
        allowed &= (shift == 0) | (start % document["step"] == 0)
    if not interval.get("fixed"):
        for low, high in document.get("closed", ()):
            allowed &= (end <= low) | (start >= high)
        windows = []
        for low, high in sorted(document.get("open", [(-np.inf, np.inf)])):
            touches = windows and low <= windows[-1][1]
            windows.append((windows[-1][0], max(high, windows.pop()[1])) if touches else (low, high))
        allowed &= np.any([(low <= start) & (end <= high) for low, high in windows], axis=0)
    return ticks[allowed]


def random_timetable(rng, n, span=14, weights=(0, 1, 2, 3)):
    """Any rules together, on whole numbers."""
    intervals = []
    kind = rng.choice(["one", "one", "uses", "uses", "amounts", "demand"])
    for i in range(n):
        start = rng.randint(span // 4, span * 2 // 3)
        interval = {"start": start, "end": start + rng.choice([0, 1, 2, 2, 3, 3, 4])}
        interval |= {key: rng.choice(weights) for key in ("weight", "weight_left") if rng.random() < 0.25}
        if kind in ("uses", "amounts") and (not i or rng.random() < 0.9):
            names = rng.sample("abc", rng.randint(1, 2))
            interval["uses"] = (
                names if kind == "uses" else {name: rng.choice([0.5, 1, 1, 1.5]) for name in names}
            )
        if kind != "one" and rng.random() < 0.2:
            interval["demand"] = rng.choice([0, 0.5, 2])
        for key, value in {
            "fixed": True,
            "after": [rng.randrange(i or n)],
            "link": rng.choice("xxy"),
        }.items():
            if rng.random() < {"fixed": 0.1, "after": 0.15 if i else 0.02, "link": 0.2}[key]:
                interval[key] = value
        intervals.append(interval)
    cut, shut = rng.randint(3, span - 5), rng.randint(2, span - 3)
    options = {
        "gap": 1,
        "step": rng.randint(2, 3),
        "open": [[0, cut], [cut + rng.randint(0, 2), span]],
        "closed": [[shut, shut + rng.randint(0, 2)]],
        "max_move": rng.randint(2, 7),
        "direction": rng.choice(["left", "right"]),
        "order": rng.choice(["sorted", "input"]),
    }
    document = {
        key: value
        for key, value in options.items()
        if rng.random() < (0.1 if key in ("direction", "order") else 0.25)
    }
    if kind in ("uses", "amounts") and rng.random() < 0.5:
        document["capacities"] = {"a": 2, "b": 1.5}
    return document | {
        "target": rng.choice(["edgeless", "edgeless", "acyclic"]),
        "bounds": [0, span],
        "intervals": intervals,
    }
