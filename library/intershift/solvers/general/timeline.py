"""Place bodies one at a time, each as near its wish as those placed so far allow."""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import working_clock
from intershift.solvers.budget import Budget
from intershift.solvers.general.plan import Plan
from intershift.solvers.problem import FAR


class Timeline:
    """For each resource, the points at which its load changes and the load from each on."""

    def __init__(self, plan: Plan, shift: Ints, placed: Flags) -> None:
        self.plan, self.shift, self.placed = plan, shift.tolist(), placed.tolist()
        self._capacity = plan.capacity.tolist()
        self._first = plan.claims["body"].searchsorted(np.arange(len(plan) + 1)).tolist()
        self._rules: dict[int, list[tuple[int, int, int]]] = {}
        for before, after, distance in zip(*(column.tolist() for column in plan.rules), strict=True):
            self._rules.setdefault(after, []).append((before, 1, distance))
            self._rules.setdefault(before, []).append((after, -1, -distance))
        claims = plan.claims[placed[plan.claims["body"]]]
        start = claims["start"] + shift[claims["body"]]
        used = np.unique(plan.claims["resource"])
        at = np.concatenate((start, start + claims["length"], np.full(len(used), -3 * FAR)))
        resource = np.concatenate((claims["resource"], claims["resource"], used))
        order = np.lexsort((at, resource))
        at, resource = at[order], resource[order]
        load = np.concatenate((claims["amount"], -claims["amount"], 0 * used))[order].cumsum()
        last = np.append((at[1:] != at[:-1]) | (resource[1:] != resource[:-1]), True)[: len(at)]
        cuts = resource[last].searchsorted(used[1:])
        lines = zip(used.tolist(), np.split(at[last], cuts), np.split(load[last], cuts), strict=False)
        self._lines = {number: (points.tolist(), loads.tolist()) for number, points, loads in lines}

    def nearest(self, body: int, wish: int = 0) -> int | None:
        """The best free shift on either side of `wish`, for a body that is not placed."""
        found = [shift for way in (1, -1) if (shift := self.next_free(body, wish, way)) is not None]
        return min(found, key=lambda shift: self.plan.rank(body, shift), default=None)

    def next_free(self, body: int, shift: int, way: int) -> int | None:
        low, high = -FAR, FAR
        for other, side, distance in self._rules.get(body, ()):
            if self.placed[other] and side > 0:
                low = max(low, self.shift[other] + distance)
            elif self.placed[other]:
                high = min(high, self.shift[other] + distance)
        claims = self._claims(body)
        tried = self.plan.next_allowed(body, max(shift, low) if way > 0 else min(shift, high), way)
        while tried is not None and low <= tried <= high:
            shift = tried
            for _, start, length, resource, amount in claims:
                shift = self._past_crowds(resource, start + shift, length, amount, way) - start
            if shift == tried:
                return shift
            tried = self.plan.next_allowed(body, shift, way)
        return None

    def put(self, body: int, shift: int) -> None:
        self.shift[body], self.placed[body] = shift, True
        self._add(body, 1)

    def lift(self, body: int) -> None:
        self.placed[body] = False
        self._add(body, -1)

    def _claims(self, body: int) -> list[tuple[int, int, int, int, int]]:
        claims: list[tuple[int, int, int, int, int]]
        claims = self.plan.claims[self._first[body] : self._first[body + 1]].tolist()
        return claims

    def _past_crowds(self, resource: int, start: int, length: int, amount: int, way: int) -> int:
        points, loads = self._lines[resource]
        most = self._capacity[resource] - amount
        if way > 0:
            at = bisect_right(points, start) - 1
            while at < len(points) and points[at] < start + length:
                start, at = points[at + 1] if loads[at] > most else start, at + 1
        else:
            at = bisect_left(points, start + length) - 1
            while at >= 0 and (at + 1 == len(points) or points[at + 1] > start):
                start, at = points[at] - length if loads[at] > most else start, at - 1
        return start

    def _add(self, body: int, sign: int) -> None:
        for _, start, length, resource, amount in self._claims(body):
            points, loads = self._lines[resource]
            places = []
            for point in (start + self.shift[body], start + self.shift[body] + length):
                at = bisect_left(points, point)
                if at == len(points) or points[at] != point:
                    points.insert(at, point)
                    loads.insert(at, loads[at - 1])
                places.append(at)
            for at in range(*places):
                loads[at] += sign * amount
            for at in reversed(places):
                if loads[at] == loads[at - 1]:
                    del points[at], loads[at]


def patch(plan: Plan, shift: Ints, faulty: Flags, budget: Budget) -> tuple[Ints, Flags]:
    """Leave the others be. Of the faulty, the heaviest that can stay do, and the rest look for room.

    Returns the shifts, and who found none.
    """
    timeline, bodies = Timeline(plan, shift, ~faulty), plan.bodies
    rank = np.where(bodies["low"] == bodies["high"], np.inf, bodies["left"] + bodies["right"])
    # Of equally heavy ones the largest stay, since the small find room nearer by.
    order, waiting = np.lexsort((-_sizes(plan), -rank)), []
    for body in _in_time(order[faulty[order]].tolist(), budget):
        wish = int(shift[body])
        if timeline.next_free(body, wish, 1) == wish:
            timeline.put(body, wish)
        else:
            waiting.append(body)
    for body in _in_time(waiting, budget):
        if (found := timeline.nearest(body)) is not None:
            timeline.put(body, found)
    return np.array(timeline.shift), ~np.array(timeline.placed)


def queues(plan: Plan, wish: Ints, budget: Budget) -> Iterator[Ints]:
    """All placed afresh: by wish from their wishes, and then by deadline and size from their limits."""
    start = plan.spans["start"][plan.spans["body"].searchsorted(np.arange(len(plan)))]
    low, high = plan.rules.earliest(plan.bodies["low"].copy()), plan.rules.latest(plan.bodies["high"].copy())
    wish, deadline = wish.clip(low, high), np.where(high < FAR // 2, start + high, FAR)
    yield _queue_up(plan, _as_ruled(plan, np.lexsort((deadline, start + wish))), wish, budget)
    early = np.maximum(low, plan.openings.windows[0, 0] - start)
    order = _as_ruled(plan, np.lexsort((-_sizes(plan), deadline)))
    yield _queue_up(plan, order, np.where(early > -FAR // 2, early, wish), budget)


def _as_ruled(plan: Plan, order: Ints) -> Ints:
    """As near to `order` as can be with each after those that it must follow. Circles of rules come last."""
    if not len(plan.rules.before):
        return order
    rank, first = order.argsort(), plan.rules.before.searchsorted(np.arange(len(plan) + 1)).tolist()
    later = rank[plan.rules.after].tolist()
    awaited = np.bincount(plan.rules.after, minlength=len(plan))[order].tolist()
    ready, bodies, done = [at for at, count in enumerate(awaited) if not count], order.tolist(), []
    while ready:
        done.append(body := bodies[heapq.heappop(ready)])
        for at in later[first[body] : first[body + 1]]:
            awaited[at] -= 1
            if not awaited[at]:
                heapq.heappush(ready, at)
    return np.concatenate((np.array(done, np.int64), order[np.array(awaited) > 0]))


def _queue_up(plan: Plan, order: Ints, floor: Ints, budget: Budget) -> Ints:
    """Place all afresh in `order`, each at the first free shift from its `floor` on, or else before."""
    timeline = Timeline(plan, floor, plan.bodies["low"] == plan.bodies["high"])
    for body in _in_time(order[(plan.bodies["low"] < plan.bodies["high"])[order]].tolist(), budget):
        for way in (1, -1):
            if (found := timeline.next_free(body, int(floor[body]), way)) is not None:
                timeline.put(body, found)
                break
    return np.array(timeline.shift)


def draw_back(plan: Plan, shift: Ints, budget: Budget) -> Ints:
    """Take back as much of each move as the others allow. No objective gets worse."""
    timeline, changed = Timeline(plan, shift, np.ones(len(plan), np.bool_)), True
    where = np.zeros(len(plan), np.int64)
    where[plan.spans["body"]] = plan.spans["start"]
    # One that was pushed can follow only once the one that pushed it has gone back.
    moved = np.flatnonzero(shift)
    moved = moved[((where + shift) * np.sign(shift))[moved].argsort(kind="stable")]
    while changed:
        changed = False
        for body in _in_time(moved.tolist(), budget):
            if before := timeline.shift[body]:
                timeline.lift(body)
                ranks = plan.rank(body, before)
                for way in (1, -1):
                    found = timeline.next_free(body, 0, way)
                    if found is not None and _gains(plan.rank(body, found), ranks):
                        timeline.shift[body], ranks, changed = found, plan.rank(body, found), True
                timeline.put(body, timeline.shift[body])
    return np.array(timeline.shift)


def _sizes(plan: Plan) -> Floats:
    claims = plan.claims
    return np.bincount(claims["body"], claims["length"] * 1.0 * claims["amount"], len(plan)).astype(
        np.float64
    )


def _gains(new: tuple[float, ...], old: tuple[float, ...]) -> bool:
    return new != old and all(a <= b for a, b in zip(new[:-1], old[:-1], strict=True)) and new < old


def _in_time(bodies: Iterable[int], budget: Budget) -> Iterable[int]:
    """Until the deadline. A caller who wants the best so far has none yet, and so waits."""
    for count, body in enumerate(bodies):
        if count % 16 == 15 and not budget.remaining() and working_clock() >= budget.deadline:
            return
        yield body
