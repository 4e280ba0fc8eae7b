"""The general model: bodies that move, what they take of which resource, and rules between them.

A body is one interval, or several that are linked. Its shift is the only unknown.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, Ints, spread
from intershift.solvers.general.openings import Openings
from intershift.solvers.linear.spacing import Spacing
from intershift.solvers.problem import FAR, FREE

# `left` and `right` add up the weights of a body's intervals, and the `most` ones are the heaviest of them.
BODY = np.dtype(
    [("low", "i8"), ("high", "i8"), *((name, "f8") for name in ("left", "right", "most_left", "most_right"))]
)
_STRETCH = [("body", "i8"), ("start", "i8"), ("length", "i8")]
# A span is an interval without its gap. A pinned one is exempt from the windows.
SPAN = np.dtype([*_STRETCH, ("exempt", "?")])
# A body's claims on one resource do not overlap each other.
CLAIM = np.dtype([*_STRETCH, ("resource", "i8"), ("amount", "i8")])
Rows = NDArray[np.void]
Key = tuple[float, ...]

# The share by which two sums of the same costs may differ.
ROUNDING = 2.0**-43


@dataclass(eq=False)
class Plan:
    """Spans, claims and rules are in the order of their bodies; that of a rule is `before`."""

    goals: tuple[str, ...]
    """The objectives, the most important first."""
    bodies: Rows
    spans: Rows
    claims: Rows
    capacity: Ints
    rules: Spacing
    openings: Openings
    connect: int = 0
    """If not 0, each body is one span, and the spans are to be so connected."""
    gap: int = 0

    def __len__(self) -> int:
        return len(self.bodies)

    @property
    def free(self) -> int:
        """How many bodies are not held in one place."""
        return int(np.count_nonzero(self.bodies["low"] < self.bodies["high"]))

    @property
    def adds_up(self) -> bool:
        """Whether the first objective is a sum over the bodies."""
        return self.goals[0] != "max"

    @property
    def on_lattice(self) -> bool:
        """Whether some optimum has only multiples of `unit` for shifts."""
        return self.openings.step > 0 or {"total", "moved"}.issuperset(self.goals)

    @cached_property
    def positive_weights(self) -> list[Floats]:
        """In the order of `BODY`. A move that is free counts a little, so that none is made without need."""
        sides = [self.bodies[name] for name in ("left", "right", "most_left", "most_right")]
        lightest = min(side.min(initial=1, where=side > 0) for side in sides)
        return [np.where(side > 0, side, FREE * lightest) for side in sides]

    @cached_property
    def unit(self) -> int:
        """The greatest length that measures every distance in the plan."""
        starts = np.concatenate((self.spans["start"], self.claims["start"]))
        anchor = starts[:1].sum() if self.openings.anchor is None else self.openings.anchor
        limits = np.concatenate((self.bodies["low"], self.bodies["high"]))
        numbers = starts - anchor, self.spans["length"], self.claims["length"], self.rules.distance
        unit = int(np.gcd.reduce(np.concatenate((*numbers, limits[np.abs(limits) < FAR // 2]))))
        return math.gcd(unit, self.openings.grain) or 1

    def take(self, bodies: Ints) -> "Plan":
        """The plan of some bodies, given in order, as if the others were not there."""
        spans, claims = (_of_bodies(rows, bodies) for rows in (self.spans, self.claims))
        rule, before = runs_of(self.rules.before, bodies)
        after = bodies.searchsorted(self.rules.after[rule]).clip(max=len(bodies) - 1)
        kept = bodies[after] == self.rules.after[rule]
        rules = Spacing(before[kept], after[kept], self.rules.distance[rule[kept]])
        return replace(self, bodies=self.bodies[bodies], spans=spans, claims=claims, rules=rules)

    def within(self, low: Ints, high: Ints) -> "Plan":
        bodies = self.bodies.copy()
        bodies["low"], bodies["high"] = np.maximum(bodies["low"], low), np.minimum(bodies["high"], high)
        return replace(self, bodies=bodies)

    def costs(self, goal: str, shift: Ints, bodies: Ints | slice = slice(None)) -> Floats:
        """What each of `bodies` costs at its `shift`."""
        prefix = "most_" if goal == "max" else ""
        weight = np.where(
            shift < 0, self.bodies[f"{prefix}left"][bodies], self.bodies[f"{prefix}right"][bodies]
        )
        distance = np.abs(shift).astype(np.float64)
        costs: Floats = weight * (shift != 0 if goal == "moved" else distance ** (1 + (goal == "squared")))
        return costs

    def key(self, shift: Ints, bodies: Ints | slice = slice(None)) -> Key:
        """The value of each objective."""
        return tuple(
            float((np.max if goal == "max" else np.sum)(self.costs(goal, shift, bodies), initial=0))
            for goal in self.goals
        )

    def allows(self, bodies: Ints, shift: Ints) -> Flags:
        """For each pair of a body and a shift, whether its limits, windows and steps allow it."""
        allowed = (self.bodies["low"][bodies] <= shift) & (shift <= self.bodies["high"][bodies])
        if self.openings.restricts:
            span, pair = runs_of(self.spans["body"], bodies)
            start = self.spans["start"][span] + shift[pair]
            fine = self.openings.fit(start, self.spans["length"][span]) | self.spans["exempt"][span]
            allowed[pair[~(fine & (self.openings.on_step(start) | (shift[pair] == 0)))]] = False
        return allowed

    def next_allowed(self, body: int, shift: int, way: int) -> int | None:
        """The nearest shift that `allows` from `shift` on, going right or with a negative `way` left."""
        low, high = self.bodies[body].item()[:2]
        shift, openings = max(shift, low) if way > 0 else min(shift, high), self.openings
        if not openings.restricts:
            return shift if low <= shift <= high else None
        while low <= shift <= high and abs(shift) < FAR:
            tried = shift
            for start, length in self.spans_of[body]:
                shift = openings.next_fit(start + shift, length, way) - start
                if shift and abs(shift) < FAR:
                    stepped = openings.next_step(start + shift, way) - start
                    shift = 0 if (stepped > 0) != (shift > 0) else stepped  # Staying needs no step.
            if shift == tried:
                return shift
            if shift and abs(shift) < FAR:
                skipped = (
                    openings.next_in_step([start + shift for start, _ in self.spans_of[body]], way) + shift
                )
                shift = 0 if (skipped > 0) != (shift > 0) else skipped
        return None

    @cached_property
    def spans_of(self) -> list[list[tuple[int, int]]]:
        """For each body, the start and the length of each span that needs a window."""
        by_body: list[list[tuple[int, int]]] = [[] for _ in range(len(self))]
        for owner, start, length, _ in self.spans[~self.spans["exempt"]].tolist():
            by_body[owner].append((start, length))
        return by_body

    def rank(self, body: int, shift: int) -> Key:
        """What one body would rather do: the cheapest move, and of those the shortest."""
        weights = self.bodies[body].item()[2 + (shift > 0) :: 2]
        terms = {"moved": bool(shift), "squared": shift * shift}
        return (*(weights[goal == "max"] * terms.get(goal, abs(shift)) for goal in self.goals), abs(shift))


def cheaper(one: Key, other: Key) -> bool:
    """By more than rounding, in the first objective that tells them apart."""
    for a, b in zip(one, other, strict=False):
        if not math.isclose(a, b, rel_tol=ROUNDING):
            return a < b
    return False


def runs_of(owners: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """The rows of sorted `owners` that belong to each of `wanted` in turn, and whose turn each is."""
    first = owners.searchsorted(wanted)
    return spread(first, owners.searchsorted(wanted, "right") - first)


def _of_bodies(rows: Rows, bodies: Ints) -> Rows:
    kept, owner = runs_of(rows["body"], bodies)
    taken = rows[kept]
    taken["body"] = owner
    return taken
