"""Large neighbourhood search (Shaw, 1998): CP-SAT places a few tasks afresh while all the others are held."""

import math
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import is_cheaper, is_less
from intershift.solvers.core.problem import FAR
from intershift.solvers.timetable.cp_sat.solving import Request, solve_with_cp_sat
from intershift.solvers.timetable.model.demands import as_demands, by_task, rows_of
from intershift.solvers.timetable.model.separations import reach_of
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.pooling import families


class Parameters(NamedTuple):
    first_size: float = 20.0
    least_size: float = 6.0
    growth: float = 1.06
    """A kind of neighbourhood grows by this when CP-SAT gets to its end without a gain."""
    shrinkage: float = 0.85
    """It shrinks by this when CP-SAT does not get to its end."""
    work: float = 0.04
    """CP-SAT's deterministic seconds for one neighbourhood."""
    seconds: float = 0.025
    seconds_unfinished: float = 0.1
    """What a neighbourhood counts as, if CP-SAT gets to its end and if it does not."""
    most_held: int = 400
    """With more rivals than this, only the nearest enter the model, and the freed tasks stay among those."""


PARAMETERS = Parameters()

# A neighbourhood lies round where its seed is, round that and its home, or round its home and a rival.
_WHERE_IT_IS, _BOTH_PLACES, _HOME_AND_A_RIVAL = _KINDS = range(3)


class LargeNeighbourhoods:
    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self._random = np.random.default_rng(0)
        self._sizes = [PARAMETERS.first_size for _ in _KINDS]
        self._length = max(1.0, timetable.mean_length)
        self._tries = np.zeros(len(timetable))
        self._demands = by_task(
            timetable.demands, as_demands(timetable.choices, timetable.choices["resource"])
        )
        """Each is on the family of its resource, since those that may take one resource are rivals."""
        self._demands["resource"] = families(timetable)[self._demands["resource"]]

    def improve(
        self, placement: Placement, unplaced: Flags, seconds: float, bound: float, budget: Budget
    ) -> None:
        """Place the `unplaced`, then improve, for about so many seconds of work or until the cost is `bound`.

        Changes `placement` and `unplaced` in place.
        """
        while seconds > 0 and budget.remaining() and (unplaced.any() or self._may_gain(placement, bound)):
            odds = self._odds(placement, unplaced)
            if not odds.any():
                return
            seed = int(self._random.choice(len(odds), p=odds / odds.sum()))
            finished = self._solve_around(seed, placement, unplaced, budget)
            seconds -= PARAMETERS.seconds if finished else PARAMETERS.seconds_unfinished

    def _may_gain(self, placement: Placement, bound: float) -> bool:
        return len(self.timetable.criteria) > 1 or is_less(bound, self.timetable.cost(placement)[0])

    def _odds(self, placement: Placement, unplaced: Flags) -> Floats:
        """Dear tasks are likelier seeds, and those that have often been tried less likely."""
        if unplaced.any():
            return unplaced / (1 + self._tries)
        criterion = self.timetable.objective.first
        terms = self.timetable.costs(criterion, placement)
        dearness = (terms / (terms.max() or 1)) ** (0.5 if criterion.adds_up else 8)
        dearness += 0.02 * (placement.shift != 0) + placement.is_dropped
        odds: Floats = dearness * self.timetable.is_movable / (1 + self._tries)
        return odds

    def _solve_around(self, seed: int, placement: Placement, unplaced: Flags, budget: Budget) -> bool:
        """Solve one neighbourhood of the seed, and say whether CP-SAT got to its end."""
        kind = int(self._random.integers(len(_KINDS)))
        insistence = 1 + self._tries[seed] / 4 * unplaced[seed]
        freed = self._neighbourhood(
            seed, kind, int(self._sizes[kind] * insistence), placement.shift, unplaced
        )
        held, margin = self._in_the_way(freed, placement.shift, unplaced)
        members = np.union1d(freed, held)
        is_freed = np.isin(members, freed)
        now = placement[members]
        low = np.where(is_freed, np.minimum(now.shift, 0) - margin, now.shift)
        high = np.where(is_freed, np.maximum(now.shift, 0) + margin, now.shift)
        part = self.timetable.take(members).in_modes(now.mode, ~is_freed).within(low, high)
        now.mode[~is_freed] = 0
        for side in ("most_left", "most_right"):  # The longest move of those held must not hide a gain.
            part.tasks[side][~is_freed] = 0

        best = Incumbent()
        if not unplaced[seed]:
            best.offer(now, part)
        before = best.cost
        finished = solve_with_cp_sat(part, best, Request(PARAMETERS.work * insistence, proves=False), budget)
        has_gained = is_cheaper(best.cost, before)
        if not finished:
            self._sizes[kind] = max(PARAMETERS.least_size, self._sizes[kind] * PARAMETERS.shrinkage)
        elif not has_gained:
            self._sizes[kind] = min(len(self.timetable), self._sizes[kind] * PARAMETERS.growth)
        self._tries[seed] += 1
        if has_gained:
            self._tries[freed] /= 2
        if best.placement is not None:
            placement[freed] = best.placement[is_freed]
            unplaced[members] = False
        return finished

    def _neighbourhood(self, seed: int, kind: int, size: int, shift: Ints, unplaced: Flags) -> Ints:
        """Tasks that lie, or would like to lie, near one or two places, and that compete with the seed."""
        home = self.timetable.tasks["start"]
        now = home + shift
        is_rival = self._rivals(np.array([seed]))
        if kind == _WHERE_IT_IS:
            centres = [now[seed]]
        elif kind == _BOTH_PLACES and abs(shift[seed]) >= 4 * self._length:
            centres = [home[seed], now[seed]]
        else:
            rivals = np.flatnonzero(is_rival)
            nearest = rivals[np.abs(now[rivals] - home[seed]).argsort(kind="stable")[: 4 * size]]
            centres = [home[seed], now[nearest[self._random.integers(len(nearest) // 4, len(nearest))]]]
        away = np.min([np.minimum(np.abs(now - centre), np.abs(home - centre)) for centre in centres], axis=0)
        away = (away + self._length) * self._random.uniform(0.6, 1.4, len(home))
        away[~self.timetable.is_movable | unplaced] = math.inf
        away[seed] = 0
        # Half are the seed's own rivals. The rest may also be rivals of those.
        inner = _least(np.where(is_rival, away, math.inf), size // 2)
        away[~is_rival] *= 2
        away[~is_rival & ~self._rivals(inner)] = math.inf
        away[inner] = 0
        return np.sort(_least(away, size))

    def _rivals(self, tasks: Ints) -> Flags:
        """Return `tasks` and all that may share a resource or a precedence with any of them."""
        demands = self._demands
        before, after, _ = self.timetable.precedences
        is_used = np.zeros(len(self.timetable.capacity), np.bool_)
        is_used[demands["resource"][rows_of(demands["task"], tasks)[0]]] = True
        is_among = np.zeros(len(self.timetable), np.bool_)
        is_among[tasks] = True
        is_rival = is_among.copy()
        is_rival[demands["task"][is_used[demands["resource"]]]] = True
        is_rival[before[is_among[after]]] = True
        is_rival[after[is_among[before]]] = True
        return is_rival

    def _in_the_way(self, freed: Ints, shift: Ints, unplaced: Flags) -> tuple[Ints, int]:
        """The nearest rivals of the freed tasks, and how far these may go beyond their ways so far."""
        timetable = self.timetable
        is_rival = self._rivals(freed) & ~unplaced
        if np.count_nonzero(is_rival) <= PARAMETERS.most_held:
            return np.flatnonzero(is_rival), FAR
        own = self._demands[rows_of(self._demands["task"], freed)[0]]
        first = np.full(len(timetable.capacity), 2 * FAR)
        past = np.full(len(timetable.capacity), -2 * FAR)
        np.minimum.at(first, own["resource"], own["start"] + np.minimum(shift[own["task"]], 0))
        np.maximum.at(past, own["resource"], own["start"] + own["length"] + np.maximum(shift[own["task"]], 0))

        others = self._demands[is_rival[self._demands["task"]]]
        begin = others["start"] + shift[others["task"]]
        apart = np.maximum(
            first[others["resource"]] - begin - others["length"], begin - past[others["resource"]]
        )
        apart = np.minimum(apart - reach_of(self._demands, timetable.separations), FAR)
        rank = min(PARAMETERS.most_held, len(apart) - 1)
        margin = max(int(np.partition(apart, rank)[rank]), 0)
        before, after, _ = timetable.precedences
        is_freed = np.isin(np.arange(len(timetable)), freed)
        tied = np.concatenate((before[is_freed[after]], after[is_freed[before]]))
        held = np.union1d(others["task"][apart < margin], tied[~unplaced[tied]])
        return held, margin // timetable.unit * timetable.unit


def _least(values: Floats, count: int) -> Ints:
    """The positions of up to so many of the least finite values."""
    finite = np.flatnonzero(np.isfinite(values))
    return finite[values[finite].argsort(kind="stable")[:count]]
