"""Check that intervals only moved, within their limits and their order, and at the stated cost."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import linear_kernel
from intershift.errors import InvalidSolution
from intershift.instance import Instance
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.solution import Solution
from intershift.verification.claims import check_claims, check_figure, column
from intershift.verification.modes import count_changes
from intershift.verification.targets import check_target
from intershift.verification.timetables import check_resources, check_timetable, require

_NO_WEIGHTS = (np.empty(0), np.empty(0))


def verify_intervals(
    intervals: Intervals, instance: Instance, solution: Solution, order: Ints | None = None
) -> None:
    options = instance.options
    start, end, shift, tolerance = check_moves(intervals, options, solution)
    if options.order != "free" and len(start):
        _check_order(intervals, options, start, end, 4 * tolerance)
    changes = None
    if intervals.has_alternatives(options):
        changes = count_changes(intervals, options, solution)
        intervals = replace(intervals, uses=solution.uses)
    elif solution.uses is not None and solution.uses != intervals.uses and len(intervals):
        raise InvalidSolution("uses differs from the instance's, but nothing has alternatives")
    if intervals.uses is None and intervals.demand is None and options.fixed_clashes == "refuse":
        check_target(options, solution, start, end, tolerance, order)
    else:
        check_resources(intervals, instance, start, end, max(options.gap - tolerance, 0))
    check_timetable(intervals, instance, start, end, shift, tolerance)
    if changes is not None and changes.any():
        _check_costs_with_changes(intervals, options, solution, shift, changes)
    else:
        check_costs(intervals, options, solution, shift, whole=not tolerance)


def check_moves(
    intervals: Intervals, options: Options, solution: Solution
) -> tuple[Floats, Floats, Floats, float]:
    """Check that each interval only moved, and stayed within its limits.

    Returns the starts, ends and shifts, and the rounding that they are allowed.
    """
    n = len(intervals)
    start, end, shift = column(solution, "start", n), column(solution, "end", n), column(solution, "shift", n)
    drift, size, longest, whole = compare(intervals.start, intervals.end, start, end, shift)
    whole = whole and options.objective in ("total", "moved") and not (options.gap % 1 or options.step % 1)
    if options.separations:
        whole &= not any(distance % 1 for row in options.separations.values() for distance in row.values())
    tolerance = (
        0.0 if whole else rounding(size + options.gap, longest + options.gap, options.precision == "single")
    )
    if not drift <= tolerance:
        _refuse_drift(intervals, start, end, shift, tolerance)
    _check_limits(intervals, options, start, end, shift)
    if options.max_move is not None:
        require(intervals, np.abs(shift) <= options.max_move + tolerance, "moved farther than max_move")
    return start, end, shift, tolerance


def check_costs(
    intervals: Intervals, options: Options, solution: Solution, shift: Floats, whole: bool
) -> None:
    left, right = intervals.side_weights() or _NO_WEIGHTS
    total, largest, paid, moved, max_shift, whole_terms = measure(
        shift, left, right, options.objective == "squared"
    )
    costs = {"total": total, "squared": total, "max": largest, "moved": paid}
    check_claims(solution, costs[options.objective], moved, max_shift, whole and whole_terms)
    if (second := options.second) is not None:
        if options.objective == "squared":
            costs["total"], costs["max"] = measure(shift, left, right, False)[:2]
        check_figure("then", solution.then, costs[second], moved, whole and whole_terms)


def _check_costs_with_changes(
    intervals: Intervals, options: Options, solution: Solution, shift: Floats, changes: Floats
) -> None:
    ones = np.ones(len(shift))
    weight = ones if intervals.weight is None else intervals.weight
    sided = np.where(shift < 0, *(intervals.side_weights() or (ones, ones)))
    distances = sided * np.abs(shift) + weight * changes * options.change_cost
    costs = {
        "total": distances.sum(),
        "max": distances.max(),
        "squared": (sided * shift**2 + weight * changes * options.change_cost**2).sum(),
        "moved": np.maximum(sided * (shift != 0), weight * (changes > 0)).sum(),
    }
    moved = int(np.count_nonzero((shift != 0) | (changes > 0)))
    check_claims(solution, float(costs[options.objective]), moved, float(np.abs(shift).max()), whole=False)
    if options.second is not None:
        check_figure("then", solution.then, float(costs[options.second]), moved, whole=False)


def _refuse_drift(intervals: Intervals, start: Floats, end: Floats, shift: Floats, tolerance: float) -> None:
    allowed = np.where(shift == 0, 0, tolerance)
    require(intervals, np.abs(start - intervals.start - shift) <= allowed, "did not move by its shift")
    require(
        intervals, (np.abs(end - intervals.end - shift) <= allowed) & (start <= end), "changed its length"
    )


def _check_limits(intervals: Intervals, options: Options, start: Floats, end: Floats, shift: Floats) -> None:
    low, high = options.bounds
    if low is not None:
        require(intervals, start >= low, "starts before the bounds")
    if high is not None:
        require(intervals, end <= high, "ends after the bounds")
    if intervals.min_start is not None:
        require(intervals, start >= intervals.min_start, "starts before its min_start")
    if intervals.max_end is not None:
        require(intervals, end <= intervals.max_end, "ends after its max_end")
    if intervals.fixed is not None:
        require(intervals, (shift == 0) | ~intervals.fixed, "is fixed but moved")
    if options.direction == "right":
        require(intervals, start >= intervals.start, "moved left")
    if options.direction == "left":
        require(intervals, end <= intervals.end, "moved right")


def has_fractions(intervals: Intervals, options: Options) -> bool:
    """Without any, a tie in the input is no accident of rounding, though the answer may have fractions."""
    numbers = np.r_[intervals.start, intervals.end, options.step, options.gap, options.period or 0]
    return bool((numbers % 1).any())


def _check_order(
    intervals: Intervals, options: Options, start: Floats, end: Floats, tolerance: float
) -> None:
    """Centres are doubled here. Two that differed by no more than rounding may end in either order."""
    order = options.order
    kind = np.float64 if tolerance else np.int64  # Whole sums can pass 2^53.
    centre = start.astype(kind) + end.astype(kind)
    sequence, binding = np.arange(len(centre)), np.ones(len(centre) - 1, np.bool_)
    if order == "sorted":
        former = intervals.start.astype(kind) + intervals.end.astype(kind)
        sequence = former.argsort()
        apart = np.diff(former[sequence])
        binding = apart > tolerance
        if not apart.all():
            # Ties go as listed. Sorting them afterwards takes half the time of a stable argsort.
            sequence = np.sort(np.concatenate(([0], np.cumsum(apart != 0))) << 32 | sequence) & 0xFFFFFFFF
            twins = (np.diff(intervals.start[sequence]) == 0) & (np.diff(intervals.end[sequence]) == 0)
            binding |= twins if tolerance and has_fractions(intervals, options) else True
    behind = binding & (np.diff(centre[sequence]) < -tolerance)
    if behind.any():
        raise InvalidSolution(f"{intervals.called(sequence[behind.argmax() + 1])} is out of {order} order")


@linear_kernel
def rounding(size: float, span: float, single: bool) -> float:
    """Whole numbers are held to the letter. Fractions may be off by this, which is no visible share."""
    step, visible = np.spacing(size), span / 8 if span / 8 else np.inf
    return float(max(2 * step, 1e-9 * span, min((2.0**32 if single else 128.0) * step, visible)))


@linear_kernel
def compare(
    old_start: Floats, old_end: Floats, start: Floats, end: Floats, shift: Floats
) -> tuple[float, float, float, bool]:
    """Measure how far any endpoint is from where its shift puts it.

    That is infinite for a fault that no tolerance excuses. Also returns the greatest coordinate, the greatest
    length, and whether all are whole.
    """
    drift, size, longest, whole, sound = 0.0, 0.0, 0.0, True, True
    for i in range(len(start)):
        off = max(abs(start[i] - old_start[i] - shift[i]), abs(end[i] - old_end[i] - shift[i]))
        sound &= (start[i] <= end[i]) & (off < np.inf) & ((shift[i] != 0) | (off == 0))
        drift, longest = max(drift, off), max(longest, old_end[i] - old_start[i])
        size = max(size, max(max(-old_start[i], old_end[i]), max(-start[i], end[i])))
        whole &= (np.rint(old_start[i]) == old_start[i]) & (np.rint(old_end[i]) == old_end[i])
        whole &= np.rint(shift[i]) == shift[i]
    return (drift, size, longest, whole) if sound else (np.inf, 0.0, 0.0, False)


@linear_kernel
def measure(
    shift: Floats, left: Floats, right: Floats, squared: bool
) -> tuple[float, float, float, int, float, bool]:
    """Add up the cost.

    Returns the sum and the largest of the terms, the weight and the number that moved, the furthest move, and
    whether the terms are whole.
    """
    total, largest, paid, moved, max_shift, whole = 0.0, 0.0, 0.0, 0, 0.0, True
    for i in range(len(shift)):
        term = shift[i] * shift[i] if squared else abs(shift[i])
        if len(left):
            weight = right[i] if shift[i] > 0 else left[i]
            term, paid = term * weight, paid + weight * (shift[i] != 0)
            whole &= np.rint(weight) == weight
        total, largest = total + term, max(largest, term)
        moved, max_shift = moved + (shift[i] != 0), max(max_shift, abs(shift[i]))
    return total, largest, paid if len(left) else float(moved), moved, max_shift, whole
