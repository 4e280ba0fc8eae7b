"""When intervals may lie, once open and closed windows are put together on the number line."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, exactly, spread
from intershift.model.options import Options, Windows
from intershift.model.shapes import Intervals

if TYPE_CHECKING:
    from intershift.model.clock import Clock

# Places on a circle that differ by no more than so many floats at the size of the period count as one.
_SAME_PLACE = 64


class Calendar(NamedTuple):
    """The `open` and `closed` that bind all, or the `hours` and `away` of one resource."""

    open: Windows | None
    closed: Windows | None

    def openings(self, clock: "Clock | None", low: float, high: float) -> Floats:
        """Rows of [low, high] in order. An interval that is not pinned must lie inside one of them.

        Weekly hours never end, so they are spelled out only from `low` to `high` and a little beyond.
        """
        allowed = np.array([[-np.inf, np.inf]])
        if self.open is not None:
            allowed = joined(stretches(self.open, clock, low, high), touching=True)
        if self.closed is None:
            return allowed
        return common(allowed, between(stretches(self.closed, clock, low, high)))

    def open_between(self, clock: "Clock | None", low: float, high: float) -> Floats:
        """Return the openings that have some length from `low` to `high`, cut off at those two."""
        rows = common(self.openings(clock, low, high), np.array([[low, high]]))
        return np.asarray(rows[rows[:, 0] < rows[:, 1]])

    def excludes(self, clock: "Clock | None", start: Floats, end: Floats) -> Flags:
        """Which of some intervals lie inside no opening."""
        return outside(self.openings(clock, start.min(), end.max()), start, end)


def outside(rows: Floats, start: Floats, end: Floats) -> Flags:
    """Which intervals lie inside none of the rows of [low, high], which are in order."""
    return np.asarray(end > np.r_[-np.inf, rows[:, 1]][rows[:, 0].searchsorted(start, "right")])


def openings(options: Options, clock: "Clock | None", low: float, high: float) -> Floats:
    """Return the openings that hold for every interval, whatever resources it uses."""
    return Calendar(options.open, options.closed).openings(clock, low, high)


def resource_calendars(options: Options) -> dict[str, Calendar]:
    hours = options.hours or {}
    away = options.away or {}
    return {name: Calendar(hours.get(name), away.get(name)) for name in hours | away}


def all_windows(options: Options) -> list[Windows]:
    listed = options.open, options.closed, *(options.hours or {}).values(), *(options.away or {}).values()
    return [windows for windows in listed if windows is not None]


def named_positions(intervals: Intervals, options: Options) -> Floats:
    """Return the finite positions in the bounds, in explicit windows and in the intervals' own limits."""
    given = [options.bounds, intervals.min_start, intervals.max_end]
    given += [windows.ranges for windows in all_windows(options)]
    marks = np.concatenate([np.ravel(np.array(each, np.float64)) for each in given])
    return marks.compress(np.isfinite(marks))


def between(closed: Floats, rounding: float = 0) -> Floats:
    """What some closed stretches leave open.

    Two that only touch, or overlap by no more than `rounding`, leave a point open between them.
    """
    edges = np.maximum.accumulate(joined(closed, touching=False, rounding=rounding).ravel())
    return np.concatenate(([-np.inf], edges, [np.inf])).reshape(-1, 2)


def joined(stretches: NDArray[Any], *, touching: bool, rounding: float = 0) -> NDArray[Any]:
    """In order, with those that overlap made one, and also those that touch if `touching`.

    An overlap of no more than `rounding` counts as touching.
    """
    low, high = stretches[np.lexsort((stretches[:, 1], stretches[:, 0]))].T
    reach = np.maximum.accumulate(high)
    apart = low[1:] > reach[:-1] if touching else low[1:] >= reach[:-1] - rounding
    return np.column_stack((np.r_[low[:1], low[1:][apart]], np.r_[reach[:-1][apart], reach[-1:]]))


def common(one: NDArray[Any], other: NDArray[Any]) -> NDArray[Any]:
    """What lies in a row of each. Both are in order, and their rows at most touch."""
    first, past = other[:, 1].searchsorted(one[:, 0]), other[:, 0].searchsorted(one[:, 1], "right")
    others, ones = spread(first, np.maximum(past - first, 0))
    low, high = np.maximum(one[ones, 0], other[others, 0]), np.minimum(one[ones, 1], other[others, 1])
    return np.column_stack((low, high)).compress((low < np.inf) & (high > -np.inf), axis=0)


def stretches(windows: Windows, clock: "Clock | None", low: float, high: float) -> Floats:
    listed = np.array(windows.ranges, np.float64).reshape(-1, 2)
    if not windows.hours or clock is None:
        return listed
    return np.concatenate((listed, joined(clock.weekly(windows.hours, low, high), touching=True)))


def closed_on_circle(options: Options, clock: "Clock | None") -> Floats:
    """The closed stretches, each moved to begin on the first turn. Weekly hours are read on that turn."""
    period = options.period or 0
    if options.closed is None:
        return np.empty((0, 2))
    ranges = [_on_first_turn(low, high, period) for low, high in options.closed.ranges]
    rows = np.array(ranges, np.float64).reshape(-1, 2)
    weekly = stretches(Windows((), options.closed.hours), clock, 0, period).clip(0, period)
    return np.concatenate((rows, weekly[weekly[:, 0] < weekly[:, 1]]))


def _on_first_turn(low: float, high: float, period: float) -> tuple[float, float]:
    """An end that is left out is that of the other's turn."""
    if math.isinf(low):
        return 0, period if math.isinf(high) else _place_on_turn(high, period)
    if math.isinf(high):
        begin = _place_on_turn(low, period)
        return (0, 0) if begin == period else (begin, period)
    # As decimals, so that 1000.3 with a period of 1 is 0.3 to the last digit.
    turn = exactly(period)
    place = exactly(low) % turn
    return float(place), float(place + min(exactly(high) - exactly(low), 2 * turn))


def _place_on_turn(position: float, period: float) -> float:
    """Return how far into its turn a position lies. 24:00 ends a day, and does not begin the next."""
    place = float(exactly(position) % exactly(period))
    if min(place, period - place) > _rounding(period, position):
        return place
    return period if position > period / 2 else 0


def _rounding(period: float, positions: Floats | float) -> float:
    """Return by how much moving positions to another turn may put them off. Whole numbers stay exact."""
    return _SAME_PLACE * math.ulp(period) if period % 1 or np.any(positions % 1) else 0.0


def openings_on_circle(options: Options, clock: "Clock | None", turns: range, rounding: float = 0) -> Floats:
    """What the closed stretches leave open, if they lie on some turns of the circle laid out on a line.

    Stretches that overlap by their own rounding, or by that which the caller allows, only touch.
    """
    period = options.period or 0
    closed = closed_on_circle(options, clock)
    laid_out = closed + np.array(turns)[:, None, None] * period
    return between(laid_out.reshape(-1, 2), max(rounding, _rounding(period, closed)))
