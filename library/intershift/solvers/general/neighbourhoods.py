"""Improve a placement a few bodies at a time, with all the others held where they are."""

import math

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import Plan, cheaper, runs_of
from intershift.solvers.general.refining import refine

_FIRST_SIZE, _SMALLEST = 20.0, 6.0
_WORK = 0.04
_MOST_HELD = 400
_GROWTH, _SHRINKAGE = 1.06, 0.85


class Neighbourhoods:
    """They grow while CP-SAT gets to their end without a gain, and shrink when it does not get there."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._random = plan, np.random.default_rng(0)
        self._sizes = [_FIRST_SIZE] * 3
        self._start = np.zeros(len(plan), np.int64)
        self._start[plan.claims["body"]] = plan.claims["start"]
        self._start[plan.spans["body"]] = plan.spans["start"]
        self._free = plan.bodies["low"] < plan.bodies["high"]
        self._length = max(1.0, float(plan.spans["length"].mean()))
        self._tries = np.zeros(len(plan))

    def improve(self, shift: Ints, unplaced: Flags, wanting: Flags, budget: Budget) -> bool:
        """Try one neighbourhood, about a body that is `unplaced` or else one that is `wanting`.

        Changes `shift` and `unplaced` in place, and says whether that was a gain.
        """
        plan, random = self.plan, self._random
        costs = plan.costs(plan.goals[0], shift)
        odds = (
            unplaced * 1.0
            if unplaced.any()
            else wanting * (np.sqrt(costs / (costs.max() or 1)) + 0.05 * (shift != 0))
        )
        if not odds.any():
            return False
        odds = odds ** (1 if plan.adds_up else 16) / (1 + self._tries)
        seed, kind = int(random.choice(len(plan), p=odds / odds.sum())), int(random.integers(3))
        size = int(self._sizes[kind] * (1 + self._tries[seed] / 8 * unplaced[seed]))
        free = self._around(seed, kind, size, shift, unplaced)
        members = np.union1d(free, self._in_the_way(free, shift, unplaced))
        loose = np.isin(members, free)
        part = plan.take(members).holding(~loose, shift[members])
        if not plan.adds_up:  # The longest move of those held must not hide a gain.
            for side in ("most_left", "most_right"):
                part.bodies[side][~loose] = 0
        if len(members) < np.count_nonzero(~unplaced) + unplaced[seed] and self._reach is not None:
            part = part.within(
                *(
                    np.where(loose, side[free.searchsorted(members).clip(max=len(free) - 1)], shift[members])
                    for side in self._reach
                )
            )
        best = Outcome(part)
        best.offer(None if unplaced[seed] else shift[members])
        before = best.key
        finished = refine(best, _WORK * (1 + self._tries[seed] / 8 * unplaced[seed]), budget, prove=False)
        gained = cheaper(best.key, before)
        self._sizes[kind] = max(
            _SMALLEST, self._sizes[kind] * (_SHRINKAGE if not finished else 1 if gained else _GROWTH)
        )
        self._sizes[kind] = min(self._sizes[kind], len(plan))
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
        inner = np.where(rivals, away, math.inf).argsort(kind="stable")[: size // 2]
        away = np.where(rivals, away, np.where(self._rivals(inner[rivals[inner]]), 2 * away, math.inf))
        away[inner[np.isfinite(away[inner]) & rivals[inner]]] = 0
        nearest = away.argsort(kind="stable")[:size]
        return np.sort(nearest[np.isfinite(away[nearest])])

    def _rivals(self, bodies: Ints) -> Flags:
        """Those that share a resource or a rule with any of `bodies`, and these themselves."""
        claims, (before, after, _) = self.plan.claims, self.plan.rules
        used, among = np.zeros(len(self.plan.capacity), np.bool_), np.zeros(len(self.plan), np.bool_)
        used[claims["resource"][runs_of(claims["body"], bodies)[0]]] = among[bodies] = True
        rivals = among.copy()
        rivals[claims["body"][used[claims["resource"]]]] = rivals[before[among[after]]] = rivals[
            after[among[before]]
        ] = True
        return rivals

    def _in_the_way(self, free: Ints, shift: Ints, unplaced: Flags) -> Ints:
        """The rivals of the free bodies. If those are too many, the free must stay within `_reach`."""
        plan, self._reach = self.plan, None
        rivals = self._rivals(free) & ~unplaced
        if np.count_nonzero(rivals) <= _MOST_HELD:
            return np.flatnonzero(rivals)
        claims, (before, after, _) = plan.claims, plan.rules
        row, turn = runs_of(claims["body"], free)
        own, others = claims[row], claims[rivals[claims["body"]]]
        begin = others["start"] + shift[others["body"]]
        low, high = np.minimum(shift[free], 0), np.maximum(shift[free], 0)
        # How far each free body must go beyond its way so far to meet each other claim.
        apart = np.maximum(
            (own["start"] + low[turn])[:, None] - begin - others["length"],
            begin - (own["start"] + own["length"] + high[turn])[:, None],
        )
        apart = np.where(own["resource"][:, None] == others["resource"], apart, np.iinfo(np.int64).max).min(
            axis=0, initial=2**60
        )
        margin = max(0, int(np.sort(apart)[:_MOST_HELD][-1])) if len(apart) > _MOST_HELD else 2**60
        self._reach = low - margin, high + margin
        is_free = np.isin(np.arange(len(plan)), free)
        ruled = np.concatenate((before[is_free[after]], after[is_free[before]]))
        return np.union1d(others["body"][apart < margin], ruled[~unplaced[ruled]])
