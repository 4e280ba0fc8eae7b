"""Confirm that a conflict has no placement, before `infeasible` is said.

A placement can be checked, but its absence cannot. So wherever the conflict is small, a second search looks
for a placement of it. That search is exact and slow, and shares no code with the solvers: `intervals` and
`boxes` state the rules for it, and `backtracking` runs it.
"""

from collections.abc import Sequence

from intershift.arithmetic import Ints
from intershift.errors import InvalidSolution
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.verification.conflicts.backtracking import find_shifts
from intershift.verification.conflicts.boxes import box_rules
from intershift.verification.conflicts.intervals import interval_rules

__all__ = ["confirm_conflict", "has_placement"]

_MOST_SHAPES = 10
# Leaving intervals out makes these targets harder, not easier.
_NEED_EVERYONE = ("k-clique", "k-connected")


def confirm_conflict(instance: Instance, culprits: Ints | Sequence[int] | None, reason: str | None) -> None:
    """Raise `InvalidSolution` if the `culprits`, or without any all the shapes, do have a placement."""
    if has_placement(instance, culprits):
        raise InvalidSolution(
            f"the solver found no placement because {reason}, but a second search found one for those; "
            "this is a fault in Intershift, so please report it with the input"
        )


def has_placement(instance: Instance, culprits: Ints | Sequence[int] | None = None) -> bool:
    """True is certain. False may also mean that there are too many shapes or too many ways to try."""
    if culprits is None or instance.target in _NEED_EVERYONE:
        culprits = range(len(instance))
    if not 0 < len(culprits) <= _MOST_SHAPES:
        return False
    members = sorted(set(map(int, culprits)))
    if isinstance(instance.shapes, Boxes):
        return find_shifts(box_rules(instance.shapes, instance.options, members)) is not None
    return find_shifts(interval_rules(instance, instance.shapes, members)) is not None
