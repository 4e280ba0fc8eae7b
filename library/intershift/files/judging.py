"""Doubt an answer by its looks: one that moves far more than a repair would has usually misread its file."""

import numpy as np

from intershift.arithmetic import Flags, Floats
from intershift.errors import quote
from intershift.instance import Instance
from intershift.model.openings import Calendar, all_windows, resource_calendars
from intershift.model.shapes import Intervals
from intershift.model.source_rows import SUBTITLES
from intershift.restating import restate
from intershift.solution import Solution
from intershift.times.durations import DAY, SECOND

# Among fewer intervals, it is no surprise that all move, or that they spread past their first span.
_FEWEST_FOR_ALL, _FEWEST_FOR_FAR = 10, 5
_NEARLY_ALL = 0.8
# A move of this many spans is a surprise among any number of intervals.
_VERY_FAR = 10
# Weekly hours can send anything past a weekend.
_WEEK = 7 * DAY / SECOND
# A cue that is off by this many seconds no longer meets its speech.
_DRIFT = 5
# A shorter move, in seconds, is a nudge.
_NUDGE = 3600


def judge(instance: Instance, solution: Solution) -> list[str]:
    """Warn of a solution that is valid, but hardly what its owner meant, and name the likeliest cause.

    Only intervals that are kept apart on a line are judged, and only those from a table or written in times.
    """
    intervals, options = instance.shapes, instance.options
    if instance.table is None and instance.clock is None:
        return []
    if not isinstance(intervals, Intervals) or not options.separating or options.period:
        return []
    source = None if instance.table is None else instance.table.sheet.style.source
    warnings = _limit_of_the_series(instance, intervals, solution) if source == "ics" else []
    if not solution.moved:
        return warnings
    if source in SUBTITLES:
        return _drift_of_cues(instance, solution.distances())
    plain = restate(instance)
    assert isinstance(plain.shapes, Intervals)
    if surprise := _surprise(plain, plain.shapes, solution):
        warnings.append(f"{surprise}; {_likeliest_cause(plain, plain.shapes)}")
    elif outlier := _outlier(plain, plain.shapes, solution.distances()):
        warnings.append(outlier)
    return warnings + _empty_days(instance, intervals, solution)


def _empty_days(instance: Instance, intervals: Intervals, solution: Solution) -> list[str]:
    """Say so if something is carried to a day on which nothing was, unless the options offered that day.

    What lasts a day or pauses is planned by days, and a nudge past midnight carries nothing off.
    """
    clock, options = instance.clock, instance.options
    if clock is None or clock.kind in ("time", "date") or options.pause or options.same_day:
        return []
    if solution.shift is None or (options.open and not options.open.hours):
        return []
    is_carried = (np.abs(solution.shift) >= _NUDGE) & (intervals.end - intervals.start < DAY / SECOND)
    if not is_carried.any():
        return []
    new_start = intervals.start + solution.shift
    last_moment = np.maximum(intervals.start, intervals.end - 1)
    first, last, new = (
        (clock.walls(each) - clock.day_starts) // DAY for each in (intervals.start, last_moment, new_start)
    )
    is_carried &= np.sort(first).searchsorted(new, "right") == np.sort(last).searchsorted(new)
    low, high = options.bounds
    is_offered = ((low is not None) | (new > last.max())) & ((high is not None) | (new < first.min()))
    if not len(carried := np.flatnonzero(is_carried & ~is_offered)):
        return []
    day = np.datetime64(int(new[carried[0]]), "D")
    more = f" (and {len(carried) - 1:,} more to such days)" if len(carried) > 1 else ""
    where = "the file" if instance.name is None and instance.table else "the instance"
    return [
        f"{intervals.called(int(carried[0]))} moves to {day}, a day on which {where} has nothing{more}; "
        "to keep each on its day give --same-day, or say which days may be used with --bounds"
    ]


def _limit_of_the_series(instance: Instance, intervals: Intervals, solution: Solution) -> list[str]:
    """No event may pass the last occurrences that were worked out. Say so where that may have mattered."""
    if intervals.min_start is None or intervals.max_end is None or solution.status == "unknown":
        return []
    options, earliest, latest = instance.options, intervals.min_start, intervals.max_end
    low, high = options.bounds
    # How far each event would have to go to lie past the limit, on the sides that it may go to.
    beyond = np.full(len(intervals), np.inf)
    if options.direction != "right":
        beyond = np.where(earliest > (-np.inf if low is None else low), intervals.start - earliest, beyond)
    if options.direction != "left":
        to_the_right = np.minimum(beyond, latest - intervals.end)
        beyond = np.where(latest < (np.inf if high is None else high), to_the_right, beyond)
    moves = solution.distances() if solution.placed else np.inf
    nearer = beyond < np.minimum(moves, np.inf if options.max_move is None else options.max_move)
    if not nearer.any():
        return []
    position = int(nearer.argmax())
    place = "nearer place" if solution.placed else "place"
    first, last = (instance.format_position(limit[position]) for limit in (earliest, latest))
    return [
        f"series are worked out only from {first} to {last}, so nothing may move past that, though there may "
        f"be a {place} there; end the series that leave no room, or set them "
        "aside with --where-not"
    ]


def _drift_of_cues(instance: Instance, distances: Floats) -> list[str]:
    if not (drifting := int((distances > _DRIFT).sum())):
        return []
    return [
        f"cues drift from their speech, by up to {instance.format_distance(distances.max())} ({drifting:,} "
        f"of {len(distances):,} by more than {_DRIFT} s); cues that overlap so much want their ends trimmed "
        "instead, which a subtitle editor does, since Intershift keeps every length"
    ]


def _surprise(instance: Instance, intervals: Intervals, solution: Solution) -> str | None:
    """Say what is odd about the moves, if anything. Moves away from an absent resource are expected."""
    options = instance.options
    is_displaced = _displaced(instance, intervals)
    distances = np.where(is_displaced, 0, solution.distances())
    span, farthest = intervals.end.max() - intervals.start.min(), distances.max()
    usual = (
        span + solution.distances()[is_displaced].max(initial=0) + len(intervals) * options.widest_separation
    )
    if any(windows.hours for windows in all_windows(options)):
        usual = max(usual, _WEEK)
    if len(intervals) < _FEWEST_FOR_FAR:
        usual *= _VERY_FAR
    if farthest > usual > 0:
        return (
            f"{intervals.called(int(distances.argmax()))} moves by {instance.format_distance(farthest)}, "
            f"though the whole input spans only {instance.format_distance(span)}"
        )
    movable = np.ones(len(intervals), np.bool_) if intervals.fixed is None else ~intervals.fixed
    movable &= ~is_displaced
    moves, lengths = distances[movable], (intervals.end - intervals.start)[movable]
    moved = np.count_nonzero(moves)
    if len(moves) < _FEWEST_FOR_ALL or moved < _NEARLY_ALL * len(moves):
        return None
    # Making room for a gap, or rounding to a step, nudges everything and surprises nobody.
    typical = np.median(moves)
    if typical <= np.median(lengths) + options.gap + options.step + options.widest_separation:
        return None
    return (
        f"nearly everything moves: {moved:,} of {len(moves):,}, "
        f"half of them by {instance.format_distance(typical)} or more"
    )


def _outlier(instance: Instance, intervals: Intervals, distances: Floats) -> str | None:
    """A holiday among meetings finds no room for weeks, and makes nearly all of the cost."""
    lengths, farthest = intervals.end - intervals.start, int(distances.argmax())
    is_long = lengths[farthest] > _VERY_FAR * np.median(lengths) > 0
    goes_far = distances[farthest] > max(2 * lengths[farthest], _NEARLY_ALL * distances.sum())
    if (
        len(intervals) < _FEWEST_FOR_ALL
        or not (is_long and goes_far)
        or _displaced(instance, intervals)[farthest]
    ):
        return None
    return (
        f"{intervals.called(farthest)} lasts {instance.format_distance(lengths[farthest])} and moves by "
        f"{instance.format_distance(distances[farthest])}, far more than all others together; if others may "
        "overlap it, set it aside with --where-not"
    )


def _likeliest_cause(instance: Instance, intervals: Intervals) -> str:
    options, lengths = instance.options, intervals.end - intervals.start
    if 2 * _outside_the_limits(instance, intervals) > len(intervals):
        return "most lie outside --bounds, --open or --closed as they stand, so check those and their zone"
    if options.gap > np.median(lengths) > 0:
        return f"the --gap of {instance.format_distance(options.gap)} is longer than most, so check its unit"
    longest = int(lengths.argmax())
    if 2 * lengths[longest] > lengths.sum() and len(intervals) > 2:
        return (
            f"{intervals.called(longest)} lasts {instance.format_distance(lengths[longest])}, more than "
            "all others together; if it only sums them up or has a wrong end, leave it out with --skip-rows"
        )
    claims = intervals.claims(options)
    if intervals.uses is None or not len(claims.interval):
        return (
            "all compete for one place; if some may run side by side, name what tells them apart with "
            "--group-by or --resources, or allow more at once with --target k-clique-free"
        )
    work = np.bincount(claims.resource, claims.amount * (lengths + options.gap)[claims.interval])
    busiest = int((work / np.maximum(claims.capacity[: len(work)], 1e-9)).argmax())
    return (
        f"{quote(claims.names[busiest])} is needed most, for {instance.format_distance(work[busiest])} in "
        "all; if it can serve several at once, give it a --capacity, or take its column out of --resources"
    )


def _outside_the_limits(instance: Instance, intervals: Intervals) -> int:
    """How many intervals break the bounds or the opening hours where they stand."""
    start, end, options = intervals.start, intervals.end, instance.options
    low, high = options.bounds
    outside = (start < (-np.inf if low is None else low)) | (end > (np.inf if high is None else high))
    return int((outside | Calendar(options.open, options.closed).excludes(instance.clock, start, end)).sum())


def _displaced(instance: Instance, intervals: Intervals) -> Flags:
    """Which intervals use a resource while it is away, where they stand."""
    is_displaced = np.zeros(len(intervals), np.bool_)
    if calendars := resource_calendars(instance.options):
        claims = intervals.claims(instance.options)
        for resource, name in enumerate(claims.names):
            if name in calendars and len(users := claims.interval[claims.resource == resource]):
                start, end = intervals.start[users], intervals.end[users]
                is_displaced[users] |= calendars[name].excludes(instance.clock, start, end)
    return is_displaced
