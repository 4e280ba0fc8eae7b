"""The rules of some intervals or arcs, for the second search. Variable i is the shift of member i."""

from bisect import bisect_left
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import exactly
from intershift.instance import Instance
from intershift.model.openings import Calendar, all_windows, closed_on_circle, common, resource_calendars
from intershift.model.separations import separation_matrix
from intershift.model.shapes import Intervals
from intershift.model.ties import linked, precedence
from intershift.times.durations import DAY, SECOND
from intershift.verification.conflicts.backtracking import Difference, Rules, Unit, Way
from intershift.verification.excuses import Excuses
from intershift.verification.timetables import since_steps_began

# How far beyond everything else weekly hours are looked at, in seconds.
_WEEKS = 15 * DAY / SECOND
# After so many steps that fit no window, an interval is taken to have no place.
_MOST_STEPS = 100


class _Copy(NamedTuple):
    """An interval, or an arc on one turn of its circle."""

    member: int
    start: int
    end: int


def _pairs(copies: list[_Copy]) -> list[tuple[_Copy, _Copy]]:
    """One that is alone is paired with itself."""
    return list(combinations(copies, 2)) or [(copies[0], copies[0])]


def interval_rules(instance: Instance, intervals: Intervals, members: list[int]) -> Rules:
    return _Intervals(instance, intervals, members).rules()


class _Intervals:
    def __init__(self, instance: Instance, intervals: Intervals, members: list[int]) -> None:
        self.instance = instance
        self.intervals = intervals
        self.members = members
        self.options = options = instance.options
        columns = intervals.start, intervals.end, intervals.min_start, intervals.max_end
        positions = [float(column[i]) for column in columns if column is not None for i in members]
        positions += [end for end in options.bounds if end is not None]
        for windows in all_windows(options):
            positions += np.ravel(windows.ranges).tolist()
        positions = [each for each in positions if np.isfinite(each)]
        distances = [options.gap, options.step, options.max_move or 0, options.period or 0]
        separations = [distance for row in (options.separations or {}).values() for distance in row.values()]
        self.unit = unit = Unit([*positions, *distances, *separations])
        self.start = [unit.count(intervals.start[i]) for i in members]
        self.end = [unit.count(intervals.end[i]) for i in members]
        self.gap, self.step, _, self.period = map(unit.count, distances)
        self.fixed = [intervals.fixed is not None and bool(intervals.fixed[i]) for i in members]

        # Past all that the input names, the members can lie end to end.
        spare = float((intervals.end - intervals.start)[members].sum())
        spare += len(members) * (options.gap + 2 * options.step + options.widest_separation) + (
            options.period or 0
        )
        spare += _WEEKS * any(windows.hours for windows in all_windows(options))
        low, high = min(positions) - spare, max(positions) + spare
        self.extent = unit.count(np.floor(low)), unit.count(np.ceil(high))
        self.claims = intervals.claims(options)
        self.windows = [self._windows(i, np.floor(low), np.ceil(high)) for i in members]
        self.resources = self._resources() if options.separating else []
        rows = closed_on_circle(options, instance.clock).tolist() if self.period else []
        self.closed = [(unit.count(low), unit.count(high)) for low, high in rows]
        self.excuses = Excuses(intervals, options)
        self.separated = self._separated()

    def _windows(self, position: int, low: float, high: float) -> tuple[list[int], list[int]]:
        """Where the windows open and close that suit an interval and all its resources. An arc has one."""
        options, count = self.options, self.unit.count
        rows = np.array([[low, high]])
        if not self.period:
            own = resource_calendars(options)
            names = [
                self.claims.names[each] for each in self.claims.resource[self.claims.interval == position]
            ]
            for calendar in (
                Calendar(options.open, options.closed),
                *(own[name] for name in names if name in own),
            ):
                rows = common(calendar.openings(self.instance.clock, low, high), rows)
        return [count(opens) for opens, _ in rows.tolist()], [count(closes) for _, closes in rows.tolist()]

    def _separated(self) -> list[tuple[Difference, Difference]]:
        """For each pair that must be apart, the rule with the one first and that with the other first."""
        if not self.options.separations or self.intervals.kind is None:
            return []
        kinds, matrix = separation_matrix(self.options.separations, self.intervals.kind)
        kind = kinds[self.members]

        def leads(a: int, b: int) -> Difference:
            return Difference(a, b, self.end[a] + self.unit.count(matrix[kind[a], kind[b]]) - self.start[b])

        pairs = {pair for _, amounts in self.resources for pair in combinations(sorted(amounts), 2)}
        return [
            (leads(a, b), leads(b, a))
            for a, b in sorted(pairs)
            if min(kind[a], kind[b]) >= 0
            and not np.isnan(matrix[kind[a], kind[b]])
            and not self._may_clash(a, b)
        ]

    def _may_clash(self, one: int, other: int) -> bool:
        return bool(
            self.excuses.cover_pairs(np.array([self.members[one]]), np.array([self.members[other]]))[0]
        )

    def rules(self) -> Rules:
        low, high = zip(*map(self._limits, range(len(self.members))), strict=True)
        if self.options.separating:
            ways_to_mend = self._ways_to_part
        elif self.options.target == "k-connected":
            ways_to_mend = self._ways_to_connect
        else:
            ways_to_mend = self._ways_to_gather
        differences = [*self._precedences(), *self._links(), *self._order()]
        return Rules(list(low), list(high), ways_to_mend, differences, self._next_allowed)

    def _limits(self, member: int) -> tuple[int, int]:
        options, count, i = self.options, self.unit.count, self.members[member]
        start, end = self.start[member], self.end[member]
        lows, highs = [self.extent[0] - start], [self.extent[1] - end]
        for limits, own, bound, edge in (
            (lows, self.intervals.min_start, options.bounds[0], start),
            (highs, self.intervals.max_end, options.bounds[1], end),
        ):
            if own is not None and np.isfinite(own[i]):
                limits.append(count(own[i]) - edge)
            if bound is not None:
                limits.append(count(bound) - edge)
        if options.max_move is not None:
            lows.append(-count(options.max_move))
            highs.append(count(options.max_move))
        if self.fixed[member] or options.direction == "right":
            lows.append(0)
        if self.fixed[member] or options.direction == "left":
            highs.append(0)
        return max(lows), min(highs)

    def _next_allowed(self, member: int, shift: int) -> int | None:
        """The next shift that puts a member inside a window, and on a step unless it stays."""
        if self.fixed[member]:
            return shift
        opens, closes = self.windows[member]
        home, length = self.start[member], self.end[member] - self.start[member]
        start = home + shift
        for _ in range(_MOST_STEPS):
            windows = range(bisect_left(closes, start + length), len(opens))
            window = next((at for at in windows if opens[at] + length <= closes[at]), None)
            if window is None:
                return None
            start = max(start, opens[window])
            if wait := self._wait_for_opening(start, length):
                start += wait
                continue
            wait = self._wait_for_step(start)
            if not wait or start == home:
                return start - home
            start = min(start + wait, home) if start < home else start + wait
        return None

    def _wait_for_opening(self, start: int, length: int) -> int:
        """On a circle, until the end of some closed stretch that an arc meets."""
        for low, high in self.closed:
            wait = (high - start - 1) % self.period + 1
            if start + wait - (high - low) < start + length:
                return wait
        return 0

    def _wait_for_step(self, start: int) -> int:
        if self.step and self.period:
            return min(-(start % self.period) % self.step, -start % self.period)
        if not self.step or self.instance.clock is None:
            return -start % (self.step or 1)
        counted = self.unit.count(since_steps_began(self.instance, np.array([start / self.unit.parts]))[0])
        wait, day = -counted % self.step, self.unit.count(DAY / SECOND)
        return min(wait, day - counted) if self.step <= day else wait

    def _precedences(self) -> list[Difference]:
        if self.intervals.after is None:
            return []
        member = {i: number for number, i in enumerate(self.members)}
        earlier, later = precedence(self.intervals.after, self.intervals.id)
        return [
            Difference(member[a], member[b], self.end[member[a]] - self.start[member[b]])
            for a, b in zip(earlier.tolist(), later.tolist(), strict=True)
            if a in member and b in member and not self._may_clash(member[a], member[b])
        ]

    def _links(self) -> list[Difference]:
        if self.intervals.link is None:
            return []
        leader = linked(self.intervals.link)[self.members]
        return [Difference(a, b, 0) for a, b in permutations(range(len(leader)), 2) if leader[a] == leader[b]]

    def _order(self) -> list[Difference]:
        """No centre passes the next. On a circle, nor does the last pass the first a turn later."""
        if self.options.order == "free":
            return []
        centre = [(start + end) // 2 for start, end in zip(self.start, self.end, strict=True)]
        sequence = list(range(len(centre)))
        if self.period:
            centre = [each % self.period for each in centre]
        if self.options.order == "sorted":
            sequence.sort(key=centre.__getitem__)
        if not self.period:
            return [Difference(a, b, centre[a] - centre[b]) for a, b in pairwise(sequence)]
        rules = [Difference(a, b, -((centre[b] - centre[a]) % self.period)) for a, b in pairwise(sequence)]
        return [
            *rules,
            Difference(sequence[-1], sequence[0], -self.period - sum(each.least for each in rules)),
        ]

    def _resources(self) -> list[tuple[Fraction, dict[int, Fraction]]]:
        """The capacity of each resource that a member takes, and how much each member takes of it."""
        claims = self.claims
        amounts: dict[int, dict[int, Fraction]] = {}
        for row in np.flatnonzero(np.isin(claims.interval, self.members)).tolist():
            member = self.members.index(claims.interval[row])
            amounts.setdefault(claims.resource[row], {})[member] = exactly(claims.amount[row])
        return [(exactly(claims.capacity[resource]), taken) for resource, taken in amounts.items()]

    def _covering(self, member: int, shift: int, point: int, beyond_end: int) -> list[_Copy]:
        """The copies of a member that start by `point` and end less than `beyond_end` before it."""
        start, end = self.start[member], self.end[member] + beyond_end
        if not self.period:
            return [_Copy(member, start, end)] if start + shift <= point < end + shift else []
        turns = range((point - end - shift) // self.period + 1, (point - start - shift) // self.period + 1)
        return [_Copy(member, start + turn * self.period, end + turn * self.period) for turn in turns[:20]]

    def _ways_to_part(self, shifts: list[int]) -> list[Way] | None:
        """Of those that overbook a resource at one point, some two must not meet."""
        for ways in self.separated:
            if all(shifts[way.later] - shifts[way.earlier] < way.least for way in ways):
                return [[way] for way in ways]
        for capacity, amounts in self.resources:
            for point in sorted(self.start[member] + shifts[member] for member in amounts):
                copies = [
                    copy
                    for member in amounts
                    for copy in self._covering(member, shifts[member], point, self.gap)
                ]
                is_over = sum(amounts[copy.member] for copy in copies) > capacity or len(copies) >= 20
                if is_over and not all(self._may_clash(a.member, b.member) for a, b in _pairs(copies)):
                    return [
                        [Difference(a.member, b.member, a.end - b.start)]
                        for a, b in permutations(copies, 2)
                        if a.member != b.member
                    ]
        return None

    def _ways_to_connect(self, shifts: list[int]) -> list[Way] | None:
        """Where fewer than k continue past an end, one that has ended must meet one that has yet to start."""
        k, everyone = self.options.k or 1, range(len(shifts))
        if len(shifts) <= k:
            return []
        for point in sorted(self.end[i] + shifts[i] for i in everyone):
            ended = [i for i in everyone if self.end[i] + shifts[i] <= point]
            waiting = [i for i in everyone if self.start[i] + shifts[i] > point]
            if waiting and len(shifts) - len(ended) - len(waiting) < k:
                return [[Difference(a, b, self.start[a] - self.end[b])] for a, b in product(waiting, ended)]
        return None

    def _ways_to_gather(self, shifts: list[int]) -> list[Way] | None:
        """If too few share a point, each way chooses who gathers, and round the start of which of them."""
        k, everyone = self.options.k or len(shifts), range(len(shifts))
        for point in (self.start[i] + shifts[i] for i in everyone):
            if sum(bool(self._covering(i, shifts[i], point, 1)) for i in everyone) >= k:
                return None
        return [
            way
            for group in combinations(everyone, k)
            for host in group
            if (way := self._visit(host, group, shifts))
        ]

    def _visit(self, host: int, guests: tuple[int, ...], shifts: list[int]) -> Way:
        """The rules by which each guest covers the host's start: on a circle, with its next copy that can."""
        rules, point = [], self.start[host] + shifts[host]
        for guest in guests:
            turns = (
                (point - self.start[guest] - shifts[guest]) // self.period * self.period if self.period else 0
            )
            rules.append(Difference(guest, host, self.start[guest] + turns - self.start[host]))
            rules.append(Difference(host, guest, self.start[host] - self.end[guest] - turns))
        return rules
