"""Check what a solution has left out and which resources it has changed, and take both out of the way."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Floats
from intershift.errors import InvalidSolution, quote
from intershift.instance import Instance
from intershift.model.options import Options
from intershift.model.shapes import Boxes, Intervals, some_of
from intershift.model.ties import linked
from intershift.solution import Solution
from intershift.verification.claims import check_figure, column
from intershift.verification.timetables import require

_PLACES = {Intervals: {"start": "shift", "end": "shift"}, Boxes: {"x": "shift_x", "y": "shift_y"}}


def without_the_dropped(
    instance: Instance, solution: Solution, is_optional: Flags | None
) -> tuple[Instance, Solution]:
    """The instance and the solution of the shapes that are kept, which must then hold by themselves."""
    shapes = instance.shapes
    is_dropped = column(solution, "dropped", len(shapes)) != 0
    faults = {
        "is left out, but is not optional": is_dropped & (True if is_optional is None else ~is_optional)
    }
    has_moved = np.zeros(len(shapes), np.bool_)
    for place, shift in _PLACES[type(shapes)].items():
        has_moved |= column(solution, place, len(shapes)) != getattr(shapes, place)
        has_moved |= column(solution, shift, len(shapes)) != 0
    faults["is left out, but has moved"] = is_dropped & has_moved
    if isinstance(shapes, Intervals) and shapes.link is not None:
        faults["is left out without the rest of its link"] = is_dropped != is_dropped[linked(shapes.link)]
    if isinstance(shapes, Intervals) and shapes.has_alternatives(instance.options):
        faults["is left out, but has changed a resource"] = is_dropped & (
            count_changes(shapes, instance.options, solution) > 0
        )
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            position = int(is_faulty.argmax())
            name = shapes.called(position) if isinstance(shapes, Intervals) else f"box {position}"
            raise InvalidSolution(f"{name} {fault}")
    weight = np.ones(len(shapes)) if shapes.weight is None else shapes.weight
    check_figure("left_out", solution.left_out, math.fsum(weight[is_dropped]), len(shapes), whole=False)
    if not is_dropped.any():
        return instance, solution
    return _only_kept(instance, solution, ~is_dropped)


def _only_kept(instance: Instance, solution: Solution, is_kept: Flags) -> tuple[Instance, Solution]:
    shapes = instance.shapes
    kept = np.flatnonzero(is_kept)
    columns: dict[str, Any] = {}
    for name in ("start", "end", "shift", "x", "y", "shift_x", "shift_y", "track"):
        if (values := getattr(solution, name)) is not None and len(values) == len(shapes):
            columns[name] = np.asarray(values)[kept]
    if solution.uses is not None:
        columns["uses"] = [solution.uses[i] for i in kept]
    return replace(instance, shapes=some_of(shapes, kept), table=None), replace(solution, **columns)


def count_changes(intervals: Intervals, options: Options, solution: Solution) -> Floats:
    """How many of its resources each interval has replaced, once each replacement is found to be allowed."""
    if solution.uses is None or len(solution.uses) != len(intervals):
        raise InvalidSolution(f"uses must have one value for each of the {len(intervals)} shapes")
    group_of = {name: number for number, group in enumerate(options.interchangeable or ()) for name in group}
    changes = np.zeros(len(intervals))
    for position, (given, taken) in enumerate(zip(intervals.uses or (), solution.uses, strict=True)):
        if type(given) is type(taken) and given == taken and list(given or ()) == list(taken or ()):
            continue
        called = intervals.called(position)
        if given is None or type(given) is not type(taken) or not len(given) == len(taken) == len(set(taken)):
            raise InvalidSolution(f"{called} must take one resource for each of {quote(given)}, each once")
        if (
            isinstance(given, dict)
            and isinstance(taken, dict)
            and list(given.values()) != list(taken.values())
        ):
            raise InvalidSolution(f"{called} has changed the amounts that it takes")
        listed = (intervals.alternatives and intervals.alternatives[position]) or {}
        for old, new in zip(given, taken, strict=True):
            is_allowed = new in listed[old] if old in listed else group_of.get(old, -1) == group_of.get(new)
            if new != old and not is_allowed:
                raise InvalidSolution(f"{called} takes {quote(new)}, which is no alternative to {quote(old)}")
            changes[position] += new != old
    if intervals.fixed is not None:
        require(intervals, ~intervals.fixed | (changes == 0), "is fixed but changed a resource")
    return changes
