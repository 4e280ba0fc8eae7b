"""The rules of a timetable on the grid."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from intershift.arithmetic import Floats, Ints, decimal_places
from intershift.errors import InvalidInstance
from intershift.model.openings import openings
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.model.ties import linked, precedence
from intershift.solvers.grid.scale import common_places
from intershift.solvers.problem import FAR, Timetable
from intershift.times.hours import WEEK, read_hours

if TYPE_CHECKING:
    from intershift.model.clock import Clock

_DAY = 86400.0
_YEAR = 371 * _DAY


def has_timetable(intervals: Intervals, options: Options) -> bool:
    ties = intervals.uses, intervals.demand, intervals.after, intervals.link
    return bool(options.step or options.open or options.closed) or any(each is not None for each in ties)


@dataclass(slots=True)
class Calendar:
    """Windows and steps, still in the user's units."""

    windows: Floats
    pieces: Floats
    horizon: tuple[float, float] | None
    """What follows the clock is spelled out between these. Outside them all is taken to be open."""

    @classmethod
    def of(cls, intervals: Intervals, options: Options, clock: "Clock | None", years: int) -> "Calendar":
        low, high = float(intervals.start.min()), float(intervals.end.max())
        hours = any(windows and windows.hours for windows in (options.open, options.closed))
        if clock is None or not (hours or options.step):
            return cls(openings(options, clock, low, high), np.zeros((1, 2)), None)
        marks = [options.bounds, *(each.ranges for each in (options.open, options.closed) if each)]
        marks += [limits for limits in (intervals.min_start, intervals.max_end) if limits is not None]
        near = np.concatenate([np.ravel(np.array(each, np.float64)) for each in marks])
        near = np.r_[low, high, near[(low - 100 * _YEAR < near) & (near < high + 100 * _YEAR)]]
        spare = years * _YEAR + min(_queue(intervals, options), 100 * _YEAR)
        # These become edges of windows, where a fraction would cost the grid its exactness.
        low, high = float(np.floor(near.min() - spare)), float(np.ceil(near.max() + spare))
        windows, pieces = openings(options, clock, low, high), np.zeros((1, 2))
        if options.step:
            cuts, zeros = clock.local_days(low, high)
            if options.step > _DAY:
                zeros += (
                    int(clock.start.wall.min()) // 10**6 // _DAY - clock.walls(cuts) // 10**6 // _DAY
                ) * _DAY
            pieces = np.column_stack((cuts, zeros))
        if not hours or clock.kind == "time":
            return cls(windows, pieces, (low, high))
        inside = windows[(windows[:, 1] >= low) & (windows[:, 0] <= high)].clip(low, high)
        return cls(np.r_[[[-np.inf, low - 1]], inside, [[high + 1, np.inf]]], pieces, (low - 1, high + 1))

    def numbers(self, intervals: Intervals, options: Options) -> tuple[Floats, float]:
        """Those that the grid must hold, and how far from zero the rules can send an interval."""
        edges = self.windows[np.isfinite(self.windows)]
        spread = 0.0
        if intervals.link is not None:
            spread = 2 * float(np.abs(intervals.start - intervals.start[linked(intervals.link)]).sum())
        furthest = np.abs(np.r_[edges, intervals.start, intervals.end]).max()
        return np.r_[edges, options.step], float(furthest + spread + 2 * options.step * len(intervals))

    def on_grid(
        self, intervals: Intervals, options: Options, scale: float, factor: int, ease: int
    ) -> Timetable:
        """`ease` widens each window by so many ticks, so that rounding does not decide what fits."""

        def ticks(values: Floats) -> Ints:
            whole = np.rint(np.where(np.isfinite(values), values, 0) * scale).astype(np.int64) * factor
            return np.where(np.isfinite(values), whole, np.where(values < 0, -FAR, FAR))

        windows = ticks(self.windows)
        if ease:
            windows[:, 0] = np.maximum(windows[:, 0] - ease, np.r_[-FAR, windows[:-1, 1]])
        pieces = ticks(self.pieces)
        pieces[0, 0] = -FAR
        step = int(ticks(np.array([options.step]))[0])
        if options.step and not step:
            raise InvalidInstance("is too small beside the positions to compute with; leave it out", "step")
        claims, none = intervals.claims(options), np.empty(0, np.int64)
        amount, capacity = _whole_amounts(claims.amount, claims.capacity)
        return Timetable(
            windows,
            step,
            pieces,
            np.column_stack((claims.interval, claims.resource, amount)),
            capacity,
            (none, none) if intervals.after is None else precedence(intervals.after, intervals.id),
            np.arange(len(intervals)) if intervals.link is None else linked(intervals.link),
            None if self.horizon is None else tuple(ticks(np.array(self.horizon)).tolist()),
        )


def _queue(intervals: Intervals, options: Options) -> float:
    """Twice the time that the busiest resource needs to serve all under the weekly hours."""
    if options.open is None or not options.open.hours:
        return 0.0
    claims, length = intervals.claims(options), intervals.end - intervals.start + options.gap
    work = np.bincount(claims.resource, length[claims.interval] * claims.amount, len(claims.capacity))
    share = sum(end - begin for begin, end in read_hours(options.open.hours)) / WEEK
    return float(
        2 * (work / np.maximum(claims.capacity, claims.amount.min(initial=1))).max(initial=0) / share
    )


def _whole_amounts(amount: Floats, capacity: Floats) -> tuple[Ints, Ints]:
    """Short decimals exactly. Others to 12 digits, and rounded so that three thirds fit in one."""
    largest = float(amount.max(initial=1))
    capacity = np.minimum(capacity, np.ceil(amount.sum()) + 1)
    most = decimal_places(1000 * max(largest, float(capacity.max(initial=1))))
    places = common_places((amount.copy(), capacity), most, 0.0)
    if amount.sum() * 10.0 ** min(places, most) >= FAR:
        raise InvalidInstance(
            "the amounts add up to more than can be computed with; use a coarser unit", "intervals.demand"
        )
    if places <= most:
        return np.rint(amount * 10**places).astype(np.int64), np.rint(capacity * 10**places).astype(np.int64)
    scale = 2.0**44 / max(largest, float(capacity.max(initial=1)))
    return np.maximum(amount * scale, 1).astype(np.int64), np.ceil(capacity * scale).astype(np.int64)
