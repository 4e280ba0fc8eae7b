"""Check that arcs only moved, the shorter way round, and that positions modulo the period meet the target."""

import math

import numpy as np

from intershift.arithmetic import Floats
from intershift.errors import InvalidSolution, quote
from intershift.instance import Instance
from intershift.model.openings import openings_on_circle
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.model.ties import linked
from intershift.solution import Solution
from intershift.verification.claims import column
from intershift.verification.intervals import check_costs, has_fractions
from intershift.verification.timetables import require


def verify_arcs(instance: Instance, solution: Solution) -> None:
    arcs, options, period = instance.shapes, instance.options, instance.options.period or 0
    assert isinstance(arcs, Intervals)
    start, end, shift = (column(solution, name, len(arcs)) for name in ("start", "end", "shift"))
    tolerance = _tolerance(arcs, options, shift)
    allowed = np.where(shift == 0, 0, tolerance)
    require(arcs, np.abs(start - arcs.start - shift) <= allowed, "did not move by its shift")
    require(arcs, np.abs(end - arcs.end - shift) <= allowed, "changed its length")
    _check_limits(arcs, options, shift, tolerance)
    if arcs.link is not None:
        alike = np.abs(shift - shift[linked(arcs.link)]) <= 2 * tolerance
        require(arcs, alike, "did not move with those that it is linked to")
    if options.order != "free" and len(arcs):
        _check_order(arcs, options, shift, 4 * tolerance)
    if options.closed or options.step:
        _check_calendar(instance, arcs, start % period, shift, tolerance)
    if options.separating:
        _check_load(instance, arcs, start % period, np.maximum(end - start + options.gap - 2 * tolerance, 0))
    else:
        _check_gathered(arcs, options, solution, (start, end), tolerance)
    check_costs(arcs, options, solution, shift, whole=not tolerance)


def _tolerance(arcs: Intervals, options: Options, shift: Floats) -> float:
    """Whole numbers are held to the letter. Fractions may be off by rounding, but not by a visible share."""
    period, numbers = options.period or 0, (arcs.start, arcs.end, shift)
    plain = options.objective in ("total", "moved") and not (
        options.gap % 1 or period % 1 or options.step % 1
    )
    if plain and options.precision == "double" and all((np.rint(each) == each).all() for each in numbers):
        return 0.0
    tracks = min(options.capacity, len(arcs)) if options.separating else 1
    size = max(np.abs(each).max(initial=0) for each in numbers) + 16 * tracks * period
    span = float((arcs.end - arcs.start).max(initial=0)) + options.gap
    steps = 2.0**32 if options.precision == "single" else 128
    return max(2 * math.ulp(size), 1e-9 * span, min(steps * math.ulp(size), (span or period) / 8))


def _check_limits(arcs: Intervals, options: Options, shift: Floats, tolerance: float) -> None:
    period, furthest = options.period or 0, math.inf if options.max_move is None else options.max_move
    limits: dict[str, tuple[Floats | float, Floats | float]] = {
        "moved farther than max_move": (-furthest, furthest),
        "moved left": (0 if options.direction == "right" else -math.inf, math.inf),
        "moved right": (-math.inf, 0 if options.direction == "left" else math.inf),
    }
    if arcs.min_start is not None:
        limits["starts before its min_start"] = arcs.min_start - arcs.start, math.inf
    if arcs.max_end is not None:
        limits["ends after its max_end"] = -math.inf, arcs.max_end - arcs.end
    if arcs.fixed is not None:
        require(arcs, (shift == 0) | ~arcs.fixed, "is fixed but moved")
    other_way, excused = shift - np.sign(shift) * period, np.abs(shift) <= period / 2 + tolerance
    for fault, (least, most) in limits.items():
        require(arcs, (shift >= least - tolerance) & (shift <= most + tolerance), fault)
        excused |= (other_way <= least + tolerance) | (other_way >= most - tolerance)
    if arcs.link is not None:
        leader = linked(arcs.link)
        excused = np.bincount(leader, excused)[leader] > 0
    require(arcs, excused | (options.order != "free"), "went the longer way round")


def _check_order(arcs: Intervals, options: Options, shift: Floats, tolerance: float) -> None:
    """No centre passes the next. Two that differed by no more than rounding may end in either order."""
    period, sequence = options.period or 0, np.arange(len(arcs))
    centre = (arcs.start + arcs.end) / 2 % period
    if options.order == "sorted":
        doubt = tolerance if has_fractions(arcs, options) else 0.0
        centre = np.where(centre > period - doubt, centre - period, centre)
        sequence = centre.argsort() if doubt else centre.argsort(kind="stable")
        ahead = np.diff(centre[sequence])
        if doubt and (ahead <= doubt).any():
            sequence = sequence[np.lexsort((shift[sequence], np.append(0, ahead > doubt).cumsum()))]
            ahead = np.diff(centre[sequence])
    else:
        ahead = (np.diff(centre) + tolerance) % period - tolerance
    ahead = np.append(ahead, period - ahead.sum() if options.order == "input" else period - np.ptp(centre))
    passed = ahead + np.diff(shift[sequence], append=shift[sequence[0]]) < -tolerance
    if passed.any():
        raise InvalidSolution(f"{arcs.called(sequence[passed.argmax()])} is out of {options.order} order")


def _check_calendar(
    instance: Instance, arcs: Intervals, begin: Floats, shift: Floats, tolerance: float
) -> None:
    options, period = instance.options, instance.options.period or 0
    rows = openings_on_circle(options, instance.clock, range(-2, 3), tolerance)
    closes = rows[rows[:, 0].searchsorted(begin + tolerance, "right") - 1, 1]
    is_inside = begin + (arcs.end - arcs.start) <= closes + tolerance
    require(arcs, is_inside | (False if arcs.fixed is None else arcs.fixed), "lies in closed time")
    if options.step:
        off = begin % options.step
        on_step = np.minimum(np.minimum(off, options.step - off), period - begin) <= tolerance
        require(arcs, on_step | (np.abs(shift) <= tolerance), "moved, but not to a multiple of the step")


def _check_load(instance: Instance, arcs: Intervals, begin: Floats, span: Floats) -> None:
    """At each start: all that began in this turn or run on from an earlier one, less those that ended."""
    claims, period = arcs.claims(instance.options), instance.options.period or 0
    several = len(claims.names) > 1
    by_resource = claims.resource.argsort(kind="stable") if several else np.arange(len(claims.resource))
    ends = np.bincount(claims.resource, minlength=len(claims.names)).cumsum()
    for name, capacity, rows in zip(claims.names, claims.capacity, np.split(by_resource, ends), strict=False):
        starts, amount = begin[claims.interval[rows]], claims.amount[rows]
        turns, stops = np.divmod(starts + span[claims.interval[rows]], period)
        at, taken = np.sort(starts), (amount * turns).sum()
        for places, sign in ((starts, 1), (stops, -1)):
            if (amount == 1).all():
                taken = taken + sign * np.sort(places).searchsorted(at, "right")
            else:
                order = places.argsort()
                passed = np.append(0, amount[order].cumsum())
                taken = taken + sign * passed[places[order].searchsorted(at, "right")]
        if (over := taken > capacity + 1e-12 * amount.sum() * (amount % 1).any()).any():
            what = f"{quote(name)} is overbooked" if name else f"more than {capacity:g} arcs overlap"
            raise InvalidSolution(f"{what} at {instance.format_position(at[over.argmax()])}")


def _check_gathered(
    arcs: Intervals, options: Options, solution: Solution, placed: tuple[Floats, Floats], tolerance: float
) -> None:
    needed = np.ones(len(arcs), np.bool_)
    if options.target == "k-clique":
        members = np.asarray([] if solution.members is None else solution.members, np.int64)
        if members.shape != (options.k,) or (np.diff(members, prepend=-1, append=len(arcs)) <= 0).any():
            raise InvalidSolution(f"members must list {options.k} positions in increasing order")
        needed = np.bincount(members, minlength=len(arcs)) > 0
    if len(arcs):
        if solution.point is None:
            raise InvalidSolution("the point is missing")
        start, end = placed
        inside = (solution.point - start + tolerance) % (options.period or 0) <= end - start + 2 * tolerance
        require(arcs, inside | ~needed, f"does not contain the point {solution.point}")
