"""edgeless, for boxes: prove the small groups, anneal the rest, and try harder for as long as that pays."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.plane.annealing import anneal
from intershift.solvers.plane.contacts import components, overlaps
from intershift.solvers.plane.crowding import Crowds
from intershift.solvers.plane.groups import Groups
from intershift.solvers.plane.layout import SAME_COST, Layout, distances
from intershift.solvers.plane.mending import crossed, is_placement, legalise, without_needless_moves
from intershift.solvers.plane.settling import settle
from intershift.solvers.plane.shelves import shelve, unstack
from intershift.solvers.plane.vacancies import keepers, place

# Each effort is four times the work of the last.
_SWEEPS, _PROOF_WORK = 60, 400_000
_LARGEST_GROUPS = (6, 12, 24, 48, 96)
_GREATEST_EFFORT = 9
# Annealing pays while it saves this share of the cost for each second or so of its work.
_WORTH = 0.002
# Within this share of the bound, there is little left to gain.
_NEARLY = 0.06
# A proof is worth a third of a second while few groups collide, and some seconds for the last collisions.
_FEW_COLLISIONS, _LAST_COLLISIONS = 40, 5
# A plot of so few boxes should not keep anyone waiting.
_SMALL = 64
_VISITS_A_SECOND = 1_000_000
# So few boxes are searched until they are proved, and so many are the most that CP-SAT is given.
_ALWAYS_PROVED, _MOST_FITTED, _MOST_COVERED = 10, 400, 40_000
# Under `moved`, how often those that were to stay are let go where the others find no room.
_MOST_RELEASES = 6
# Work that the first placement may take beyond the time limit: about a second.
_GRACE = 300_000_000


@dataclass(slots=True)
class Outcome:
    shift: Floats | None
    bound: float | None
    """None with a proof: that the shifts are optimal, or that there are none."""
    conflict: Ints | None = None


def separate(layout: Layout, resumed: Floats | None, budget: Budget) -> Outcome:
    """Every box has an interior, and limits that leave it some place. Rooted boxes are mere obstacles.

    The budget takes reports of an `Outcome`.
    """
    if layout.objective != "max":
        return _Search(layout, resumed).run(budget)
    outcome = _Search(layout, resumed).run(budget.share(0.9))
    if outcome.shift is not None and outcome.shift.any():
        # Only a few boxes decide the largest term. Within it, the others move as little as they can.
        radius = layout.radius_for(layout.cost(outcome.shift)[0])
        within = replace(layout.within(np.maximum(radius, distances(outcome.shift))), objective="total")
        outcome.shift = _Search(within, outcome.shift).run(budget.reporting(None), last_effort=1).shift
    return outcome


class _Search:
    def __init__(self, layout: Layout, best: Floats | None) -> None:
        self.layout, self.best, self.groups = layout, best, Groups(layout)
        self.bound = 0.0
        self._hemmed_in, self._misses = False, 0
        self._crowds: Crowds | None = None
        # A search that goes on from an earlier one must not repeat its random moves.
        self._seed = 0 if best is None else hash(layout.cost(best)) % 2**30

    def run(self, budget: Budget, last_effort: float = math.inf) -> Outcome:
        layout, groups, annealing = self.layout, self.groups, True
        for round_ in itertools.count():
            effort, cost = min(round_, _GREATEST_EFFORT), self._cost()
            self._prove(effort, budget)
            if groups.impossible is not None:
                return Outcome(None, None, groups.impossible)
            if not len(groups.collisions):
                return Outcome(without_needless_moves(layout, groups.shift), None)
            if self.best is None and self._cannot_fit(effort, budget):
                return Outcome(None, None, np.arange(len(layout)))
            if not budget.remaining() or self._is_proved():
                break
            active, region = self._unsettled()
            count = int(active.sum())
            if annealing:
                self._improve(active, region, round_, budget)
            if len(groups.collisions) <= _FEW_COLLISIONS:
                self._offer(legalise(layout, groups.sketch, budget), budget)
            if not budget.remaining() or self._is_proved() or round_ >= min(last_effort, budget.rounds - 1):
                break
            annealing = annealing and self._is_worth_annealing(effort, count, cost)
            if not (annealing or self._is_worth_proving(effort, count)):
                break
        if self.best is None:
            return Outcome(None, self._raise_bound())
        self.best = without_needless_moves(layout, self.best)
        return Outcome(self.best, None if self._is_proved() else self._raise_bound())

    def _is_worth_annealing(self, effort: int, count: int, former_cost: float) -> bool:
        """One short round may fail by bad luck. It is forgiven while much might be gained."""
        seconds, cost = _SWEEPS * 4**effort * count / _VISITS_A_SECOND, self._cost()
        dearness = 25 if len(self.layout) <= _SMALL and effort >= 3 else max(seconds, 1)
        if self.best is None or cost < former_cost * (1 - _WORTH * dearness):
            self._misses = 0
            return True
        self._misses += 1
        promising = len(self.layout) > _SMALL and self._raise_bound() < (1 - _NEARLY) * cost
        return seconds < 2 and (effort < 2 or (promising and self._misses < 2))

    def _is_worth_proving(self, effort: int, count: int) -> bool:
        collisions = len(self.groups.collisions)
        if count <= _ALWAYS_PROVED:
            return effort < _GREATEST_EFFORT
        if effort < 3:
            return collisions <= _FEW_COLLISIONS
        return effort < 5 and collisions <= _LAST_COLLISIONS and len(self.layout) > _SMALL

    def _cost(self) -> float:
        return math.inf if self.best is None else self.layout.cost(self.best)[0]

    def _prove(self, effort: int, budget: Budget) -> None:
        work, largest = _PROOF_WORK * 4**effort, _LARGEST_GROUPS[min(effort, len(_LARGEST_GROUPS) - 1)]
        few = len(self.groups.collisions) <= _FEW_COLLISIONS
        share = budget.share(0.7 if few and self.best is not None else 0.3 if effort else 0.5)
        self.groups.grow(largest, work // 2, work + 3000 * len(self.layout), self.best, share)

    def _cannot_fit(self, effort: int, budget: Budget) -> bool:
        """Look for a first placement, or for a proof that there is none."""
        layout = self.layout
        if not effort:
            tallest = np.lexsort(-layout.half.T)
            for guide in self._first_guides():
                if self._offer(place(layout, guide, tallest, budget, _GRACE), budget):
                    break
        if effort < 2 or len(layout) > _MOST_FITTED or not budget.remaining():
            return False
        from intershift.solvers.plane.cp_sat import fit  # OR-Tools takes long to load.

        impossible, fitted = fit(layout, effort, budget)
        self._offer(None if fitted is None else legalise(layout, fitted, budget), budget)
        return impossible

    def _first_guides(self) -> Iterator[Floats]:
        """Each packs more tightly than the one before, and moves more."""
        layout = self.layout
        yield unstack(layout, self.groups.shift)
        if np.isfinite(layout.room()).all() and np.isinf(layout.radius).all():
            guide, movable = layout.forced(), ~layout.rooted
            guide[movable] = shelve(layout.take(movable))
            yield guide
            yield layout.low

    def _improve(self, active: Flags, region: Ints, round_: int, budget: Budget) -> None:
        """Anneal. If the limits leave no room for the result, go on from it with harder boxes."""
        layout, groups, effort = self.layout, self.groups, min(round_, _GREATEST_EFFORT)
        start = unstack(layout, groups.sketch) if self.best is None else self.best
        start = np.where(active[:, None], start, groups.shift)
        sweeps, seed = _SWEEPS * 4**effort, self._seed + round_
        staying = np.zeros(len(layout), np.bool_)
        if layout.objective == "moved":
            staying = self._staying(active, start, effort, budget.share(0.4))
        limited = bool(np.isfinite(layout.low).any() or np.isfinite(layout.high).any())
        limited &= layout.objective != "moved"
        for attempt in range(_MOST_RELEASES if staying.any() else 3):
            # What annealing leaves of the time is for settling, and for another attempt if that may fail.
            seconds = budget.remaining()
            seconds = max(seconds - 2e-4 * int(active.sum()), seconds / 2) * (0.5 if self._hemmed_in else 1)
            held = replace(layout.holding(staying), objective=layout.objective.replace("moved", "total"))
            turns, free = sweeps // (3 if attempt else 1), active & ~held.rooted
            start, share = held.limited(start), budget.within(seconds)
            guide = anneal(held, start, free, region, turns, seed, share, squeezing=attempt > 0)
            # Among pins and bounds the guide's sides may contradict. Boxes then go far to find room.
            settled = settle(held, guide, budget) if limited and not attempt else None
            jammed = settled is not None and not is_placement(held, settled)
            if (self._offer(legalise(held, guide, budget), budget) and not jammed) or not budget.remaining():
                return
            self._hemmed_in, start = True, guide
            if staying.any():
                margin = -layout.half / 50 * (attempt < 2)
                staying[overlaps(layout.rectangles(guide, margin), 4, free)] = False
            elif attempt and self.best is not None:
                start = self.best

    def _staying(self, active: Flags, start: Floats, effort: int, budget: Budget) -> Flags:
        """Under `moved`: as heavy a set as can be found of boxes that do not overlap at home."""
        layout = self.layout
        homes, able = layout.rectangles(np.zeros_like(start)), distances(layout.forced()) == 0
        pairs = overlaps(homes, 32, ~layout.rooted)
        able[pairs[layout.rooted[pairs[:, ::-1]] & able[pairs[:, ::-1]]]] = False
        pairs = pairs[able[pairs].all(axis=1)]
        merit = layout.price / (1 + np.bincount(pairs.ravel(), minlength=len(layout)))
        merit = np.where(active, merit, np.where(distances(start) == 0, np.inf, -1))
        order = np.flatnonzero(able & (merit > 0))
        order = order[np.argsort(-merit[order], kind="stable")]
        staying = np.zeros(len(layout), np.bool_)
        staying[order] = keepers(homes[order])
        if effort and 0 < len(pairs) <= _MOST_COVERED and budget.remaining():
            from intershift.solvers.plane.cp_sat import most_staying

            found, bound = most_staying(layout.price * able, pairs, staying, effort, budget)
            self.bound = max(self.bound, bound + float(layout.price[~able].sum()))
            if layout.price @ (found & able) > layout.price @ staying:
                order = np.flatnonzero(found & able)
                staying[:] = False
                staying[order] = keepers(homes[order])
        return staying

    def _unsettled(self) -> tuple[Flags, Ints]:
        """The boxes in and round the groups that collide, and the regions that they form."""
        layout, groups = self.layout, self.groups
        seeds, shift = np.zeros(len(layout), np.bool_), groups.shift if self.best is None else self.best
        seeds[groups.collisions] = True
        if self.best is None:
            seeds[:] = True
        margin = layout.half.min(axis=1)[:, None] / 2
        seeds = np.isin(groups.label, groups.label[seeds]) & ~layout.rooted
        pairs = np.vstack([overlaps(layout.rectangles(at, margin), 8, seeds) for at in (groups.shift, shift)])
        pairs = pairs[~layout.rooted[pairs].any(axis=1)]
        seeds[pairs] = True
        members = np.column_stack((np.arange(len(layout)), groups.label))
        regions = components(len(layout), np.vstack((pairs, members)))
        return np.isin(groups.label, groups.label[seeds]), regions

    def _offer(self, shift: Floats | None, budget: Budget) -> bool:
        """Keep what is better in it, if it is a placement."""
        if shift is None or not is_placement(self.layout, shift):
            return False
        self.best = shift if self.best is None else crossed(self.layout, self.best, shift)
        budget.report(Outcome(self.best, self._raise_bound()))
        return True

    def _raise_bound(self) -> float:
        self._crowds = self._crowds or Crowds(self.layout)
        terms = self.layout.terms(self.groups.shift)[0]
        self.bound = max(self.bound, self._crowds.bound(self.groups.label, terms))
        return self.bound

    def _is_proved(self) -> bool:
        """Under `moved`, and where some weights are 0, the sum that settles ties has to be least as well."""
        if self.best is None:
            return False
        layout = self.layout
        found, least = layout.cost(self.best), layout.cost(self.groups.shift)
        ties_count = layout.objective == "moved" or (layout.objective != "max" and not layout.price.all())
        return all(found[each] <= least[each] * (1 + SAME_COST) for each in range(2 if ties_count else 1))
