"""Solve small groups of boxes to a proof, each as if it were alone, and join those that then collide.

Unlike `core.decomposition`, a group is formed only if it can be proved, and boxes join it by overlaps of
rectangles. The groups' optima add up to a lower bound at every stage. Once no two groups collide, they are
the answer.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.plane.constraints.compaction import rules_for
from intershift.solvers.plane.geometry.contacts import distinct, keys_of, overlaps, pairs_of, unite
from intershift.solvers.plane.layout import Layout, distances
from intershift.solvers.plane.proofs.branching import ASKING, FINISHED, MOST_BOXES, Tree


class Parameters(NamedTuple):
    """All are in the kernels' units of work."""

    slice: int = 1_000_000
    """Between two looks at the clock."""
    group_work: int = 3_000
    program_work: int = 100_000
    """What setting up a group, and solving a linear program, are counted as."""


PARAMETERS = Parameters()

_NO_COST = (math.inf, math.inf)


class Groups:
    """`shift` is optimal for each group alone. A box that cannot move belongs to every group that met it."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.shift = layout.forced()
        self.label = np.arange(len(layout))
        self.impossible: Ints | None = None
        """Some boxes that were proved to have no placement."""
        self.sketch = self.shift.copy()
        """`shift`, but with the best that was found for groups that were not proved."""
        self._is_fixed = layout.is_fixed
        self._tree = Tree(layout)
        self._work = 0
        self._polled = 0
        self._obstacles = np.empty((0, 2), np.int64)
        # Under `max`: the cost that some group is known to need, and the one that a search must stay within.
        self._level = 0.0
        self._allowed = math.inf
        self.collisions = self._collide(~self._is_fixed)

    def grow(self, largest: int, work_each: int, work: int, best: Floats | None, budget: Budget) -> None:
        """Join and solve groups of up to `largest` boxes. `best` is a placement of all, if there is one."""
        stuck = self._is_fixed.copy()
        self._work = 0
        self._polled = 0
        while len(self.collisions) and self._work < work and budget.remaining():
            label, joined = self._join(stuck, largest)
            if not len(joined):
                return
            before = self.shift.copy()
            self._solve_all(label, joined, stuck, (work_each, work), best, budget)
            if self.impossible is not None:
                return
            changed = distances(self.shift - before) > 0
            kept = self.collisions[~changed[self.collisions].any(axis=1)]
            self.collisions = np.vstack((kept, self._collide(changed)))
            self._work += 20 * len(label)

    def _collide(self, among: Flags) -> Ints:
        return overlaps(self.layout.rectangles(self.shift), most=8, among=among)

    def _join(self, stuck: Flags, largest: int) -> tuple[Ints, Ints]:
        """New labels, with the deepest overlaps joined first, and the labels of the groups to be solved."""
        rectangles = self.layout.rectangles(self.shift)
        pairs = self.collisions
        label = self.label.copy()
        one = rectangles[pairs[:, 0]]
        other = rectangles[pairs[:, 1]]
        depth = (one[:, 2:] + other[:, 2:] - np.abs(one[:, :2] - other[:, :2])).min(axis=1)
        pairs = pairs[np.argsort(-depth, kind="stable")]
        unite(label, np.bincount(label, minlength=len(label)), pairs[~stuck[pairs].any(axis=1)], largest)
        met = pairs[self._is_fixed[pairs].any(axis=1)]
        met = np.where(self._is_fixed[met[:, :1]], met[:, ::-1], met)
        self._obstacles = pairs_of(distinct(keys_of(np.vstack((self._obstacles, met)))))
        return label, distinct(np.append(label[label != self.label], label[met[~stuck[met[:, 0]], 0]]))

    def _solve_all(
        self,
        label: Ints,
        joined: Ints,
        stuck: Flags,
        work: tuple[int, int],
        best: Floats | None,
        budget: Budget,
    ) -> None:
        """The smallest first. A group that is not proved falls back into its parts, which are then stuck."""
        count = len(label)
        layout = self.layout
        tree = self._tree
        boxes = np.append(np.arange(count), self._obstacles[:, 1])
        owners = np.append(label, label[self._obstacles[:, 0]])
        owners, boxes = pairs_of(distinct(owners << 32 | boxes)).T.copy()
        begins = owners.searchsorted(joined)
        ends = owners.searchsorted(joined, "right")

        def sums(shift: Floats) -> list[tuple[float, float]]:
            fees, costs = (np.bincount(owners, terms[boxes], count)[joined] for terms in layout.terms(shift))
            return list(zip((fees * layout.criterion.counts_moves).tolist(), costs.tolist(), strict=True))

        goals = sums(self.shift)
        beats = [_NO_COST] * len(joined) if best is None else sums(best)
        solved = np.zeros(count, np.bool_)
        self._level = layout.cost(self.shift)[0]
        for group in np.argsort(ends - begins, kind="stable").tolist():
            members = boxes[begins[group] : ends[group]]
            if len(members) > MOST_BOXES or self._work >= work[1] or not self._may_go_on(budget):
                break
            known = None if best is None else best[members]
            until = self._work + work[0]
            if not layout.criterion.adds_up:
                proved, found = self._least_largest(members, known, until, budget)
            else:
                tree.start(members, beats[group], goals[group])
                proved, found = self._branch(members, until, budget)
            if found is not None:
                self.sketch[members] = found
            if proved:
                found = known if found is None else found
                if found is None:
                    self.impossible = members
                    return
                self.shift[members] = self.sketch[members] = found
                solved[joined[group]] = True
        self.label = np.where(solved[label], label, self.label)
        stuck |= np.isin(label, joined) & ~solved[label]

    def _may_go_on(self, budget: Budget) -> bool:
        if self._work >= self._polled + PARAMETERS.slice:
            if not budget.remaining():
                return False
            self._polled = self._work
        return True

    def _branch(self, members: Ints, until: int, budget: Budget) -> tuple[bool, Floats | None]:
        """Run the search that was started.

        Returns whether it ended with a proof, and the best that it found.
        """
        tree = self._tree
        state = self._tree.state
        outcome = None
        self._work += PARAMETERS.group_work
        while outcome != FINISHED and self._work < until and self._may_go_on(budget):
            before = int(state["work"])
            outcome = tree.run(before + min(PARAMETERS.slice, until - self._work))
            self._work += int(state["work"]) - before
            if outcome == ASKING:
                self._answer(members)
        found = tree.best[: 2 * len(members)].reshape(-1, 2).copy() if state["found"] else None
        return outcome == FINISHED and not state["doubt"], found

    def _answer(self, members: Ints) -> None:
        """Solve the present branch with its axes coupled, since a box has gone beyond its radius."""
        from intershift.solvers.plane.constraints.coupling import (  # OR-Tools takes long to load.
            Doubt,
            cheapest,
        )

        tree = self._tree
        state = self._tree.state
        group = self.layout.take(members)
        rules = tree.rules[: tree.frames[state["depth"]]["rules"]]
        if group.criterion.counts_moves:
            nodes = tree.levels[state["depth"], : 2 * len(members)].reshape(-1, 2)
            group = replace(group, low=nodes["low"], high=nodes["high"])
            # These limits already hold the boxes that stay, so the rules that tie them to the ground can go.
            rules = rules[np.maximum(rules["left"], rules["right"]) < 2 * len(members)]
        self._work += PARAMETERS.program_work
        state["answer"] = math.inf
        try:
            shift = cheapest(group, rules)
        except Doubt:
            state["doubt"] = 1
            return
        if shift is not None and (group.criterion.adds_up or group.cost(shift)[0] <= self._allowed):
            tree.point[: shift.size] = shift.ravel()
            state["answer"] = group.cost(shift)[1]

    def _least_largest(
        self, members: Ints, best: Floats | None, until: int, budget: Budget
    ) -> tuple[bool, Floats | None]:
        """Look for a placement within a smaller allowance until there is none, or others need as much."""
        from intershift.solvers.plane.constraints.coupling import Doubt, cheapest

        group = self.layout.take(members)
        pairs = np.column_stack(np.triu_indices(len(group), 1))
        pairs = pairs[~group.is_fixed[pairs].all(axis=1)]
        noise = 4 * group.slack.sum() * group.weight.max()
        while best is None or group.cost(best)[0] > self._level * (1 + SAFETY) + noise:
            self._allowed = math.inf if best is None else group.cost(best)[0] * (1 - SAFETY) - noise
            self._tree.start(members, _NO_COST, _NO_COST)
            self._tree.narrow(np.minimum(group.radius_for(self._allowed), group.radius))
            proved, found = self._branch(members, until, budget)
            if found is None:
                if proved and best is not None:
                    self._level = group.cost(best)[0]
                return proved, best
            best = found
            if group.cost(best)[0] > self._level:
                self._work += PARAMETERS.program_work
                try:
                    found = cheapest(group, rules_for(group, best, pairs))
                except Doubt:
                    continue
                best = best if found is None else found
        return True, best
