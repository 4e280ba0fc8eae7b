"""Check that intervals only moved, within their limits and their order, and at the stated cost."""

import math

import numpy as np

from intershift.arithmetic import Flags, Floats
from intershift.compiled import kernel
from intershift.errors import InvalidSolution
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.solution import Solution
from intershift.verification.claims import check_claims, column
from intershift.verification.targets import check_target

_NO_WEIGHTS = (np.empty(0), np.empty(0))


def verify_intervals(intervals: Intervals, options: Options, solution: Solution) -> None:
    n = len(intervals)
    start, end, shift = column(solution, "start", n), column(solution, "end", n), column(solution, "shift", n)
    drift, size, longest, whole = _compare(intervals.start, intervals.end, start, end, shift)
    whole = whole and options.objective == "total" and not options.gap % 1
    # Whole numbers are held to the letter. Fractions may be off by rounding, but not by a visible share.
    step, span = math.ulp(size + options.gap), longest + options.gap
    tolerance = 0.0 if whole else max(2 * step, 1e-9 * span, min(128 * step, span / 8 or math.inf))
    if not drift <= tolerance:
        _refuse_drift(intervals, start, end, shift, tolerance)
    _check_limits(intervals, options, start, end, shift)
    if options.order != "free" and n:
        _check_order(intervals, options.order, start, end, 4 * tolerance)
    check_target(options, solution, start, end, tolerance)
    total, largest, moved, max_shift, whole_terms = _measure(
        shift, *(intervals.side_weights() or _NO_WEIGHTS), options.objective == "squared"
    )
    check_claims(
        solution, largest if options.objective == "max" else total, moved, max_shift, whole and whole_terms
    )


def _refuse_drift(intervals: Intervals, start: Floats, end: Floats, shift: Floats, tolerance: float) -> None:
    allowed = np.where(shift == 0, 0, tolerance)
    _require(intervals, np.abs(start - intervals.start - shift) <= allowed, "did not move by its shift")
    _require(
        intervals, (np.abs(end - intervals.end - shift) <= allowed) & (start <= end), "changed its length"
    )


def _check_limits(intervals: Intervals, options: Options, start: Floats, end: Floats, shift: Floats) -> None:
    low, high = options.bounds
    if low is not None:
        _require(intervals, start >= low, "starts before the bounds")
    if high is not None:
        _require(intervals, end <= high, "ends after the bounds")
    if intervals.min_start is not None:
        _require(intervals, start >= intervals.min_start, "starts before its min_start")
    if intervals.max_end is not None:
        _require(intervals, end <= intervals.max_end, "ends after its max_end")
    if intervals.fixed is not None:
        _require(intervals, (shift == 0) | ~intervals.fixed, "is fixed but moved")
    if options.direction == "right":
        _require(intervals, start >= intervals.start, "moved left")
    if options.direction == "left":
        _require(intervals, end <= intervals.end, "moved right")


def _check_order(intervals: Intervals, order: str, start: Floats, end: Floats, tolerance: float) -> None:
    """Centres are doubled here. Two that differed by no more than rounding may end in either order."""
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
            binding |= twins if tolerance else True
    behind = binding & (np.diff(centre[sequence]) < -tolerance)
    if behind.any():
        raise InvalidSolution(f"{intervals.label(sequence[behind.argmax() + 1])} is out of {order} order")


def _require(intervals: Intervals, holds: Flags, fault: str) -> None:
    if not holds.all():
        raise InvalidSolution(f"{intervals.label(int(holds.argmin()))} {fault}")


@kernel
def _compare(
    old_start: Floats, old_end: Floats, start: Floats, end: Floats, shift: Floats
) -> tuple[float, float, float, bool]:
    """How far any endpoint is from where its shift puts it, the greatest coordinate and length, and
    whether all are whole. The first is infinite for a fault that no tolerance excuses."""
    drift, size, longest, whole, sound = 0.0, 0.0, 0.0, True, True
    for i in range(len(start)):
        off = max(abs(start[i] - old_start[i] - shift[i]), abs(end[i] - old_end[i] - shift[i]))
        sound &= (start[i] <= end[i]) & (off < np.inf) & ((shift[i] != 0) | (off == 0))
        drift, longest = max(drift, off), max(longest, old_end[i] - old_start[i])
        size = max(size, max(max(-old_start[i], old_end[i]), max(-start[i], end[i])))
        whole &= (np.rint(old_start[i]) == old_start[i]) & (np.rint(old_end[i]) == old_end[i])
        whole &= np.rint(shift[i]) == shift[i]
    return (drift, size, longest, whole) if sound else (np.inf, 0.0, 0.0, False)


@kernel
def _measure(
    shift: Floats, left: Floats, right: Floats, squared: bool
) -> tuple[float, float, int, float, bool]:
    """The sum and the largest of the cost terms, the number moved, the furthest move, and whether the
    terms are whole."""
    total, largest, moved, max_shift, whole = 0.0, 0.0, 0, 0.0, True
    for i in range(len(shift)):
        term = shift[i] * shift[i] if squared else abs(shift[i])
        if len(left):
            weight = right[i] if shift[i] > 0 else left[i]
            term *= weight
            whole &= np.rint(weight) == weight
        total, largest = total + term, max(largest, term)
        moved, max_shift = moved + (shift[i] != 0), max(max_shift, abs(shift[i]))
    return total, largest, moved, max_shift, whole
