"""Keep boxes apart: prove the small groups, anneal the rest, and try harder for as long as that pays.

Two boxes can part in four ways, and the hard part is to choose one for each close pair. Each round has four
times the work of the last. It proves what groups it can, finds a first placement if there is none, anneals,
makes the annealed guide exact, and crosses the result with the best placement so far. If tight bounds defeat
both the first placement and annealing, CP-SAT finds a packing or proves that there is none.

Under `max`, annealing uses the fourth power of each distance, and a last pass makes the total small within
the largest move. Under `moved`, CP-SAT finds and bounds the heaviest set of boxes that do not overlap as
given, and those stay.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import TOTAL, is_less
from intershift.solvers.plane.constraints.compaction import compact
from intershift.solvers.plane.geometry.contacts import components, overlaps
from intershift.solvers.plane.heuristics.annealing import anneal
from intershift.solvers.plane.heuristics.legalisation import (
    best_of_both,
    is_placement,
    legalise,
    without_needless_moves,
)
from intershift.solvers.plane.heuristics.shelves import shelve, unstack
from intershift.solvers.plane.heuristics.vacancies import keepers, place
from intershift.solvers.plane.layout import Layout, distances
from intershift.solvers.plane.proofs.crowding import Crowds
from intershift.solvers.plane.proofs.groups import Groups


class Parameters(NamedTuple):
    sweeps: int = 60
    proof_work: int = 400_000
    """These are annealing's visits to each box, and the work of branch and bound, in the first round.

    Each later round has four times as much.
    """
    largest_groups: tuple[int, ...] = (6, 12, 24, 48, 96)
    """For branch and bound, round by round."""
    visits_a_second: int = 1_000_000
    least_gain: float = 0.002
    """Annealing pays while it saves this share of the cost for each second or so of its work."""
    near_the_bound: float = 0.06
    """Within this share of the bound, there is little left to gain."""
    few_collisions: int = 40
    last_collisions: int = 5
    """A proof gets a third of a second at `few_collisions`, and some seconds at `last_collisions`."""
    small: int = 64
    """With so few boxes, annealing stops early, so that a plot does not keep anyone waiting."""
    always_proved: int = 10
    """So few boxes are searched until they are proved."""
    most_fitted: int = 400
    most_pairs_covered: int = 40_000
    """The most that CP-SAT is given: boxes to fit, and under `moved` pairs of which one must move."""
    most_releases: int = 6
    """Under `moved`, how often those that were to stay are let go where the others find no room."""
    grace: int = 300_000_000
    """The work that a first placement may take beyond the time limit, which is about a second."""


PARAMETERS = Parameters()


def separate(layout: Layout, hint: Floats | None, budget: Budget) -> Incumbent:
    """Every box has an interior, and limits that leave it some place. Fixed boxes may overlap each other."""
    if layout.criterion.adds_up:
        return _Portfolio(layout, hint).run(budget)
    best = _Portfolio(layout, hint).run(budget.share(0.9))
    if best.placement is not None and best.shift.any():
        # Only a few boxes decide the largest term. Within it, the others move as little as they can.
        radius = layout.radius_for(layout.cost(best.shift)[0])
        within = replace(layout.within(np.maximum(radius, distances(best.shift))), criterion=TOTAL)
        best.placement = _Portfolio(within, best.shift).run(budget.reporting(None).for_rounds(2)).placement
    return best


class _Portfolio:
    def __init__(self, layout: Layout, hint: Floats | None) -> None:
        self.layout = layout
        self.groups = Groups(layout)
        self.best = Incumbent()
        self._is_hemmed_in = False
        self._misses = 0
        self._crowds: Crowds | None = None
        self._seed = 0
        if hint is not None:
            self._keep(hint)
            # A search that goes on from an earlier one must not repeat its random moves.
            self._seed = hash(self.best.cost) % 2**30

    @property
    def _shift(self) -> Floats | None:
        return None if self.best.placement is None else self.best.shift

    def _keep(self, shift: Floats) -> None:
        self.best.placement = Placement.of(shift)
        self.best.cost = self.layout.cost(shift)

    def run(self, budget: Budget) -> Incumbent:
        layout = self.layout
        groups = self.groups
        annealing = True
        for round_number in itertools.count():
            level = min(round_number, LAST_GROWING_ROUND)
            cost = self.best.cost[0]
            self._prove(level, budget)
            if groups.impossible is not None:
                return Incumbent.infeasible(groups.impossible)
            if not len(groups.collisions):
                return Incumbent.optimal(without_needless_moves(layout, groups.shift))
            if self._shift is None and self._cannot_fit(level, budget):
                return Incumbent.infeasible(np.arange(len(layout)))
            if not budget.remaining() or self._is_proved():
                break
            active, region = self._unsettled()
            count = int(active.sum())
            if annealing:
                self._improve(active, region, round_number, budget)
            if len(groups.collisions) <= PARAMETERS.few_collisions:
                self._offer(legalise(layout, groups.sketch, budget), budget)
            if not budget.remaining() or self._is_proved() or round_number + 1 >= budget.rounds:
                break
            annealing = annealing and self._is_worth_annealing(level, count, cost)
            if not (annealing or self._is_worth_proving(level, count)):
                break
        self._raise_bound()
        if self._shift is not None:
            self._keep(without_needless_moves(layout, self._shift))
        self.best.proved = self._is_proved()
        return self.best

    def _is_worth_annealing(self, level: int, count: int, former_cost: float) -> bool:
        """One short round may fail by bad luck. It is forgiven while much might be gained."""
        seconds = PARAMETERS.sweeps * 4**level * count / PARAMETERS.visits_a_second
        cost = self.best.cost[0]
        dearness = 25 if len(self.layout) <= PARAMETERS.small and level >= 3 else max(seconds, 1)
        if self._shift is None or cost < former_cost * (1 - PARAMETERS.least_gain * dearness):
            self._misses = 0
            return True
        self._misses += 1
        promising = (
            len(self.layout) > PARAMETERS.small
            and self._raise_bound() < (1 - PARAMETERS.near_the_bound) * cost
        )
        return seconds < 2 and (level < 2 or (promising and self._misses < 2))

    def _is_worth_proving(self, level: int, count: int) -> bool:
        collisions = len(self.groups.collisions)
        if count <= PARAMETERS.always_proved:
            return level < LAST_GROWING_ROUND
        if level < 3:
            return collisions <= PARAMETERS.few_collisions
        return level < 5 and collisions <= PARAMETERS.last_collisions and len(self.layout) > PARAMETERS.small

    def _prove(self, level: int, budget: Budget) -> None:
        work = PARAMETERS.proof_work * 4**level
        largest = PARAMETERS.largest_groups[min(level, len(PARAMETERS.largest_groups) - 1)]
        few = len(self.groups.collisions) <= PARAMETERS.few_collisions
        if few and self._shift is not None:
            share = budget.share(0.7)
        elif level:
            share = budget.share(0.3)
        else:
            share = budget.share(0.5)
        self.groups.grow(largest, work // 2, work + 3000 * len(self.layout), self._shift, share)

    def _cannot_fit(self, level: int, budget: Budget) -> bool:
        """Look for a first placement, or for a proof that there is none."""
        layout = self.layout
        if not level:
            tallest = np.lexsort(-layout.half.T)
            for guide in self._first_guides():
                if self._offer(place(layout, guide, tallest, budget, PARAMETERS.grace), budget):
                    break
        if level < 2 or len(layout) > PARAMETERS.most_fitted or not budget.remaining():
            return False
        from intershift.solvers.plane.proofs.cp_sat import fit  # OR-Tools takes long to load.

        impossible, fitted = fit(layout, level, budget)
        self._offer(None if fitted is None else legalise(layout, fitted, budget), budget)
        return impossible

    def _first_guides(self) -> Iterator[Floats]:
        """Each packs more tightly than the one before, and moves more."""
        layout = self.layout
        yield unstack(layout, self.groups.shift)
        if np.isfinite(layout.room()).all() and np.isinf(layout.radius).all():
            guide = layout.forced()
            movable = ~layout.is_fixed
            guide[movable] = shelve(layout.take(movable))
            yield guide
            yield layout.low

    def _improve(self, active: Flags, region: Ints, round_number: int, budget: Budget) -> None:
        """Anneal. If the limits leave no room for the result, go on from it with harder boxes."""
        layout = self.layout
        groups = self.groups
        level = min(round_number, LAST_GROWING_ROUND)
        start = unstack(layout, groups.sketch) if self._shift is None else self._shift
        start = np.where(active[:, None], start, groups.shift)
        sweeps = PARAMETERS.sweeps * 4**level
        seed = self._seed + round_number
        staying = np.zeros(len(layout), np.bool_)
        if layout.criterion.counts_moves:
            staying = self._staying(active, start, level, budget.share(0.4))
        limited = bool(np.isfinite(layout.low).any() or np.isfinite(layout.high).any())
        limited &= not layout.criterion.counts_moves
        for attempt in range(PARAMETERS.most_releases if staying.any() else 3):
            # What annealing leaves of the time is for compaction, and for another attempt if that may fail.
            seconds = budget.remaining()
            seconds = max(seconds - 2e-4 * int(active.sum()), seconds / 2) * (
                0.5 if self._is_hemmed_in else 1
            )
            held = replace(
                layout.holding(staying),
                criterion=TOTAL if layout.criterion.counts_moves else layout.criterion,
            )
            turns = sweeps // (3 if attempt else 1)
            free = active & ~held.is_fixed
            start = held.limited(start)
            share = budget.within(seconds)
            guide = anneal(held, start, free, region, turns, seed, share, squeezing=attempt > 0)
            # Among pins and bounds the guide's sides may contradict. Boxes then go far to find room.
            settled = compact(held, guide, budget) if limited and not attempt else None
            jammed = settled is not None and not is_placement(held, settled)
            if (self._offer(legalise(held, guide, budget), budget) and not jammed) or not budget.remaining():
                return
            self._is_hemmed_in = True
            start = guide
            if staying.any():
                margin = -layout.half / 50 * (attempt < 2)
                staying[overlaps(layout.rectangles(guide, margin), 4, free)] = False
            elif attempt and self._shift is not None:
                start = self._shift

    def _staying(self, active: Flags, start: Floats, level: int, budget: Budget) -> Flags:
        """Under `moved`: as heavy a set as can be found of boxes that do not overlap at home."""
        layout = self.layout
        homes = layout.rectangles(np.zeros_like(start))
        able = distances(layout.forced()) == 0
        pairs = overlaps(homes, 32, ~layout.is_fixed)
        able[pairs[layout.is_fixed[pairs[:, ::-1]] & able[pairs[:, ::-1]]]] = False
        pairs = pairs[able[pairs].all(axis=1)]
        merit = layout.weight / (1 + np.bincount(pairs.ravel(), minlength=len(layout)))
        merit = np.where(active, merit, np.where(distances(start) == 0, np.inf, -1))
        order = np.flatnonzero(able & (merit > 0))
        order = order[np.argsort(-merit[order], kind="stable")]
        staying = np.zeros(len(layout), np.bool_)
        staying[order] = keepers(homes[order])
        if level and 0 < len(pairs) <= PARAMETERS.most_pairs_covered and budget.remaining():
            from intershift.solvers.plane.proofs.cp_sat import most_staying

            found, bound = most_staying(layout.weight * able, pairs, staying, level, budget)
            self.best.bound = max(self.best.bound, bound + float(layout.weight[~able].sum()))
            if layout.weight @ (found & able) > layout.weight @ staying:
                order = np.flatnonzero(found & able)
                staying[:] = False
                staying[order] = keepers(homes[order])
        return staying

    def _unsettled(self) -> tuple[Flags, Ints]:
        """The boxes in and round the groups that collide, and the regions that they form."""
        layout = self.layout
        groups = self.groups
        seeds = np.zeros(len(layout), np.bool_)
        shift = groups.shift if self._shift is None else self._shift
        seeds[groups.collisions] = True
        if self._shift is None:
            seeds[:] = True
        margin = layout.half.min(axis=1)[:, None] / 2
        seeds = np.isin(groups.label, groups.label[seeds]) & ~layout.is_fixed
        pairs = np.vstack([overlaps(layout.rectangles(at, margin), 8, seeds) for at in (groups.shift, shift)])
        pairs = pairs[~layout.is_fixed[pairs].any(axis=1)]
        seeds[pairs] = True
        members = np.column_stack((np.arange(len(layout)), groups.label))
        regions = components(len(layout), np.vstack((pairs, members)))
        return np.isin(groups.label, groups.label[seeds]), regions

    def _offer(self, shift: Floats | None, budget: Budget) -> bool:
        """Keep what is better in it, if it is a placement."""
        if shift is None or not is_placement(self.layout, shift):
            return False
        self._keep(shift if self._shift is None else best_of_both(self.layout, self._shift, shift))
        self._raise_bound()
        budget.report(replace(self.best))
        return True

    def _raise_bound(self) -> float:
        self._crowds = self._crowds or Crowds(self.layout)
        terms = self.layout.terms(self.groups.shift)[0]
        self.best.bound = max(self.best.bound, self._crowds.bound(self.groups.label, terms))
        return self.best.bound

    def _is_proved(self) -> bool:
        """Under `moved`, and where some weights are 0, the sum that settles ties has to be least as well."""
        if self._shift is None:
            return False
        layout = self.layout
        pairs = list(zip(layout.cost(self.groups.shift), self.best.cost, strict=True))
        ties_count = layout.criterion.counts_moves or (layout.criterion.adds_up and not layout.weight.all())
        return not any(is_less(least, found) for least, found in pairs[: 2 if ties_count else 1])
