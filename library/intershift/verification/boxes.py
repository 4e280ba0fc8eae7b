"""Check that boxes only moved, within their limits, onto one point or apart, and at the stated cost."""

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel
from intershift.errors import InvalidSolution
from intershift.model.options import Options
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.verification.claims import check_claims, check_figure, column


def verify_boxes(boxes: Boxes, options: Options, solution: Solution) -> None:
    n = len(boxes)
    if options.target != "complete" and not (options.separating and options.capacity == 1):
        raise InvalidSolution(f"boxes cannot be placed for {options.target}")
    if n and not options.separating and np.shape(solution.point) != (2,):
        raise InvalidSolution("point must be [x, y]")
    former, size = np.array([boxes.x, boxes.y]), np.array([boxes.width, boxes.height])
    placed, shift = (np.array([column(solution, name + axis, n) for axis in "xy"]) for name in ("", "shift_"))
    _require((np.isfinite(placed) & np.isfinite(shift)).all(axis=0), "has no finite place")
    rounding = _rounding(options, former, size, placed, shift)
    true_shift = np.abs(placed - former - shift) <= np.where(shift == 0, 0, rounding)
    _require(true_shift.all(axis=0), "did not move by its shift")
    _check_limits(boxes, options, placed, size, shift, rounding)
    if options.separating:
        _check_apart(placed - placed[:, :1], size + options.gap - rounding)
    elif n:
        point = np.array(solution.point, np.float64)[:, None]
        reached = np.abs(placed - point) <= size / 2 + rounding
        _require(reached.all(axis=0), f"does not reach {solution.point}")
    _check_costs(boxes, options, solution, shift)


def _rounding(options: Options, former: Floats, size: Floats, placed: Floats, shift: Floats) -> Floats:
    """For each axis. Whole numbers are held to the letter. Fractions may be off, but by no visible share."""
    span = size + options.gap
    largest = span.max(axis=1, initial=0)
    extent = np.maximum(np.abs(former), np.abs(placed)).max(axis=1, initial=0)
    plain = options.objective in ("total", "moved") and options.max_move is None and not options.gap % 1
    whole = plain and extent.max() < 2**49 and not any((each % 1).any() for each in (former, size, 2 * shift))
    if whole and not any(end % 1 for side in options.frame for end in side if end is not None):
        return np.zeros((2, 1))
    rounding = np.maximum(128 * np.spacing(extent + span.sum(axis=1)), 1e-9 * largest)
    if options.precision == "single":
        rounding = np.maximum(rounding, 2.0**34 * np.spacing(extent + largest))
    return np.asarray(np.where(largest > 0, np.minimum(rounding, largest / 16), rounding.max()))[:, None]


def _check_limits(
    boxes: Boxes, options: Options, placed: Floats, size: Floats, shift: Floats, rounding: Floats
) -> None:
    for axis, (low, high) in enumerate(options.frame):
        inner = size[axis] / 2 - rounding[axis]
        if low is not None:
            _require(placed[axis] - low >= inner, "leaves the bounds")
        if high is not None:
            _require(high - placed[axis] >= inner, "leaves the bounds")
    if boxes.fixed is not None:
        _require(~(boxes.fixed & shift.any(axis=0)), "is fixed but moved")
    if options.axis != "both":
        _require(shift["yx".index(options.axis)] == 0, f"did not move along {options.axis} only")
    if options.max_move is not None:
        distance = np.abs(shift).sum(axis=0)
        _require(distance <= options.max_move + rounding.sum(), "moved farther than max_move")


def _check_apart(centre: Floats, span: Floats) -> None:
    """Sweep along x. At one place, those that end leave before those that begin come in."""
    low, high = centre - span / 2, centre + span / 2
    solid = np.flatnonzero((low < high).all(axis=0))
    low, high = low[:, solid], high[:, solid]
    events = np.concatenate((high[0], low[0])).argsort(kind="stable")
    bottom, top = np.unique(np.concatenate((low[1], high[1])), return_inverse=True)[1].reshape(2, -1) + 1
    if (one := _first_to_overlap(events, bottom, top, np.zeros((2, 2 * len(solid) + 1), np.int64))) >= 0:
        meets = ((low < high[:, [one]]) & (high > low[:, [one]])).all(axis=0) & (np.arange(len(solid)) != one)
        first, second = sorted(solid[[one, meets.argmax()]])
        raise InvalidSolution(f"boxes {first} and {second} overlap or are closer than the gap")


@kernel
def _first_to_overlap(events: Ints, bottom: Ints, top: Ints, trees: Ints) -> int:
    """A box meets an open one if more of those begin below its top than end at or below its bottom.

    Two Fenwick trees count the open boxes by the ranks of their bottoms and tops. Returns -1 if none meet.
    """
    for event in events:
        box, opens = event % len(top), event >= len(top)
        met = 0
        for side in range(2 * opens):
            rank = bottom[box] if side else top[box] - 1
            while rank:
                met += (1 - 2 * side) * trees[side, rank]
                rank &= rank - 1
        if met:
            return int(box)
        for side in range(2):
            rank = top[box] if side else bottom[box]
            while rank < trees.shape[1]:
                trees[side, rank] += 1 if opens else -1
                rank += rank & -rank
    return -1


def _check_costs(boxes: Boxes, options: Options, solution: Solution, shift: Floats) -> None:
    distance, weight = np.abs(shift).sum(axis=0), 1.0 if boxes.weight is None else boxes.weight
    costs = {
        "total": (weight * distance).sum(),
        "max": (weight * distance).max(initial=0),
        "squared": (weight * shift**2).sum(),
        "moved": (weight * (distance > 0)).sum(),
    }
    moved, longest = int(np.count_nonzero(distance)), float(distance.max(initial=0))
    check_claims(solution, float(costs[options.objective]), moved, longest, whole=False)
    if options.second is not None:
        check_figure("then", solution.then, float(costs[options.second]), moved, whole=False)


def _require(holds: Flags | np.bool_, fault: str) -> None:
    if not holds.all():
        raise InvalidSolution(f"box {holds.argmin()} {fault}")
