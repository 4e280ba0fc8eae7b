"""What is known of a plan so far."""

import math
from dataclasses import dataclass, field

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.general.crowds import at_fault
from intershift.solvers.general.plan import Key, Plan, cheaper


@dataclass(slots=True, eq=False)
class Outcome:
    plan: Plan
    shift: Ints | None = None
    """The best valid shifts."""
    key: Key = field(default=(math.inf,))
    bound: float = 0.0
    """On the first objective."""
    proved: bool = False
    """With shifts, that they are the best by every objective; without, that there are none."""
    spent: bool = False
    """Not proved, but more effort would change nothing."""

    def offer(self, shift: Ints | None, ties: bool = False) -> None:
        """Take shifts if they are valid and better, or with `ties` no worse."""
        if shift is None:
            return
        key = self.plan.key(shift)
        if (not cheaper(self.key, key) if ties else cheaper(key, self.key)) and not at_fault(
            self.plan, shift
        ).any():
            self.shift, self.key = shift, key
            self.raise_bound(self.bound)

    def learn(self, other: "Outcome") -> None:
        self.offer(other.shift)
        self.raise_bound(other.bound)
        self.spent |= other.spent
        if other.proved:
            self.prove()

    def raise_bound(self, bound: float) -> None:
        self.bound = min(max(self.bound, bound), self.key[0])
        if self.first_is_proved and not any(self.key[1:]):
            self.prove()

    def prove(self) -> None:
        self.proved, self.bound = True, self.key[0]

    @property
    def first_is_proved(self) -> bool:
        return not cheaper((self.bound,), self.key)

    @property
    def open(self) -> bool:
        return not self.proved and not self.spent


def rounded_up(plan: Plan, goal: str, bound: float, unit: int) -> float:
    """A bound on shifts that are multiples of `unit`, raised to the next cost that they can have."""
    prefix = "most_" * (goal == "max")
    weights = np.concatenate((plan.bodies[f"{prefix}left"], plan.bodies[f"{prefix}right"]))
    if not 0 < weights.max() < 2**52 or (weights % 1).any() or not math.isfinite(bound):
        return bound
    grain = int(np.gcd.reduce(weights.astype(np.int64))) * float(unit) ** {"moved": 0, "squared": 2}.get(
        goal, 1
    )
    return math.ceil(bound / grain - 1e-6) * grain if bound < 1e9 * grain else bound


@dataclass(frozen=True, slots=True)
class Answer:
    """From one run of a model."""

    shift: Ints | None
    """They may be invalid, where the model was a relaxation."""
    bound: float
    finished: bool
