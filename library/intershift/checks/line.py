"""The clashes of intervals on a line, and of arcs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from intershift.arithmetic import Floats, Ints, add_decimals, plain
from intershift.checks.clashes import Clash, Found, clash_of, each_that
from intershift.errors import quote
from intershift.instance import Instance
from intershift.model.openings import openings
from intershift.model.shapes import Intervals
from intershift.model.ties import precedence
from intershift.verification.timetables import sweep_resources


def clashes_on_a_line(instance: Instance, intervals: Intervals) -> Iterator[Found]:
    options = instance.options
    if options.target == "k-connected":
        yield from _weak_places(instance, intervals, options.k or 1)
    elif not options.separating:
        yield from _not_gathered(instance, intervals, options.k or len(intervals))
    if not len(intervals):
        return
    if options.separating:
        yield from _overlaps(instance, intervals)
    yield from _out_of_limits(instance, intervals)
    if intervals.after is not None:
        yield from _too_soon(instance, intervals, *precedence(intervals.after, intervals.id))
    if options.order == "input":
        yield from _out_of_order(instance, intervals)


def _rounding(instance: Instance, intervals: Intervals) -> float:
    """What sums of fractions may be off by. Whole numbers are held to the letter."""
    options = instance.options
    values = np.r_[intervals.start, intervals.end, options.gap, options.period or 0]
    steps = 2.0**31 if options.precision == "single" else 8
    return float(steps * np.spacing(np.abs(values).max())) if (values % 1).any() else 0.0


def _turns(instance: Instance, start: Floats, end: Floats) -> tuple[Floats, Floats, Ints]:
    """Arcs laid out over three turns, none longer than one, and which arc each is."""
    period, which = instance.options.period, np.arange(len(start))
    if period is None:
        return start, end, which
    low, length = start % period, np.minimum(end - start, period)
    low = np.concatenate((low - period, low, low + period))
    return low, low + np.tile(length, 3), np.tile(which, 3)


def _overlaps(instance: Instance, intervals: Intervals) -> Iterator[Found]:
    """Each stretch over which a resource is overbooked."""
    options, claims = instance.options, intervals.claims(instance.options)
    rounding = _rounding(instance, intervals) if options.gap or options.period else 0.0
    reach = add_decimals(intervals.end, np.full(len(intervals), options.gap))
    begins, ends, claim = _turns(instance, intervals.start[claims.interval], reach[claims.interval])
    amount = claims.amount[claim]
    if (period := options.period) is not None:
        # An arc that is longer than the circle meets itself, so each whole turn counts.
        length = (reach - intervals.start)[claims.interval][claim]
        turns = (length + rounding) // period
        begins, ends = (
            np.tile(begins, 2),
            np.r_[begins + length - turns * period, begins + period * (turns > 0)],
        )
        claim, amount = np.tile(claim, 2), np.r_[amount, amount * turns]
    real = begins < ends - rounding
    begins, ends, claim, amount = begins[real], ends[real], claim[real], amount[real]
    resource = claims.resource[claim]
    sweep = sweep_resources(resource, amount, begins, ends - rounding, claims.capacity)
    opens, closes = np.flatnonzero(np.diff(sweep.is_over, prepend=False)).reshape(-1, 2).T
    if period is not None:
        low, high = sweep.time[opens], sweep.time[closes]
        opens, closes = (each[(low < period) & ((low >= 0) | (high >= period))] for each in (opens, closes))
    by_time = sweep.time[opens].argsort(kind="stable")

    def clash(number: int) -> Clash:
        first, last = opens[by_time[number]], closes[by_time[number]]
        own, low, high = sweep.resource[first], sweep.time[first], ends[sweep.order[last]]
        inside = (resource == own) & (begins < high - rounding) & (ends - rounding > low)
        members = np.unique(claims.interval[claim[inside]])
        what, room = claims.names[own], plain(claims.capacity[own])
        if room != 1 or (amount[inside] != 1).any():
            peak = plain(round(float(sweep.taken[first:last].max()), 9))
            text = f"take{'s' * (len(members) == 1)} {peak} of {quote(what) if what else 'a capacity'}"
            text += f", which has {room}," if what else f" of {room}"
        else:
            text = f"{'both' if len(members) == 2 else 'all'} need {quote(what)}" if what else "overlap"
            text = text if len(members) > 1 else "overlaps itself"
        where = f"{text} from {_stretch(instance, low, high)}" + ", counting the gap" * bool(options.gap)
        return clash_of(
            instance, "overlap", members, where, resource=what or None, **_ends(instance, low, high)
        )

    if len(opens):
        yield Found(len(opens), clash)


def _not_gathered(instance: Instance, intervals: Intervals, wanted: int) -> Iterator[Found]:
    start, end, which = _turns(instance, intervals.start, intervals.end)
    if (period := instance.options.period) is not None:
        # The closed ends of a whole turn are one point.
        whole = end - start >= period
        end = np.where(whole, np.nextafter(end, -np.inf), end + _rounding(instance, intervals))
    points = np.sort(start)
    depth = points.searchsorted(points, "right") - np.sort(end).searchsorted(points)
    if (most := int(depth.max(initial=0))) >= wanted:
        return
    point = points[depth.argmax()] if len(points) else 0.0
    others = np.setdiff1d(which, which[(start <= point) & (point <= end)])
    where = instance.format_position(point if period is None else point % period)
    text = f"at most {most:,} share a point, where {wanted:,} must"
    text = f"miss{'es' * (len(others) == 1)} {where}; {text}" if len(others) else text
    yield Found(1, lambda _: clash_of(instance, "apart", others, text))


def _weak_places(instance: Instance, intervals: Intervals, k: int) -> Iterator[Found]:
    """Just after each end, k must be open, until all have started."""
    if len(intervals) <= k:
        yield Found(
            1, lambda _: clash_of(instance, "apart", [], f"{len(intervals)} are too few to be {k}-connected")
        )
        return
    by_start, by_end = intervals.start.argsort(kind="stable"), intervals.end.argsort(kind="stable")
    before, after = by_end[:-k], by_start[k:]
    weak = np.flatnonzero(intervals.start[after] > intervals.end[before])

    def clash(number: int) -> Clash:
        one, other = before[weak[number]], after[weak[number]]
        low, high = intervals.end[one], intervals.start[other]
        links = "nothing links" if k == 1 else f"fewer than {k} link"
        text = f"{links} <0> to <1>, from {_stretch(instance, low, high)}"
        return clash_of(instance, "apart", [one, other], text, **_ends(instance, low, high))

    if len(weak):
        yield Found(len(weak), clash)


def _out_of_limits(instance: Instance, intervals: Intervals) -> Iterator[Found]:
    start, end, options, show = intervals.start, intervals.end, instance.options, instance.format_position
    low, high = options.bounds
    if low is not None:
        yield from each_that(instance, "bounds", start < low, lambda _: f"starts before {show(low)}")
    if high is not None:
        yield from each_that(instance, "bounds", end > high, lambda _: f"ends after {show(high)}")
    if (earliest := intervals.min_start) is not None:
        yield from each_that(
            instance, "limit", start < earliest, lambda at: f"may not start before {show(earliest[at])}"
        )
    if (latest := intervals.max_end) is not None:
        yield from each_that(
            instance, "limit", end > latest, lambda at: f"may not end after {show(latest[at])}"
        )
    if options.open or options.closed:
        rows = openings(options, instance.clock, start.min(), end.max())
        outside = end > np.r_[-np.inf, rows[:, 1]][rows[:, 0].searchsorted(start, "right")]
        outside &= True if intervals.fixed is None else ~intervals.fixed
        yield from each_that(
            instance,
            "closed",
            outside,
            lambda at: f"takes closed time, from {_stretch(instance, start[at], end[at])}",
        )


def _too_soon(instance: Instance, intervals: Intervals, earlier: Ints, later: Ints) -> Iterator[Found]:
    early = np.flatnonzero(intervals.start[later] < intervals.end[earlier])

    def clash(number: int) -> Clash:
        one, other = later[early[number]], earlier[early[number]]
        text = f"<0> starts before <1> has ended, at {instance.format_position(intervals.end[other])}"
        return clash_of(
            instance,
            "after",
            [one, other],
            text,
            **_ends(instance, intervals.start[one], intervals.end[other]),
        )

    if len(early):
        yield Found(len(early), clash)


def _out_of_order(instance: Instance, intervals: Intervals) -> Iterator[Found]:
    """Round a circle, the centres fall back once."""
    centres, period = (intervals.start + intervals.end) / 2, instance.options.period
    steps = np.diff(centres) if period is None else np.diff(centres % period, append=centres[0] % period)
    behind = np.flatnonzero(steps < -_rounding(instance, intervals))
    if period is not None and len(behind):
        behind = np.delete(behind, steps[behind].argmin())
    pairs = np.column_stack(((behind + 1) % len(centres), behind))
    if len(pairs):
        yield Found(
            len(pairs),
            lambda at: clash_of(instance, "order", pairs[at], "<0> lies before <1>, but is listed after it"),
        )


def _stretch(instance: Instance, low: float, high: float) -> str:
    """The day is said once."""
    if (period := instance.options.period) is not None:
        low, high = low % period, high % period
    one, other = (instance.format_position(round(float(each), 9)) for each in (low, high))
    same_day = one[10:11] == " " and one[:11] == other[:11]
    return f"{one} to {other[11:] if same_day else other}"


def _ends(instance: Instance, low: float, high: float) -> dict[str, Any]:
    show = plain if instance.clock is None else instance.format_position
    return {"start": show(float(low)), "end": show(float(high))}
