"""Confirm that a conflict has no placement, before `infeasible` is said.

A placement can be checked, but its absence cannot. So wherever the conflict is small, a second search looks
for a placement of it. That search is exact and slow, and shares no code with the solvers: `intervals` and
`boxes` state the rules for it, and `backtracking` runs it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

from intershift.arithmetic import Ints
from intershift.errors import InvalidSolution
from intershift.instance import Instance
from intershift.model.options import Options
from intershift.model.shapes import Boxes, Intervals, may_be_left_out
from intershift.restating import restate
from intershift.verification.conflicts.backtracking import find_shifts
from intershift.verification.conflicts.boxes import box_rules
from intershift.verification.conflicts.intervals import interval_rules

__all__ = ["confirm_conflict", "has_placement"]

_MOST_SHAPES = 10
_MOST_CHOICES = 32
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
    instance = restate(instance)
    if (is_optional := may_be_left_out(instance.shapes, instance.options)) is not None:
        needed = [culprit for culprit in culprits if not is_optional[culprit]]
        if len(culprits) and not needed:
            return True
        culprits = needed
    if not 0 < len(culprits) <= _MOST_SHAPES:
        return False
    members = sorted(set(map(int, culprits)))
    if isinstance(instance.shapes, Boxes):
        return find_shifts(box_rules(instance.shapes, instance.options, members)) is not None
    choices = list(_with_other_resources(instance.shapes, instance.options, members))
    return any(
        find_shifts(interval_rules(instance, each, members), len(choices)) is not None for each in choices
    )


def _with_other_resources(intervals: Intervals, options: Options, members: list[int]) -> Iterator[Intervals]:
    """The intervals as they are, and then with some of the resources that the members could take instead."""
    if intervals.uses is None or not intervals.has_alternatives(options):
        yield intervals
        return
    groups = {name: group for group in options.interchangeable or () for name in group}
    choices = []
    for member in members:
        own = intervals.uses[member] or []
        listed = (intervals.alternatives and intervals.alternatives[member]) or {}
        is_fixed = intervals.fixed is not None and intervals.fixed[member]
        pools = [
            dict.fromkeys([name, *(() if is_fixed else listed.get(name, groups.get(name, ())))])
            for name in own
        ]
        taken = [names for names in islice(product(*pools), _MOST_CHOICES) if len(set(names)) == len(own)]
        choices.append(
            [
                dict(zip(names, own.values(), strict=True)) if isinstance(own, dict) else list(names)
                for names in taken
            ]
        )
    for chosen in islice(product(*choices), _MOST_CHOICES):
        uses = list(intervals.uses)
        for member, own in zip(members, chosen, strict=True):
            uses[member] = own
        yield replace(intervals, uses=uses)
