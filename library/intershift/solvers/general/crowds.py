"""Who gets in whose way, if each body may be anywhere from one shift to another."""

import numpy as np

from intershift.arithmetic import Flags, Ints, spread
from intershift.solvers.general.plan import Plan


def at_fault(plan: Plan, shift: Ints) -> Flags:
    """The bodies that break a limit or a rule, or lie where a resource is overbooked."""
    faulty = ~plan.allows(np.arange(len(plan)), shift)
    faulty[meetings(plan, shift, shift)[0]] = True
    return faulty


def meetings(plan: Plan, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """Pairs of a body and the number of a conflict that it may take part in."""
    claims, (before, after, distance) = plan.claims, plan.rules
    broken = np.flatnonzero(low[after] - high[before] < distance)
    if plan.connect:
        troubled = len(broken) or (low != high).any() or thin_point(plan, low) is not None
        return np.arange(len(plan) * bool(troubled)), np.zeros(len(plan) * bool(troubled), np.int64)
    body, start = claims["body"], claims["start"]
    claim, stretch = _overbooked(plan, start + low[body], start + claims["length"] + high[body])
    return _with_rules(plan, body[claim], stretch, broken)


def collisions(plan: Plan, shift: Ints, margin: int, heard: Flags | None = None) -> tuple[Ints, Ints]:
    """The `meetings` at `shift` in which all are `heard`, with those that lie within `margin` of them."""
    if plan.connect:
        return meetings(plan, shift, shift)
    claims, (before, after, distance) = plan.claims, plan.rules
    heard = np.ones(len(plan), np.bool_) if heard is None else heard
    body = claims["body"]
    begin = claims["start"] + shift[body]
    claim, stretch = _overbooked(plan, begin, begin + claims["length"])
    widened = np.zeros(len(claims), np.bool_)
    widened[claim[~np.isin(stretch, stretch[~heard[body[claim]]])]] = True
    claim, stretch = _overbooked(plan, begin - margin * widened, begin + claims["length"] + margin * widened)
    kept = np.isin(stretch, stretch[widened[claim]])
    broken = np.flatnonzero((shift[after] - shift[before] < distance) & heard[after] & heard[before])
    return _with_rules(plan, body[claim[kept]], stretch[kept], broken)


def _overbooked(plan: Plan, begin: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Pairs of a claim and the number of an overbooked stretch that it lies on."""
    amount, count = plan.claims["amount"], len(begin)
    resource = np.concatenate((plan.claims["resource"], plan.claims["resource"]))
    order = np.lexsort(
        (np.concatenate((end, begin)), resource)
    )  # Stable, so at one point the ends come first.
    over = np.concatenate((-amount, amount))[order].cumsum() > plan.capacity[resource[order]]
    if not over.any():
        return order[:0], order[:0]
    rank = np.empty(2 * count, np.int64)
    rank[order] = np.arange(2 * count)
    edges = np.flatnonzero(np.diff(over, prepend=False))
    first, past = edges[1::2].searchsorted(rank[count:], "right"), edges[::2].searchsorted(rank[:count])
    stretch, claim = spread(first, np.maximum(past - first, 0))
    return claim, stretch


def _with_rules(plan: Plan, bodies: Ints, ties: Ints, broken: Ints) -> tuple[Ints, Ints]:
    numbers = 2 * len(plan.claims) + broken
    ends = plan.rules.before[broken], plan.rules.after[broken]
    return np.concatenate((bodies, *ends)), np.concatenate((ties, numbers, numbers))


def thin_point(plan: Plan, shift: Ints) -> int | None:
    """An end past which too few spans continue, though some have not yet started."""
    start = plan.spans["start"] + shift
    starts, ends = np.sort(start)[plan.connect :], np.sort(start + plan.spans["length"])[: -plan.connect]
    thin = np.flatnonzero(starts > ends)
    return int(ends[thin[(starts - ends)[thin].argmax()]]) if len(thin) else None


def clusters(bodies: Ints, ties: Ints) -> list[Ints]:
    """The sets of `bodies` that are joined by sharing a number in `ties`, each in order."""
    if not len(bodies):
        return []
    names, body = np.unique(bodies, return_inverse=True)
    tie = np.unique(ties, return_inverse=True)[1]
    root = np.arange(len(names))
    while True:
        # Each root hangs itself below the least root that it meets; then all paths are cut short.
        least = np.full(len(tie), len(names))
        np.minimum.at(least, tie, root[body])
        if (least[tie] == root[body]).all():
            break
        np.minimum.at(root, root[body], least[tie])
        while (root[root] != root).any():
            root = root[root]
    order = root.argsort(kind="stable")
    return np.split(names[order], np.flatnonzero(np.diff(root[order])) + 1)
