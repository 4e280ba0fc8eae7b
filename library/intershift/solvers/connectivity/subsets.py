"""The best 1-connected placement of a few relays, by a dynamic program over subsets.

Some relays form a chain, each meeting the next, and the rest only touch it. The program cuts the line into
cells and rounds in its own favour, so it bounds every chain that begins in a given way. Each chain that its
bound does not rule out is then timed exactly. If the cells are the lattice itself, the first such chain is
the best.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.connectivity.relays import Relays
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import is_less
from intershift.solvers.core.problem import FAR
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.heuristics.timing import best_under

Chain = tuple[int, ...]


class Parameters(NamedTuple):
    most_relays: int = 14
    entries: int = 2**20
    most_entries: int = 2**24
    """The size of the table at level 0, which grows fourfold with each level, and at most."""
    steps: int = 2000
    """How many partial chains are tried at level 0. It grows likewise."""


PARAMETERS = Parameters()


def supports(relays: Relays) -> bool:
    is_plain = relays.objective.second is None and not len(relays.precedences.before)
    return is_plain and relays.k == 1 and len(relays) <= PARAMETERS.most_relays


def best_chain(relays: Relays, best: Incumbent, level: int, budget: Budget) -> None:
    """Improve, bound and perhaps prove `best`, which must have a placement."""
    cells = min(PARAMETERS.entries << 2 * level, PARAMETERS.most_entries) >> len(relays)
    program = _Program(relays, best, cells, PARAMETERS.steps << 2 * level, budget)
    # The chain begins at some point. All that end before it must be brought there, or be part of it.
    ends = [-1, *np.unique(program.home_end).tolist()]
    best.raise_bound(min([program.explore(before + 1, end) for before, end in pairwise(ends)]))


class _Program:
    """A state is the set of relays that have been placed, and the cell that they reach."""

    def __init__(self, relays: Relays, best: Incumbent, cells: int, steps: int, budget: Budget) -> None:
        self.relays = relays
        self.best = best
        self.steps = steps
        self.budget = budget
        criterion = relays.objective.first
        low, high = relays.limits()
        forced = relays.forced_shifts()
        unit = relays.unit if relays.on_lattice else 1
        origin = int((relays.end + forced).min())
        span = max(0, int((relays.start + forced).max()) - origin) + int(relays.length.max())
        width = (span // unit // cells + 1) * unit
        cell_firsts = origin + width * np.arange(span // width + 1)
        cell_lasts = cell_firsts + width - unit

        # These three are in cells.
        self.home_start = (relays.start + forced - origin) // width
        self.home_end = np.minimum((relays.end + forced - origin) // width, len(cell_firsts) - 1)
        self.reach = np.minimum(-(-relays.length // width), len(cell_firsts)).tolist()
        self.combine = np.add if criterion.adds_up else np.maximum
        forced_terms = relays.terms(criterion, forced)
        self.forced_cost = criterion.value(forced_terms)

        def cheapest(relay: int, least: Ints, most: Ints) -> Floats:
            """For each range of shifts, what the relay pays in it beyond what it must pay anyway."""
            least = np.maximum(least, low[relay])
            most = np.minimum(most, high[relay])
            paid = relays.terms(criterion, np.clip(0, least, most), np.full(len(least), relay))
            return np.where(least <= most, paid - forced_terms[relay] * criterion.adds_up, np.inf)

        everyone = range(len(relays))
        self.to_end_in = [
            cheapest(i, cell_firsts - relays.end[i], cell_lasts - relays.end[i]) for i in everyone
        ]
        self.to_touch = [
            cheapest(i, cell_firsts - relays.end[i], cell_lasts - relays.start[i]) for i in everyone
        ]
        self._timed: set[Chain] = set()
        self._rest = np.empty((1 << len(relays), len(cell_firsts)))
        """For each state, the least that the other relays still cost."""

    def explore(self, begin: int, end: int) -> float:
        """Time the chains that begin in these cells. Returns a bound on those that were not reached."""
        so_far = np.full(self._rest.shape[1], np.inf)
        so_far[begin : end + 1] = self.forced_cost
        # Nothing reaches further than all end to end, so those that lie beyond must come that far.
        cells = np.arange(begin, end + 1)
        furthest = np.minimum(cells + sum(self.reach), len(so_far) - 1)
        pulled = []
        for to_touch, home in zip(self.to_touch, self.home_start.clip(min=0).tolist(), strict=True):
            finite = np.minimum(to_touch, float(FAR) ** 4)
            pulled.append(finite[np.clip(home, cells, furthest)] * (home > furthest))
        least = float(self.combine(self.forced_cost, self.combine.reduce(pulled)).min())
        if not is_less(least, self.best.cost[0]) or not self._fill_table(begin):
            return least
        return self._extend(so_far, 0, (), -1)

    def _fill_table(self, begin: int) -> bool:
        """False if time ran out."""
        rest = self._rest
        count = len(self.relays)
        sets = np.arange(len(rest))
        cells = np.arange(rest.shape[1])
        # A relay may stay out of the chain if it lies between where that begins and where it ends.
        needed = np.where(self.home_end < begin, len(cells), self.home_start)
        is_outside = (sets[:, None] >> np.arange(count)) & 1 == 0
        rest[:] = np.where(cells >= np.where(is_outside, needed, 0).max(axis=1)[:, None], 0.0, np.inf)
        sizes = count - is_outside.sum(axis=1)
        for size in range(count - 1, -1, -1):
            for relay in range(count):
                if not self.budget.remaining():
                    return False
                lacking = sets[(sizes == size) & is_outside[:, relay]]
                then = rest[lacking | 1 << relay, begin:]
                chained = _least_within(
                    self.combine(then, self.to_end_in[relay][begin:]), self.reach[relay], ahead=True
                )
                touching = self.combine(then, self.to_touch[relay][begin:])
                rest[lacking, begin:] = np.minimum(rest[lacking, begin:], np.minimum(chained, touching))
        return True

    def _extend(self, so_far: Floats, placed: int, chain: Chain, last_touching: int) -> float:
        """Depth first, the best bound first. Those that touch the chain's beginning come first, by number."""
        if chain and chain not in self._timed:
            self._end_chain(chain, so_far, placed)
        steps = []
        for relay in self._unplaced(placed):
            reached = _least_within(so_far, self.reach[relay], ahead=False)
            steps.append((self.combine(reached, self.to_end_in[relay]), relay, (*chain, relay)))
            if not chain and relay > last_touching:
                steps.append((self.combine(so_far, self.to_touch[relay]), relay, chain))
        bounds = [
            float(self.combine(costs, self._rest[placed | 1 << relay]).min()) for costs, relay, _ in steps
        ]
        unreached = np.inf
        for bound, (costs, relay, longer) in sorted(
            zip(bounds, steps, strict=True), key=lambda step: step[0]
        ):
            if not is_less(bound, self.best.cost[0]):
                break
            self.steps -= 1
            if self.steps < 0 or not self.budget.remaining():
                return min(unreached, bound)
            unreached = min(unreached, self._extend(costs, placed | 1 << relay, longer, relay))
        return unreached

    def _unplaced(self, placed: int) -> list[int]:
        return [relay for relay in range(len(self.relays)) if not placed >> relay & 1]

    def _end_chain(self, chain: Chain, so_far: Floats, placed: int) -> None:
        """End the chain here, if that could be cheap enough. All the other relays then touch it."""
        relays = self.relays
        cells = np.arange(len(so_far))
        pulled = [np.where(cells < self.home_start[i], self.to_touch[i], 0) for i in self._unplaced(placed)]
        if not is_less(float(self.combine.reduce([so_far, *pulled]).min()), self.best.cost[0]):
            return
        self._timed.add(chain)
        # In each pair, the first must not end before the second starts.
        pairs = [*pairwise(chain), *pairwise(chain[::-1])]
        for other in set(range(len(relays))) - set(chain):
            pairs += [(other, chain[0]), (chain[-1], other)]
        start = relays.start.tolist()
        end = relays.end.tolist()
        shift = best_under(
            relays, relays.limits(), Differences.of([(b, a, start[b] - end[a]) for a, b in pairs])
        )
        if shift is not None:
            self.best.offer(Placement.of(shift), relays)


def _least_within(values: Floats, reach: int, ahead: bool) -> Floats:
    """Of each value and the `reach` that come after it, or before it."""
    from scipy.ndimage import minimum_filter1d  # Slow to load, and nothing else needs it.

    origin = -((reach + 1) // 2) if ahead else reach // 2
    least: Floats = minimum_filter1d(values, reach + 1, mode="constant", cval=np.inf, origin=origin)
    return least
