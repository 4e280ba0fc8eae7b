"""The clashes of intervals on a line, and of arcs."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints, add_decimals, plain
from intershift.checks.clashes import Clash, Found, clash_of, each_that, kept_or_not
from intershift.errors import quote
from intershift.instance import Instance
from intershift.model.openings import openings_on_circle, outside
from intershift.model.shapes import Intervals
from intershift.model.ties import precedence
from intershift.verification.excuses import Excuses
from intershift.verification.separations import close_pairs
from intershift.verification.timetables import outside_calendars, overbookings, sweep_resources

# A heap of intervals has more pairs than anyone can wait for.
_MOST_PAIRS = 1_000_000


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
    if options.separations:
        yield from _too_close(instance, intervals)
    yield from _out_of_limits(instance, intervals)
    yield from _in_closed_time(instance, intervals)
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
        name, capacity = claims.names[own], plain(claims.capacity[own])
        if capacity != 1 or (amount[inside] != 1).any():
            peak = plain(round(float(sweep.taken[first:last].max()), 9))
            text = _overload_in_words(len(members), name, peak, capacity)
        else:
            text = _overlap_in_words(len(members), name)
        text += f" from {_stretch(instance, low, high)}"
        if options.gap:
            text += ", counting the gap"
        return clash_of(
            instance, "overlap", members, text, resource=name or None, **_ends(instance, low, high)
        )

    is_kept = np.zeros(len(opens), np.bool_)
    if options.fixed_clashes == "keep":
        faults = _unexcused(instance, intervals, max(options.gap - rounding, 0))
        for number, (first, last) in enumerate(zip(opens[by_time], closes[by_time], strict=True)):
            times = faults[sweep.resource[first]]
            is_kept[number] = bisect_left(times, sweep.time[first]) == bisect_left(times, sweep.time[last])
    yield from kept_or_not(is_kept, clash)


def _overload_in_words(members: int, resource: str, peak: float, capacity: float) -> str:
    verb = "takes" if members == 1 else "take"
    if not resource:
        return f"{verb} {peak} of a capacity of {capacity}"
    return f"{verb} {peak} of {quote(resource)}, which has {capacity},"


def _overlap_in_words(members: int, resource: str) -> str:
    if members <= 1:
        return "overlaps itself"
    if not resource:
        return "overlap"
    return f"{'both' if members == 2 else 'all'} need {quote(resource)}"


def _unexcused(instance: Instance, intervals: Intervals, gap: float) -> dict[int, list[float]]:
    """For each resource, the times in order from which it is overbooked by more than may be kept."""
    excuses, found = Excuses(intervals, instance.options), defaultdict(list)
    for each in overbookings(intervals.claims(instance.options), intervals.start, intervals.end, gap):
        if not excuses.cover_overload(each.members):
            found[each.resource].append(each.time)
    return found


def _too_close(instance: Instance, intervals: Intervals) -> Iterator[Found]:
    """Find the pairs that break a separation.

    Each counts once, and not at all if it is listed as an overlap.
    """
    options, start, end = instance.options, intervals.start, intervals.end
    claims = intervals.claims(options)
    is_exclusive = (claims.capacity == 1) & (claims.amount == 1).all()
    parts, count = [], 0
    for pairs in close_pairs(intervals, options, claims, start, end, _rounding(instance, intervals)):
        overlap = (start[pairs.later] < end[pairs.earlier]) & (start[pairs.earlier] < end[pairs.later])
        have_lengths = (start < end)[pairs.earlier] & (start < end)[pairs.later]
        parts.append([side[~(overlap & have_lengths & is_exclusive[pairs.resource])] for side in pairs])
        if (count := count + len(pairs.earlier)) >= _MOST_PAIRS:
            break
    if not parts:
        return
    earlier, later, resource, distance = map(np.concatenate, zip(*parts, strict=True))
    firsts = np.unique(earlier * len(start) + later, return_index=True)[1]
    firsts = firsts[start[later[firsts]].argsort(kind="stable")]

    def clash(number: int) -> Clash:
        at = firsts[number]
        what, needed = claims.names[resource[at]], instance.format_distance(distance[at])
        text = (
            f"<0> starts less than {needed} after <1> ends" if distance[at] else "<0> starts before <1> ends"
        )
        ends = _ends(instance, start[later[at]], end[earlier[at]] + distance[at])
        return clash_of(instance, "separation", [later[at], earlier[at]], text, resource=what or None, **ends)

    is_kept = Excuses(intervals, options).cover_pairs(earlier[firsts], later[firsts])
    yield from kept_or_not(is_kept, clash, exact=count < _MOST_PAIRS)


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
    if len(others):
        text = f"{'misses' if len(others) == 1 else 'miss'} {where}; {text}"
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
        yield from each_that(
            instance, "bounds", end > high, lambda _: f"ends after {instance.format_end(high)}"
        )
    if (earliest := intervals.min_start) is not None:
        yield from each_that(
            instance, "limit", start < earliest, lambda at: f"may not start before {show(earliest[at])}"
        )
    if (latest := intervals.max_end) is not None:
        yield from each_that(
            instance, "limit", end > latest, lambda at: f"may not end after {instance.format_end(latest[at])}"
        )


def _in_closed_time(instance: Instance, intervals: Intervals) -> Iterator[Found]:
    start, end, options = intervals.start, intervals.end, instance.options

    def taking(name: str | None, faulty: Flags) -> Iterator[Found]:
        what = "takes closed time" if name is None else f"needs {quote(name)} while that is away"
        return each_that(
            instance,
            "closed" if name is None else "away",
            faulty,
            lambda at: f"{what}, from {_stretch(instance, start[at], end[at])}",
            resource=name,
        )

    if (period := options.period) is None:
        for name, positions in outside_calendars(intervals, instance, start, end):
            yield from taking(name, np.bincount(positions, minlength=len(start)) > 0)
    elif options.closed:
        rows, rounding = (
            openings_on_circle(options, instance.clock, range(-3, 4)),
            _rounding(instance, intervals),
        )
        low, length = start % period, np.minimum(end - start, 2 * period)
        faulty = outside(rows, low + rounding, low + length - rounding)
        yield from taking(None, faulty if intervals.fixed is None else faulty & ~intervals.fixed)


def _too_soon(instance: Instance, intervals: Intervals, earlier: Ints, later: Ints) -> Iterator[Found]:
    early = np.flatnonzero(intervals.start[later] < intervals.end[earlier])

    def clash(number: int) -> Clash:
        one, other = later[early[number]], earlier[early[number]]
        text = f"<0> starts before <1> has ended, at {instance.format_end(intervals.end[other])}"
        return clash_of(
            instance,
            "after",
            [one, other],
            text,
            **_ends(instance, intervals.start[one], intervals.end[other]),
        )

    yield from kept_or_not(
        Excuses(intervals, instance.options).cover_pairs(earlier[early], later[early]), clash
    )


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
    """Describe a stretch of time, naming its day only once."""
    if (period := instance.options.period) is not None:
        low, high = low % period, high % period
    one, other = instance.format_position(round(float(low), 9)), instance.format_end(round(float(high), 9))
    same_day = one[10:11] == " " and one[:11] == other[:11]
    return f"{one} to {other[11:] if same_day else other}"


def _ends(instance: Instance, low: float, high: float) -> dict[str, Any]:
    if instance.clock is None:
        return {"start": plain(float(low)), "end": plain(float(high))}
    return {"start": instance.format_position(float(low)), "end": instance.format_end(float(high))}
