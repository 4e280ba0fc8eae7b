"""Weigh the clashes that vanish under another reading against those that would vanish by chance."""

import math
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Ints
from intershift.tables.trials import Needs, Trial, overlaps

# A bound on the chance that is below this leaves no doubt, however many columns were tried.
_UNLIKELY = 0.005
# So often may chance be taken for a pattern, among all the columns of one table.
_FALSE_ALARMS = 0.03
_SHUFFLES = 1000
# With more rows than this, the bound is sharp enough.
_MOST_SHUFFLED = 60


@dataclass(frozen=True, slots=True)
class Evidence:
    """How many of some clashes are left when rows compete only for a candidate's names."""

    clashes: int
    left: int
    by_chance: float
    """How many would be left if the names had nothing to do with the times."""

    @classmethod
    def of(cls, trial: Trial, before: Needs, after: Needs, clashes: int) -> "Evidence":
        left = min(clashes, trial.clashes(after))
        return cls(clashes, left, clashes * min(1.0, after.pairs / max(1, before.pairs)))

    @property
    def most_vanish(self) -> bool:
        return 2 * self.left <= self.by_chance and 2 * self.left < self.clashes

    @property
    def surprise(self) -> float:
        """Minus the logarithm of Chernoff's bound on the chance of so few being left."""
        if not self.most_vanish or not self.by_chance:
            return 0.0
        left = max(self.left, 1e-9)
        return self.by_chance - left - left * math.log(self.by_chance / left)

    @property
    def is_shown(self) -> bool:
        return self.surprise > -math.log(_UNLIKELY)

    @property
    def leaves_no_doubt(self) -> bool:
        return self.is_shown and 10 * self.left <= self.by_chance


def beats_shuffling(trial: Trial, needs: Needs, scope: Ints, columns_tried: int) -> bool:
    """Whether hardly any shuffle of a column's cells leaves as few clashes as the column does.

    Cells stay within their `scope`. The seed is fixed, so that a file always gets the same warnings.
    """
    if len(trial) > _MOST_SHUFFLED:
        return False
    needs = needs.within(scope)
    in_order = scope.argsort(kind="stable")
    keys = scope + np.random.default_rng(0).random((_SHUFFLES, len(trial)))
    new_rows = keys.argsort()[:, in_order.argsort()]
    # Each shuffle has things of its own, so that all are counted at once.
    things = needs.thing + np.arange(_SHUFFLES)[:, None] * (needs.thing.max() + 1)
    shuffled = Needs(new_rows[:, needs.row].ravel(), things.ravel())
    left = overlaps(shuffled, *trial.times).reshape(_SHUFFLES, -1).sum(axis=1) // 2
    return bool((left <= trial.clashes(needs)).mean() * columns_tried <= _FALSE_ALARMS)
