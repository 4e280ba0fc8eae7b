"""The link between an instance's times and the seconds that the solvers see."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.errors import InvalidInstance, InvalidSolution
from intershift.model.options import OPTIONS
from intershift.model.separations import with_each_distance
from intershift.model.shapes import INTERVAL_COLUMNS, Intervals
from intershift.solution import Solution
from intershift.times.durations import DAY, SECOND, format_duration
from intershift.times.hours import WEEK, read_hours
from intershift.times.iso import clock_text, from_values, offset_text, to_texts, to_values
from intershift.times.moments import EARLIEST, LATEST, OUT_OF_RANGE, Moments
from intershift.times.parsing import DATE, DATETIME, EMPTY, EPOCH, TIME
from intershift.times.zones import offsets_at_instants

_DAY = DAY // SECOND


@dataclass(slots=True, eq=False)
class Clock:
    """Seconds count from `origin`, the first midnight, so that a float holds their fractions.

    `kind` is `time` (of day), `date`, `datetime` or `zoned`. Zoned times take the offset of `zone`.
    Without one, each start and end keeps the offset that it came with.
    """

    kind: str
    origin: int
    start: Moments
    end: Moments
    zone: ZoneInfo | None = None
    day_starts: int = 0
    """In microseconds after midnight. `same_day` counts its days from this time."""
    froze_now: bool = False
    """Whether `freeze` was given as `now`, and is the time at which the instance was read."""

    @property
    def zone_name(self) -> str:
        """What to call the wall clock on an axis; empty for times without an offset."""
        if self.kind != "zoned":
            return ""
        if self.zone is not None:
            return self.zone.key
        offsets = np.unique(self.start.offset).tolist()
        return f"UTC{offset_text(offsets[0])}" if len(offsets) == 1 else "local time"

    @property
    def _range(self) -> tuple[int, int]:
        return (EARLIEST - self.origin) // SECOND, (LATEST - self.origin) // SECOND

    def seconds(self, moments: Moments) -> Floats:
        return (moments.instant - self.origin) / SECOND

    def wall(self, seconds: float) -> datetime:
        """What the wall clock shows at a position. Times of day fall on 1 January 1970."""
        inside = np.clip(seconds, *self._range)
        return EPOCH + timedelta(microseconds=int(self._moments(np.array([inside])).wall[0]))

    def format(self, seconds: float) -> str:
        """A position, for a message."""
        if self.kind == "time":
            return clock_text(round(seconds * SECOND))
        moment = self._moments(np.array([seconds]))
        text: str = to_texts(moment)[0]
        if moment.kind[0] == DATE:
            return text
        return f"{text[:10]} {clock_text(int(moment.wall[0]) % DAY)}{offset_text(int(moment.offset[0]))}"

    def format_end(self, seconds: float) -> str:
        """The same for a position at which something ends."""
        return self.format(seconds)

    def in_times(self, solution: Solution) -> Solution:
        if solution.start is None or solution.end is None or solution.timed:
            return solution
        start = self._moments(solution.start, self.start.offset)
        end = self._moments(solution.end, self.end.offset)
        if (start.kind == DATETIME).any() or (end.kind == DATETIME).any():
            start.kind[:] = end.kind[:] = DATETIME
        point = None if solution.point is None else to_values(self._moments(np.array([solution.point])))[0]
        return replace(solution, start=to_values(start), end=to_values(end), point=point)

    def in_seconds(self, solution: Solution, intervals: Intervals) -> Solution:
        if solution.start is None or solution.end is None or not solution.timed:
            return solution
        point = [] if solution.point is None else [solution.point]
        try:
            stated = np.concatenate(
                [self.seconds(from_values(c)) for c in (solution.start, solution.end, point)]
            )
        except InvalidInstance as error:
            raise InvalidSolution(error.cause) from None
        count = len(solution.start)
        if solution.shift is not None and len(solution.shift) == len(solution.end) == count == len(intervals):
            moved = np.concatenate([intervals.start + solution.shift, intervals.end + solution.shift])
            stated = _unrounded(stated, moved)
        start, end = stated[:count], stated[count : count + len(solution.end)]
        return replace(solution, start=start, end=end, point=float(stated[-1]) if point else None)

    def respell(self, document: dict[str, Any], intervals: Intervals) -> None:
        """Put times and durations in place of the seconds in an instance's document."""
        columns = document["intervals"]
        for name in columns:
            if INTERVAL_COLUMNS[name].kind == "position":
                own = self.end if name.endswith("end") else self.start
                columns[name] = to_texts(self._moments(getattr(intervals, name), own.offset))
        for name in document.keys() & OPTIONS:
            if OPTIONS[name].kind == "distance":
                document[name] = format_duration(document[name])
            elif OPTIONS[name].kind == "range":
                document[name] = self._texts(document[name])
            elif OPTIONS[name].kind == "position":
                [document[name]] = self._texts([document[name]])
            elif OPTIONS[name].kind == "windows":
                document[name] = self._window_texts(document[name])
            elif OPTIONS[name].kind == "calendars":
                document[name] = {each: self._window_texts(own) for each, own in document[name].items()}
            elif OPTIONS[name].kind == "distances":
                document[name] = with_each_distance(document[name], lambda _, each: format_duration(each))
        if self.day_starts:
            document["day_starts"] = clock_text(self.day_starts)
        if self.zone is not None:
            document["timezone"] = self.zone.key

    def walls(self, seconds: Floats) -> Ints:
        """What the wall clock shows at each position, in microseconds."""
        return self._moments(seconds).wall

    def days_of(self, starts: Floats) -> Floats:
        """For each start, a row of where its day begins and ends."""
        cuts, midnights = self.local_days(starts.min() - 2 * _DAY, starts.max() + 2 * _DAY)
        # A change of the clocks may skip the time at which a day starts, which then starts at the change.
        marks = np.union1d(cuts, midnights + self.day_starts / SECOND)
        day = (self.walls(marks) - self.day_starts) // DAY
        edges = marks[1:][np.diff(np.maximum.accumulate(day)) > 0]
        days: Floats = edges[edges.searchsorted(starts, "right")[:, None] + [-1, 0]]
        return days

    def local_days(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Cut the line at each midnight and change of the clocks, from before `low` to past `high`.

        Returns where each piece begins, and the position that its wall clock counts from.
        """
        low, high = np.clip([low, high], self._range[0] + 2 * _DAY, self._range[1] - 2 * _DAY)
        days = np.arange(low // _DAY - 1, high // _DAY + 2) * _DAY
        offsets = self.walls(days) / SECOND - days
        begins, local = [days[:1]], [offsets[:1]]
        for day in np.flatnonzero(np.diff(offsets)).tolist():
            quarters = days[day] + np.arange(1, 97) * 900.0
            change = ((self.walls(quarters) / SECOND - quarters) != offsets[day]).argmax()
            begins, local = [*begins, quarters[change : change + 1]], [*local, offsets[day + 1 : day + 2]]
        changes, offset = np.concatenate(begins), np.concatenate(local)
        midnights = [
            np.arange(np.ceil((begin + ahead) / _DAY), np.ceil((end + ahead) / _DAY)) * _DAY - ahead
            for begin, end, ahead in zip(changes, [*changes[1:], days[-1]], offset, strict=True)
        ]
        cuts = np.unique(np.concatenate((changes, *midnights)))
        return cuts, cuts - (cuts + offset[changes.searchsorted(cuts, "right") - 1]) % _DAY

    def weekly(self, hours: str, low: float, high: float) -> Floats:
        """Rows of [low, high] in which the wall clock is within the hours. Times of day have no weekdays."""
        stretches = np.array(read_hours(hours), np.int64)
        week = np.concatenate((stretches, stretches - WEEK)) / SECOND
        if self.kind == "time":
            first, last = (int(end(self.start.wall, initial=0)) // DAY for end in (np.min, np.max))
            daily = week[(week[:, 0] >= 0) & (week[:, 0] < _DAY)]
            rows: Floats = np.concatenate(
                [daily + day * _DAY for day in range(first - 1, min(last, 999) + 1)]
            )
            return rows.compress(rows[:, 1] > first * _DAY, axis=0)
        cuts, midnights = self.local_days(low - _DAY, high + _DAY)
        weekday = (self.walls(cuts) // DAY + 3) % 7  # 1970 began on a Thursday.
        monday = (midnights - weekday * _DAY)[:-1, None]
        opens, closes = (
            np.maximum(monday + week[:, 0], cuts[:-1, None]),
            np.minimum(monday + week[:, 1], cuts[1:, None]),
        )
        return np.column_stack((opens[opens < closes], closes[opens < closes]))

    def _window_texts(self, windows: Any) -> Any:
        if not isinstance(windows, list):
            return windows
        return [each if isinstance(each, str) else self._texts(each) for each in windows]

    def _texts(self, ends: list[float | None]) -> list[Any]:
        return to_texts(self._moments(np.array([np.inf if end is None else end for end in ends], np.float64)))

    def _moments(self, seconds: Floats, offsets: Ints | None = None) -> Moments:
        """Positions as times, to the microsecond. An infinite one is empty."""
        given = np.isfinite(seconds)
        fraction, whole = np.modf(np.where(given, seconds, 0))
        if ((whole < self._range[0]) | (whole > self._range[1])).any():
            raise InvalidInstance(f"the placement {OUT_OF_RANGE}")
        instants = self.origin + whole.astype(np.int64) * SECOND + np.rint(fraction * SECOND).astype(np.int64)
        kind = TIME if self.kind == "time" else DATETIME
        if self.kind == "date" and not (instants % DAY).any():
            kind = DATE
        kinds = np.where(given, kind, EMPTY)
        if self.kind != "zoned":
            return Moments.plain(kinds, instants)
        if self.zone is not None:
            offsets = offsets_at_instants(instants, self.zone)
        elif offsets is None:
            offsets = self._nearest_offsets(instants)
        return Moments(kinds, instants + offsets, offsets)

    def _nearest_offsets(self, instants: Ints) -> Ints:
        if not len(self.start):
            return np.zeros_like(instants)
        starts = self.start.instant
        if not np.ptp(self.start.offset):
            return np.full(len(instants), self.start.offset[0])
        return self.start.offset[[np.abs(starts - instant).argmin() for instant in instants]]


def _unrounded(stated: Floats, moved: Floats) -> Floats:
    """Give back the fraction of a microsecond that the times lost and the shifts kept.

    `stated` holds the starts, the ends and perhaps a point; `moved` the first two as the shifts have them.
    """
    noise = 8 * np.spacing(np.abs(moved).max(initial=0))
    lost = np.abs(stated[: len(moved)] - moved)
    rounded = np.flatnonzero((lost > noise) & (lost <= 1 / SECOND))
    if not len(rounded):
        return stated
    # Ends that touched may differ in their last bits now, so each run of near values takes its first.
    rounded = rounded[moved[rounded].argsort()]
    values = moved[rounded]
    values = np.maximum.accumulate(np.where(np.diff(values, prepend=-np.inf) > noise, values, -np.inf))
    restored = stated.copy()
    restored[rounded] = values
    if len(stated) > len(moved) and len(at_point := values[stated[rounded] == stated[-1]]):
        restored[-1] = at_point[0]
    return restored
