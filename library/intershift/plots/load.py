"""How many intervals lie over each point, and where that breaks the target."""

from dataclasses import dataclass, replace

import numpy as np

from intershift.arithmetic import Floats, Ints, add_decimals
from intershift.model.options import Options
from intershift.plots.scene import Placement, Scene


@dataclass(slots=True, eq=False)
class Load:
    """`level[i]` holds from `edge[i]` to `edge[i + 1]`. Touching ends may give a step of no width."""

    edge: Floats
    level: Floats

    @classmethod
    def of(cls, placement: Placement, options: Options, amount: Floats | None = None) -> "Load":
        if not len(placement.start):
            return cls(np.zeros(1), np.zeros(0))
        starts, ends = placement.start, occupied_until(placement, options)
        if amount is None:
            starts, ends = np.sort(starts), np.sort(ends)  # Which makes the sort below a merge.
        # At a tie, whichever half comes first counts first.
        edges = np.concatenate([ends, starts] if options.separating else [starts, ends])
        order = np.argsort(edges, kind="stable")
        opens = (order >= len(starts)) == options.separating
        steps = np.where(opens, 1.0, -1.0) * (1 if amount is None else amount[order % len(amount)])
        edges, levels = edges[order], steps.cumsum().round(9)
        if options.separating:
            last = np.append(edges[:-1] != edges[1:], True)
            edges, levels = edges[last], levels[last]
        return cls(edges, levels[:-1])

    def without_slivers(self, width: float) -> "Load":
        """The allowance for rounding leaves dips of next to no width, which an outline would show in full."""
        dips = (np.diff(self.edge) < width) & (np.diff(self.level, prepend=0) < 0)
        return Load(self.edge[np.append(~dips, True)], self.level[~dips])

    def coarse(self, low: float, high: float, steps: int, extreme: np.ufunc) -> "Load":
        """In equal steps, each with the `extreme` of the levels in it, so that no peak is averaged away."""
        edges = np.linspace(low, high, steps + 1)
        levels = np.concatenate([[0], self.level, [0]])
        first = np.searchsorted(self.edge, edges)
        inside = extreme.reduceat(levels, first)[:-1]
        return Load(edges, extreme(inside, levels[first[1:]]))


def occupied_until(placement: Placement, options: Options) -> Floats:
    """The ends with the gap added, less what rounding may have added too."""
    if not options.gap:
        return placement.end
    ends = add_decimals(placement.end, np.full_like(placement.end, options.gap))
    rounding = min(4 * float(np.spacing(np.abs(ends).max(initial=0))), options.gap / 4)
    return ends - rounding


def faults(
    placement: Placement, options: Options, amount: Floats | None = None, capacity: float | None = None
) -> Placement:
    """The stretches that are too crowded, or at which a chain is too thin. Gathering targets have none."""
    load = Load.of(placement, options, amount)
    low, high = load.edge[:-1], load.edge[1:]
    if options.separating:
        wrong = load.level > (options.capacity if capacity is None else capacity)
    elif options.target == "k-connected":
        # Only a point with a whole interval on either side can part the chain.
        between = (low >= placement.end.min()) & (high <= placement.start.max()) & (low < high)
        wrong = between & (load.level < (options.k or 0))
    else:
        wrong = np.zeros(len(low), np.bool_)
    turns = np.flatnonzero(np.diff(wrong, prepend=False, append=False))
    return Placement(load.edge[turns[::2]], load.edge[turns[1::2]])


@dataclass(slots=True, eq=False)
class Resource:
    """Who takes how much of it."""

    name: str
    capacity: float
    users: Ints
    amount: Floats

    def overbooked(self, placement: Placement, options: Options) -> Placement:
        return faults(placement.take(self.users), options, self.amount, self.capacity)


def resources(scene: Scene, after: bool = False) -> list[Resource]:
    """Those in use before, or else after. If nothing has `uses`, there is one, and its name is empty."""
    intervals = scene.intervals
    if after and scene.replaced.any():
        intervals = replace(intervals, uses=scene.solution.uses)
    claims = intervals.claims(scene.options)
    if after:
        claims = claims.only(~scene.dropped[claims.interval])
    order = claims.resource.argsort(kind="stable")
    shares = np.split(order, np.bincount(claims.resource, minlength=len(claims.names)).cumsum())
    return [
        Resource(name, float(capacity), claims.interval[rows], claims.amount[rows])
        for name, capacity, rows in zip(claims.names, claims.capacity, shares, strict=False)
        if len(rows)
    ]


def joined(stretches: list[Placement]) -> Placement:
    start, end = ([np.empty(0), *(getattr(each, side) for each in stretches)] for side in ("start", "end"))
    return Placement(np.concatenate(start), np.concatenate(end))


def clashing(scene: Scene) -> tuple[Placement, Ints]:
    """The parts of intervals in which a resource of theirs is overbooked, and whose each is."""
    parts, owners = [], [np.empty(0, np.int64)]
    for resource in resources(scene):
        wrong, own = resource.overbooked(scene.before, scene.options), scene.before.take(resource.users)
        shared, whose = Placement(own.start, occupied_until(own, scene.options)).shared_with(wrong)
        parts.append(shared)
        owners.append(resource.users[whose])
    return joined(parts), np.concatenate(owners)


def missing(scene: Scene) -> tuple[Placement, Ints]:
    """The absences of a resource that an interval ran into where it was, and whose each is."""
    parts, owners, absences = [], [np.empty(0, np.int64)], scene.absences(*scene.extent())
    for resource in resources(scene):
        if (away := absences.get(resource.name)) is not None:
            own = scene.before.take(resource.users)
            whose, which = np.nonzero((own.start[:, None] < away.end) & (own.end[:, None] > away.start))
            parts.append(away.take(which))
            owners.append(resource.users[whose])
    return joined(parts), np.concatenate(owners)


def spanned(wrong: Placement, scene: Scene, heights: Floats) -> tuple[Floats, Floats]:
    """For each fault, the least and the greatest height among the intervals that reach it."""
    start, end = scene.before.start, occupied_until(scene.before, scene.options)
    near = (start <= wrong.end[:, None]) & (end >= wrong.start[:, None])
    return np.where(near, heights, np.inf).min(axis=1), np.where(near, heights, -np.inf).max(axis=1)


def fault_meaning(scene: Scene) -> str:
    options = scene.options
    if scene.intervals.uses is not None or scene.intervals.demand is not None:
        return "Overbooked"
    if not options.separating:
        return "Break in the chain" if options.k == 1 else f"Fewer than {options.k:,} overlap"
    if options.capacity > 1:
        return f"More than {options.capacity:,} at once"
    return "Overlap or too close" if options.gap else "Overlap"
