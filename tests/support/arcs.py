"""Random arcs, and what they should cost, by trying every placement on a grid."""

import numpy as np


def random_arcs(random, target, objective):
    """Up to four arcs on a short circle, with any mix of the options and columns."""
    count, period = int(random.integers(1, 5)), int(random.integers(4, 10))
    tracks = 2 if target == "acyclic" else 1
    longest = 2 * tracks * period // count if target in ("edgeless", "acyclic") else period // 2 + 1
    start = (
        random.integers(-period, 2 * period, count) if random.random() < 0.5 else random.integers(0, 3, count)
    )
    length = random.integers(0 if random.random() < 0.3 else 1, max(longest * 3 // 4, 2) + 1, count)
    if random.random() < 0.4:
        length[:] = length[0]
    arcs = {"start": start, "end": start + length}
    document = {"target": target, "objective": objective, "period": period, "intervals": arcs}
    choices = [
        (0.3, arcs, "weight", random.integers(0, 4, count)),
        (0.2, arcs, "weight_left", random.integers(0, 4, count if random.random() < 0.5 else 1) + 0 * start),
        (0.2, arcs, "fixed", random.random(count) < 0.3),
        (0.1, arcs, "min_start", start + random.integers(-3, 2, count)),
        (0.1, arcs, "max_end", start + length + random.integers(-1, 6, count)),
        (0.15, document, "direction", str(random.choice(["left", "right"]))),
        (0.15, document, "max_move", int(random.integers(1, 4))),
        (1.0 * (target == "k-clique"), document, "k", int(random.integers(1, count + 1))),
    ]
    if target in ("edgeless", "acyclic"):
        choices += [
            (0.15, document, "gap", 1),
            (0.3, document, "order", "sorted"),
            (0.1, arcs, "uses", [["a"], ["a", "b"], ["b"], ["a"]][:count]),
            (0.1, arcs, "demand", random.integers(0, tracks + 1, count)),
            (0.1, arcs, "link", ["x", None, "x", None][:count]),
        ]
    for chance, into, name, value in choices:
        if random.random() < chance:
            into[name] = value
    return document


def least_on_grid(document, parts):
    """The least cost and second cost with shifts in whole `parts` of a unit, or None."""
    arcs, period, kept = document["intervals"], document["period"] * parts, "order" in document
    start, end = np.asarray(arcs["start"]) * parts, np.asarray(arcs["end"]) * parts
    count = len(start)
    grids = np.meshgrid(*(_shifts(document, i, parts, kept) for i in range(count)), indexing="ij")
    shift = np.stack([grid.ravel() for grid in grids], axis=1).astype(np.int16)
    if "link" in arcs and count > 2:
        shift = shift[shift[:, 0] == shift[:, 2]]
    if kept:
        order = np.argsort((start + end) % (2 * period), kind="stable")
        centres = ((start + end) % (2 * period) + 2 * shift)[:, order]
        shift = shift[(np.diff(centres, append=centres[:, :1] + 2 * period) >= 0).all(axis=1)]
    placed = start.astype(np.int16) + shift
    into = (np.arange(period, dtype=np.int16)[:, None] - placed[:, None, :]) % period
    if document["target"] in ("complete", "k-clique"):
        valid = (into <= end - start).sum(axis=2).max(axis=1, initial=0) >= document.get("k", count)
    else:
        cover = -((into - (end - start + document.get("gap", 0) * parts).astype(np.int16)) // period)
        valid, capacity = np.ones(len(shift), bool), 1 + (document["target"] == "acyclic")
        uses, demand = arcs.get("uses", ["a"] * count), arcs.get("demand", np.ones(count, int))
        for resource in "ab":
            takes = [resource in own for own in uses] * demand
            valid &= (cover @ takes.astype(np.int16)).max(axis=1, initial=0) <= capacity
    shift = shift[valid] / parts
    weight = np.where(shift < 0, arcs.get("weight_left", arcs.get("weight", 1)), arcs.get("weight", 1))
    terms, objective = weight * np.abs(shift), document["objective"]
    summed = {"total": terms, "squared": weight * shift**2, "moved": weight * (shift != 0)}
    costs = terms.max(axis=1) if objective == "max" else summed[objective].sum(axis=1)
    if not len(costs):
        return None
    return costs.min(), terms.sum(axis=1)[costs == costs.min()].min() if objective == "moved" else None


def _shifts(document, i, parts, kept):
    """To each place the shortest move that the limits allow. In a kept order, any of up to a turn or so."""
    arcs, period = document["intervals"], document["period"] * parts
    shifts = np.arange(-period - 2 * parts, period + 2 * parts + 1)
    allowed = np.abs(shifts) <= document.get("max_move", np.inf) * parts
    allowed &= {"left": shifts <= 0, "right": shifts >= 0}.get(document.get("direction"), True)
    if "fixed" in arcs and arcs["fixed"][i]:
        allowed &= shifts == 0
    if "min_start" in arcs:
        allowed &= shifts >= (arcs["min_start"][i] - arcs["start"][i]) * parts
    if "max_end" in arcs:
        allowed &= shifts <= (arcs["max_end"][i] - arcs["end"][i]) * parts
    shifts = shifts[allowed]
    inner = shifts[1:-1]
    shorter = ((shifts[:, None] - inner) % period == 0) & (np.abs(inner) < np.abs(shifts[:, None]))
    return shifts if kept else shifts[~shorter.any(axis=1)]
