"""Make room for a task, and close up behind one.

A task that is forced into a place evicts those in its way. Each of them is pushed aside, evicting others in
turn, or jumps to its best free place. That is an ejection chain (Glover, 1996). Tasks that are pushed on a
resource queue up behind each other, so a block that touches moves as a whole and keeps its order.
"""

import numpy as np

from intershift.compiled import kernel
from intershift.solvers.core.random import draw_fraction
from intershift.solvers.timetable.heuristics.board import Board, limits_among_placed, resource_in
from intershift.solvers.timetable.heuristics.insertion import best_place
from intershift.solvers.timetable.heuristics.profile import Resource, event_at
from intershift.solvers.timetable.heuristics.vacancies import (
    BARRED,
    clear_of,
    need_beside_its_own,
    next_free,
    next_in_hours,
    rival_too_close,
)
from intershift.solvers.timetable.local_search.journal import MOST_STEPS, Journal, energy, put_down, take_off
from intershift.solvers.timetable.model.openings import NOWHERE, next_open

# In place of a way: each that is evicted goes to the side on which its middle lies.
OUTWARD = 0
_NO_OVERLOAD = -1
_BLOCKED = -2
# So many tasks beside a vacated place are asked whether they would like it.
_MOST_ASKED = 3


@kernel
def open_shift(board: Board, number: int, mode: int, shift: int, way: int) -> int:
    """The nearest shift from `shift` on that a task's own limits and calendars allow, or `NOWHERE`."""
    task = board.tasks[number]
    limit = task.high if way > 0 else task.low
    shift = max(shift, task.low) if way > 0 else min(shift, task.high)
    while way * shift <= way * limit:
        if not board.has_calendar:
            return shift
        shift = next_open(board.openings, board.spans, task.first_span, task.past_span, shift, way, limit)
        tried = shift
        for row in range(task.first_choice, task.past_demand if shift != NOWHERE else 0):
            demand = board.demands[row]
            resource = board.resources[resource_in(board.pools, demand, mode)]
            begin = next_in_hours(board, task, row, resource, demand.start + shift, way)
            if begin == NOWHERE:
                return NOWHERE
            shift = begin - demand.start
        if shift == tried:
            return shift
    return NOWHERE


@kernel
def clear_of_those_behind(board: Board, number: int, mode: int, shift: int, way: int) -> int:
    """Find the first shift from `shift` on at which a task keeps its separations from those behind it.

    Those are the demands that begin no further on than its own.
    """
    task = board.tasks[number]
    for row in range(task.first_demand, task.first_demand if task.is_plain else task.past_demand):
        demand = board.demands[row]
        resource = board.resources[resource_in(board.pools, demand, mode)]
        first = demand.start + shift
        while True:
            rival = rival_too_close(board, resource, demand, demand.start + shift, way)
            if rival < 0:
                break
            other = board.demands[rival]
            if other.task == number or way * (other.start + board.tasks[other.task].shift) > way * first:
                break
            shift = clear_of(board, demand, other, way) - demand.start
    return shift


@kernel
def _in_the_way(
    board: Board, resource: Resource, begin: int, end: int, most: int, way: int, keep: int
) -> int:
    """A placed demand that may be evicted to bring the load from `begin` to `end` down towards `most`.

    For a push to the right, it is the one that began last at the first overload, since that has least far to
    go.
    """
    events = board.events
    if way >= 0:
        at = event_at(events, resource, begin)
        while (
            events[np.uint64(at)].load <= most or events[np.uint64(at)].time == events[np.uint64(at + 1)].time
        ):
            at += 1
            if events[np.uint64(at)].time >= end:
                return _NO_OVERLOAD
    else:
        at = event_at(events, resource, end - 1)
        while (
            events[np.uint64(at)].load <= most or events[np.uint64(at)].time == events[np.uint64(at + 1)].time
        ):
            if events[np.uint64(at)].time <= begin:
                return _NO_OVERLOAD
            at -= 1
    point = events[at].time
    unseen = events[at].load
    at += way < 0
    while unseen > most and resource.first < at < resource.past - 1:
        row = events[np.uint64(at)].demand if way >= 0 else ~events[np.uint64(at)].demand
        at += -1 if way >= 0 else 1
        if row < 0:
            continue
        demand = board.demands[row]
        task = board.tasks[demand.task]
        if task.is_placed and demand.start + task.shift <= point < demand.start + task.shift + demand.length:
            if task.is_movable and demand.task != keep:
                return int(row)
            most -= demand.amount
            unseen -= demand.amount
            if most < 0:
                break
    return _BLOCKED


@kernel
def _too_close(board: Board, resource: Resource, row: int, begin: int, way: int, keep: int) -> int:
    """Like `_in_the_way`, for a demand that would break a separation."""
    rival = rival_too_close(board, resource, board.demands[row], begin, -1 if way < 0 else 1)
    if rival < 0:
        return _NO_OVERLOAD
    number = board.demands[rival].task
    return rival if board.tasks[number].is_movable and number != keep else _BLOCKED


@kernel
def _evict(board: Board, journal: Journal, number: int, row: int, way: int) -> bool:
    state = journal.states[0]
    if state.evicted == MOST_STEPS or not take_off(board, journal, number):
        state.is_void = 1
        return False
    evicted = journal.queue[state.evicted]
    evicted.task = number
    evicted.demand = row
    evicted.way = way
    state.evicted += 1
    state.pending += board.tasks[number].penalty
    return True


@kernel
def force(board: Board, journal: Journal, number: int, shift: int, mode: int, way: int, keep: int) -> bool:
    """Put a lifted task at a shift that its limits and calendars allow, and evict all that is in its way.

    False if something there cannot move, or is the task to `keep`.
    """
    task = board.tasks[number]
    for row in range(task.first_arc, task.past_arc):
        arc = board.arcs[row]
        other = board.tasks[arc.other]
        if other.is_placed and arc.way * (other.shift - shift) < arc.distance:
            is_evictable = other.is_movable and arc.other != keep
            if not (is_evictable and _evict(board, journal, arc.other, -1, arc.way)):
                return False
    for row in range(task.first_demand, task.past_demand):
        demand = board.demands[row]
        resource = board.resources[resource_in(board.pools, demand, mode)]
        begin = demand.start + shift
        end = begin + demand.length
        need = demand.amount if task.is_plain else need_beside_its_own(board, task, row, mode)
        if need == BARRED or need > resource.capacity:
            return False
        while True:
            found = _NO_OVERLOAD
            if need:
                found = _in_the_way(board, resource, begin, end, resource.capacity - need, way, keep)
            if found == _NO_OVERLOAD and not task.is_plain:
                found = _too_close(board, resource, row, begin, way, keep)
            if found == _NO_OVERLOAD:
                break
            if found == _BLOCKED:
                return False
            victim = board.demands[found]
            victim_way = way
            if way == OUTWARD:
                middle = 2 * (victim.start + board.tasks[victim.task].shift) + victim.length
                victim_way = 1 if middle >= begin + end else -1
            if not _evict(board, journal, victim.task, found, victim_way):
                return False
    put_down(board, journal, number, shift, mode)
    for row in range(task.first_demand, task.past_demand):
        demand = board.demands[row]
        resource = board.resources[demand.resource]
        if way >= 0:
            resource.right_front = demand.start + shift + demand.length
        if way <= 0:
            resource.left_front = demand.start + shift
    return True


@kernel
def jump(board: Board, journal: Journal, number: int) -> None:
    """Put a lifted task at its best free place, unless it has none that is better than having no place."""
    task = board.tasks[number]
    shift, mode = best_place(board, number, task.penalty)
    journal.states[0].steps += task.steps
    if shift != NOWHERE and energy(board, journal, task, shift, mode) < task.penalty:
        put_down(board, journal, number, shift, mode)


@kernel
def place_the_evicted(board: Board, journal: Journal, keep: int, jump_odds: float, hopeless: float) -> None:
    """Each jumps by these odds, or if it cannot be pushed.

    The move is void once it has cost over `hopeless`.
    """
    state = journal.states[0]
    while state.served < state.evicted and not state.is_void:
        if state.delta - state.pending > hopeless:
            state.is_void = 1
            return
        evicted = journal.queue[state.served]
        state.served += 1
        number = evicted.task
        task = board.tasks[number]
        state.pending -= task.penalty
        if draw_fraction(journal.random) < jump_odds:
            jump(board, journal, number)
            continue
        low, high = limits_among_placed(board, number)
        shift = max(task.shift, low) if evicted.way > 0 else min(task.shift, high)
        if evicted.demand >= 0:
            demand = board.demands[evicted.demand]
            resource = board.resources[demand.resource]
            if evicted.way > 0:
                shift = max(shift, resource.right_front - demand.start)
            else:
                shift = min(shift, resource.left_front - demand.start - demand.length)
        shift = clear_of_those_behind(board, number, task.mode, shift, evicted.way)
        shift = open_shift(board, number, task.mode, shift, evicted.way)
        is_too_far = shift == NOWHERE or energy(board, journal, task, shift, task.mode) >= task.penalty
        if is_too_far or not force(board, journal, number, shift, task.mode, evicted.way, keep):
            jump(board, journal, number)


@kernel
def _slide(board: Board, journal: Journal, number: int, shift: int, way: int) -> bool:
    """Move a placed task as far towards `shift` as there is room, and as it gains or goes for free."""
    task = board.tasks[number]
    if not (task.is_placed and task.is_movable):
        return False
    low, high = limits_among_placed(board, number)
    shift = max(shift, low) if way < 0 else min(shift, high)
    if (task.left if way < 0 else task.right) > 0:
        shift = max(shift, 0) if way < 0 else min(shift, 0)
    old = task.shift
    if way * shift <= way * old or not take_off(board, journal, number):
        return False
    found, _ = next_free(board, task, task.mode, shift, -way, old)
    put_down(board, journal, number, old if found == NOWHERE else found, task.mode)
    return bool(task.shift != old)


@kernel
def _pull_into(board: Board, journal: Journal, resource: Resource, begin: int, end: int, way: int) -> None:
    """Offer a vacated stretch to the demands that lie next to it, which would get there by going `way`."""
    events = board.events
    # Start from those that touch the stretch, since they are the ones that it held back.
    at = event_at(events, resource, end - 1) + 1 if way < 0 else event_at(events, resource, begin)
    asked = 0
    while asked < _MOST_ASKED and resource.first < at < resource.past - 1:
        row = events[np.uint64(at)].demand if way < 0 else ~events[np.uint64(at)].demand
        if row >= 0 and board.tasks[board.demands[row].task].is_placed:
            demand = board.demands[row]
            shift = begin - demand.start if way < 0 else end - demand.start - demand.length
            if _slide(board, journal, demand.task, shift, way) or demand.amount == resource.capacity:
                return
            asked += 1
        at -= way


@kernel
def close_up(board: Board, journal: Journal) -> None:
    """Let neighbours slide into the places that the move has vacated, and their neighbours into theirs."""
    state = journal.states[0]
    at = 0
    while at < state.changed < len(journal.entries) - 1:
        entry = journal.entries[at]
        at += 1
        task = board.tasks[entry.task]
        if not entry.was_placed or (task.is_placed and task.shift == entry.shift and task.mode == entry.mode):
            continue
        for row in range(task.first_demand, task.past_demand):
            demand = board.demands[row]
            vacated = resource_in(board.pools, demand, entry.mode)
            resource = board.resources[vacated]
            begin = demand.start + entry.shift
            end = begin + demand.length
            by = task.shift - entry.shift
            is_clear = not task.is_placed or vacated != demand.resource or abs(by) >= demand.length
            if is_clear or by < 0:
                _pull_into(board, journal, resource, begin if is_clear else end + by, end, -1)
            if is_clear or by > 0:
                _pull_into(board, journal, resource, begin, end if is_clear else begin + by, 1)
        for row in range(task.first_arc, task.past_arc):
            arc = board.arcs[row]
            was_tight = arc.way * (board.tasks[arc.other].shift - entry.shift) == arc.distance
            if was_tight and task.is_placed and arc.way * (task.shift - entry.shift) < 0:
                _slide(board, journal, arc.other, task.shift + arc.way * arc.distance, -arc.way)
    state.is_void = 0
