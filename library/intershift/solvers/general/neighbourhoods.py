"""Improve a placement a few bodies at a time, with all the others held where they are."""

import math

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import Plan, cheaper, runs_of
from intershift.solvers.general.refining import refine
from intershift.solvers.problem import FAR

_FIRST_SIZE, _SMALLEST = 20.0, 6.0
_GROWTH, _SHRINKAGE = 1.06, 0.85
# CP-SAT's deterministic seconds for one neighbourhood.
_WORK = 0.04
# So many may fail in a row at the least effort, and one more for each so many bodies that have moved.
_PATIENCE, _MOVED_FOR_ONE_MORE = 8, 6
_MOST_HELD = 400


class Neighbourhoods:
    """They grow while CP-SAT gets to their end without a gain, and shrink when it does not get there."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._random = plan, np.random.default_rng(0)
        self._sizes = [_FIRST_SIZE] * 3
        self._start = plan.spans["start"][plan.spans["body"].searchsorted(np.arange(len(plan)))]
        self._free = plan.bodies["low"] < plan.bodies["high"]
        self._length = max(1.0, float(plan.spans["length"].mean()))
        self._tries = np.zeros(len(plan))

    def improve(
        self, shift: Ints, unplaced: Flags, wanting: Flags, effort: int, budget: Budget, bound: float = -1.0
    ) -> None:
        """Place the `unplaced`, then improve about those that are `wanting`, for as long as it pays.

        Changes `shift` and `unplaced` in place, and reports `shift`. Stops at a cost of `bound`.
        """
        plan = self.plan
        count = np.count_nonzero(unplaced | (wanting & (shift != 0)))
        patience = idle = int(_PATIENCE + count // _MOVED_FOR_ONE_MORE) << min(effort, 12)
        while (
            idle
            and budget.remaining()
            and (unplaced.any() or len(plan.goals) > 1 or cheaper((bound,), plan.key(shift)))
        ):
            costs = plan.costs(plan.goals[0], shift)
            dear = (costs / (costs.max() or 1)) ** (0.5 if plan.adds_up else 8)
            odds = (unplaced if unplaced.any() else wanting * (dear + 0.02 * (shift != 0))) / (
                1 + self._tries
            )
            if not odds.any():
                return
            if self._try(int(self._random.choice(len(plan), p=odds / odds.sum())), shift, unplaced, budget):
                idle = min(patience, idle + patience // 2)
                if not unplaced.any():
                    budget.report(shift.copy())
            else:
                idle -= 1

    def _try(self, seed: int, shift: Ints, unplaced: Flags, budget: Budget) -> bool:
        """Solve one neighbourhood of the seed, and say whether that was a gain."""
        plan, kind = self.plan, int(self._random.integers(3))
        insistence = 1 + self._tries[seed] / 4 * unplaced[seed]
        free = self._around(seed, kind, int(self._sizes[kind] * insistence), shift, unplaced)
        held, margin = self._in_the_way(free, shift, unplaced)
        members = np.union1d(free, held)
        loose, now = np.isin(members, free), shift[members]
        low, high = np.minimum(now, 0) - margin, np.maximum(now, 0) + margin
        part = plan.take(members).within(np.where(loose, low, now), np.where(loose, high, now))
        for side in ("most_left", "most_right"):  # The longest move of those held must not hide a gain.
            part.bodies[side][~loose] = 0
        best = Outcome(part)
        best.offer(None if unplaced[seed] else now)
        before, finished = best.key, refine(best, _WORK * insistence, budget, prove=False)
        gained = cheaper(best.key, before)
        growth = _SHRINKAGE if not finished else 1 if gained else _GROWTH
        self._sizes[kind] = min(max(_SMALLEST, self._sizes[kind] * growth), len(plan))
        self._tries[seed] += 1
        if gained:
            self._tries[free] /= 2
        if best.shift is not None:
            shift[members], unplaced[members] = best.shift, False
        return gained

    def _around(self, seed: int, kind: int, size: int, shift: Ints, unplaced: Flags) -> Ints:
        """Those that lie or wish to lie near the seed, or near it and a second place, and compete with it."""
        random, start, now = self._random, self._start, self._start + shift
        rivals = self._rivals(np.array([seed]))
        centres = [now[seed]] if kind == 0 else [start[seed], now[seed]]
        if kind == 2 or (kind == 1 and abs(shift[seed]) < 4 * self._length):
            others = np.flatnonzero(rivals)
            nearest = others[np.abs(now[others] - start[seed]).argsort(kind="stable")[: 4 * size]]
            centres = [start[seed], now[nearest[random.integers(len(nearest) // 4, len(nearest))]]]
        away = np.min(
            [np.minimum(np.abs(now - centre), np.abs(start - centre)) for centre in centres], axis=0
        )
        away = (away + self._length) * random.uniform(0.6, 1.4, len(start))
        away[~self._free | unplaced] = math.inf
        away[seed] = 0
        # Half are the seed's own rivals. The rest may also be rivals of those.
        inner = _least(np.where(rivals, away, math.inf), size // 2)
        away = np.where(rivals, away, np.where(self._rivals(inner), 2 * away, math.inf))
        away[inner] = 0
        return np.sort(_least(away, size))

    def _rivals(self, bodies: Ints) -> Flags:
        """Those that share a resource or a rule with any of `bodies`, and these themselves."""
        claims, (before, after, _) = self.plan.claims, self.plan.rules
        used, among = np.zeros(len(self.plan.capacity), np.bool_), np.zeros(len(self.plan), np.bool_)
        used[claims["resource"][runs_of(claims["body"], bodies)[0]]] = among[bodies] = True
        rivals = among.copy()
        rivals[claims["body"][used[claims["resource"]]]] = True
        rivals[before[among[after]]] = rivals[after[among[before]]] = True
        return rivals

    def _in_the_way(self, free: Ints, shift: Ints, unplaced: Flags) -> tuple[Ints, int]:
        """The nearest rivals of the free bodies, and how far these may go beyond their ways so far."""
        plan, rivals = self.plan, self._rivals(free) & ~unplaced
        claims, (before, after, _) = plan.claims, plan.rules
        if np.count_nonzero(rivals) <= _MOST_HELD:
            return np.flatnonzero(rivals), FAR
        own, others = claims[runs_of(claims["body"], free)[0]], claims[rivals[claims["body"]]]
        first, past = np.full(len(plan.capacity), 2 * FAR), np.full(len(plan.capacity), -2 * FAR)
        np.minimum.at(first, own["resource"], own["start"] + np.minimum(shift[own["body"]], 0))
        np.maximum.at(past, own["resource"], own["start"] + own["length"] + np.maximum(shift[own["body"]], 0))
        begin = others["start"] + shift[others["body"]]
        apart = np.maximum(
            first[others["resource"]] - begin - others["length"], begin - past[others["resource"]]
        )
        apart = np.minimum(apart, FAR)
        margin = max(
            int(np.partition(apart, min(_MOST_HELD, len(apart) - 1))[min(_MOST_HELD, len(apart) - 1)]), 0
        )
        is_free = np.isin(np.arange(len(plan)), free)
        ruled = np.concatenate((before[is_free[after]], after[is_free[before]]))
        unit = plan.unit
        return np.union1d(others["body"][apart < margin], ruled[~unplaced[ruled]]), margin // unit * unit


def _least(values: Floats, count: int) -> Ints:
    """The positions of up to so many of the least finite values."""
    finite = np.flatnonzero(np.isfinite(values))
    return finite[values[finite].argsort(kind="stable")[:count]]
