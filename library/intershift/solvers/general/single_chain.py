"""The best 1-connected placement of a few intervals, by a dynamic program over subsets.

Some form a chain, each meeting the next, and the rest only touch it. The program works on cells and rounds
in its own favour, so it bounds every chain that begins in a given way. Each chain that its bound does not
rule out is then settled exactly. If the cells are the lattice itself, the first such chain is the best.
"""

from itertools import pairwise

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import as_rules, best_under
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import cheaper
from intershift.solvers.problem import FAR

MOST_IN_A_CHAIN = 14
# The size of the table at the least effort, and at most.
_ENTRIES, _MOST_ENTRIES = 2**20, 2**24
_GO_ON = np.zeros(1, np.int64)


def best_chain(best: Outcome, effort: int, budget: Budget) -> None:
    """Improve, bound and perhaps prove `best`, which must have shifts."""
    chains = _Chains(
        best, min(_ENTRIES << 2 * effort, _MOST_ENTRIES) >> len(best.plan), 2000 << 2 * effort, budget
    )
    # The chain begins at some point. All that end before it must be brought there, or be part of it.
    ends = np.unique(chains.home_end)
    bounds = [
        chains.explore(begin + 1, end)
        for begin, end in zip(np.r_[-1, ends[:-1]].tolist(), ends.tolist(), strict=True)
    ]
    best.raise_bound(min(bounds))


class _Chains:
    """A state is the set that has been placed, and a cell in which they reach a point."""

    def __init__(self, best: Outcome, cells: int, steps: int, budget: Budget) -> None:
        self.best, self.plan, self.steps, self.budget = best, best.plan, steps, budget
        plan, goal = best.plan, best.plan.goals[0]
        start = plan.spans["start"]
        length = plan.spans["length"]
        low, high = plan.bodies["low"], plan.bodies["high"]
        home, unit = np.clip(0, low, high), plan.unit if plan.on_lattice else 1
        origin = int((start + length + home).min())
        span = max(0, int((start + home).max()) - origin) + int(length.max())
        width = (span // unit // cells + 1) * unit
        first = origin + width * np.arange(span // width + 1)
        last = first + width - unit
        self.home_start = (start + home - origin) // width
        self.home_end = np.minimum((start + length + home - origin) // width, len(first) - 1)
        self.reach = np.minimum(-(-length // width), len(first)).tolist()
        self.join = np.add if plan.adds_up else np.maximum
        base = plan.costs(goal, home)
        self.forced = float(self.join.reduce(base))

        def cost(body: int, least: Ints, most: Ints) -> Floats:
            least, most = np.maximum(least, low[body]), np.minimum(most, high[body])
            paid = plan.costs(goal, np.clip(0, least, most), np.full(len(least), body))
            return np.where(least <= most, paid - base[body] * plan.adds_up, np.inf)

        end = start + length
        self.to_end = [cost(i, first - end[i], last - end[i]) for i in range(len(plan))]
        self.to_touch = [cost(i, first - end[i], last - start[i]) for i in range(len(plan))]
        self._seen: set[tuple[int, ...]] = set()
        self._rest = np.empty((1 << len(plan), len(first)))

    def explore(self, begin: int, end: int) -> float:
        """Settle the chains that begin in these cells. Returns a bound on those that were not reached."""
        so_far = np.full(self._rest.shape[1], np.inf)
        so_far[begin : end + 1] = self.forced
        # Nothing reaches further than all end to end.
        cells = np.arange(begin, end + 1)
        furthest = np.minimum(cells + sum(self.reach), len(so_far) - 1)
        alone = [
            touch[np.clip(max(at, 0), cells, furthest)] * (max(at, 0) > furthest)
            for touch, at in zip(self._finite(), self.home_start.tolist(), strict=True)
        ]
        least = float(self.join(self.forced, self.join.reduce(alone)).min())
        if not cheaper((least,), self.best.key) or not self._fill(begin):
            return least
        return self._extend(so_far, 0, (), -1)

    def _finite(self) -> list[Floats]:
        return [np.minimum(touch, float(FAR) ** 4) for touch in self.to_touch]

    def _fill(self, begin: int) -> bool:
        """The least that the others still cost, from each state on. False if time ran out."""
        rest, n = self._rest, len(self.plan)
        sets, cells = np.arange(len(rest)), np.arange(rest.shape[1])
        # An interval may stay out of it if it lies between where the chain begins and where it ends.
        needed = np.where(self.home_end < begin, len(cells), self.home_start)
        outside = (sets[:, None] >> np.arange(n)) & 1 == 0
        rest[:] = np.where(cells >= np.where(outside, needed, 0).max(axis=1)[:, None], 0.0, np.inf)
        sizes = n - outside.sum(axis=1)
        for size in range(n - 1, -1, -1):
            for i in range(n):
                if not self.budget.remaining():
                    return False
                lacking = sets[(sizes == size) & outside[:, i]]
                then, reach = rest[lacking | 1 << i, begin:], self.reach[i]
                advanced = _least_within(self.join(then, self.to_end[i][begin:]), reach, ahead=True)
                np.minimum(advanced, self.join(then, self.to_touch[i][begin:]), out=advanced)
                rest[lacking, begin:] = np.minimum(rest[lacking, begin:], advanced)
        return True

    def _extend(self, so_far: Floats, placed: int, chain: tuple[int, ...], last_toucher: int) -> float:
        """Those that touch the chain's beginning come first, in the order of their numbers."""
        if chain and chain not in self._seen:
            self._settle(chain, so_far, placed)
        steps = []
        for i in (i for i in range(len(self.plan)) if not placed >> i & 1):
            steps.append(
                (self.join(_least_within(so_far, self.reach[i], ahead=False), self.to_end[i]), i, (*chain, i))
            )
            if not chain and i > last_toucher:
                steps.append((self.join(so_far, self.to_touch[i]), i, chain))
        bounds = [float(self.join(costs, self._rest[placed | 1 << i]).min()) for costs, i, _ in steps]
        unreached = np.inf
        for bound, (costs, i, longer) in sorted(zip(bounds, steps, strict=True), key=lambda step: step[0]):
            if not cheaper((bound,), self.best.key):
                break
            self.steps -= 1
            if self.steps < 0 or not self.budget.remaining():
                return min(unreached, bound)
            unreached = min(unreached, self._extend(costs, placed | 1 << i, longer, i))
        return unreached

    def _settle(self, chain: tuple[int, ...], so_far: Floats, placed: int) -> None:
        """End the chain here, if that could be cheap enough: all the others then touch it."""
        plan, cells = self.plan, np.arange(len(so_far))
        others = [i for i in range(len(plan)) if not placed >> i & 1]
        pulled = [np.where(cells < self.home_start[i], self.to_touch[i], 0) for i in others]
        if not cheaper((float(self.join.reduce([so_far, *pulled]).min()),), self.best.key):
            return
        self._seen.add(chain)
        start, end = plan.spans["start"].tolist(), (plan.spans["start"] + plan.spans["length"]).tolist()
        reaching = [*pairwise(chain), *pairwise(chain[::-1])]
        reaching += [
            pair for i in range(len(plan)) if i not in chain for pair in ((i, chain[0]), (chain[-1], i))
        ]
        rules = as_rules([(b, a, start[b] - end[a]) for a, b in reaching])
        self.best.offer(
            best_under(plan, plan.bodies["low"].copy(), plan.bodies["high"].copy(), rules, _GO_ON)
        )


def _least_within(values: Floats, reach: int, ahead: bool) -> Floats:
    """Of each value and the `reach` that come after it, or before it."""
    from scipy.ndimage import minimum_filter1d  # Slow to load, and no timetable needs it.

    origin = -((reach + 1) // 2) if ahead else reach // 2
    least: Floats = minimum_filter1d(values, reach + 1, mode="constant", cval=np.inf, origin=origin)
    return least
