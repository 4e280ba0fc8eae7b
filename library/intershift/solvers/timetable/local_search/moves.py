"""The moves of the local search.

Each changes the board through the journal, and leaves it free of clashes.
"""

import math
from typing import NamedTuple

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.random import draw_below, draw_fraction
from intershift.solvers.timetable.heuristics.board import Board, Task, digit_of, resource_in
from intershift.solvers.timetable.heuristics.profile import event_at
from intershift.solvers.timetable.heuristics.vacancies import mode_with
from intershift.solvers.timetable.local_search.journal import Journal, take_off
from intershift.solvers.timetable.local_search.pushing import (
    OUTWARD,
    clear_of_those_behind,
    close_up,
    force,
    jump,
    open_shift,
    place_the_evicted,
)
from intershift.solvers.timetable.model.openings import NOWHERE

PUSH, NUDGE, EJECT, SWAP, SWAP_FAR, REBUILD, PUSH_FAR = KINDS = range(7)


class Scales(NamedTuple):
    unit: int
    """Shifts are multiples of this."""
    length: int
    """That of a typical task."""
    extent: int
    """The stretch over which the tasks lie."""


@kernel
def make_move(
    board: Board, journal: Journal, scales: Scales, kind: int, number: int, hopeless: float
) -> None:
    """Make a move of one kind round a task."""
    random = journal.random
    task = board.tasks[number]
    way = 2 * draw_below(random, 2) - 1
    keep = number
    jump_odds = 0.0
    if kind == REBUILD:
        _rebuild(board, journal, scales, number)
        return
    if kind in (SWAP, SWAP_FAR):
        reach = 2 * scales.length if kind == SWAP else scales.extent
        _swap(board, journal, number, _draw_shift(board, random, scales, number, reach), way, hopeless)
    else:
        mode = _draw_mode(board, random, task)
        if kind == NUDGE:
            shift = task.shift + way * _draw_distance(random, scales.unit, scales.length)
            if task.shift and draw_below(random, 4):
                way = -1 if task.shift > 0 else 1
                shift = task.shift + way * min(abs(task.shift), abs(shift - task.shift))
            mode = task.mode
        else:
            reach = scales.extent if kind == PUSH_FAR else 3 * scales.length
            shift = _draw_shift(board, random, scales, number, reach)
            if mode != task.mode and not draw_below(random, 3):
                shift = task.shift
            else:
                shift = _aligned(board, random, number, mode, shift, way)
            if kind == EJECT:
                jump_odds = (1.0, 0.5)[draw_below(random, 2)]
        shift = _open_near(board, number, mode, shift, way)
        if kind != NUDGE and not draw_below(random, 3):
            way = OUTWARD
        is_new = shift != task.shift or mode != task.mode or not task.is_placed
        if shift == NOWHERE or not is_new or not take_off(board, journal, number):
            return
        if not force(board, journal, number, shift, mode, way, keep):
            journal.states[0].is_void = 1
        place_the_evicted(board, journal, keep, jump_odds, hopeless)
    if not journal.states[0].is_void:
        close_up(board, journal)


@kernel
def _draw_distance(random: Ints, unit: int, most: int) -> int:
    """A multiple of the unit, for which each order of magnitude up to `most` is as likely."""
    least = max(1.0, most / unit / 64)
    return int(least * math.exp(draw_fraction(random) * math.log(max(2.0, most / unit / least + 1)))) * unit


@kernel
def _draw_shift(board: Board, random: Ints, scales: Scales, number: int, reach: int) -> int:
    """Near where a task is, near its home, or anywhere between."""
    task = board.tasks[number]
    kind = draw_below(random, 8) if task.is_placed else 4
    if kind == 7:
        return int(task.shift // scales.unit * draw_fraction(random)) * scales.unit
    if kind == 6:
        return 0
    centre = task.shift if kind < 4 else 0
    return int(centre + (2 * draw_below(random, 2) - 1) * _draw_distance(random, scales.unit, reach))


@kernel
def _draw_mode(board: Board, random: Ints, task: Task) -> int:
    """The present one, that which was given, or one in which a single choice differs from the present."""
    sort = draw_below(random, 8)
    if task.modes == 1 or sort == 0:
        return 0
    if sort < 4:
        return int(task.mode)
    choice = board.demands[task.first_choice + draw_below(random, task.past_demand - task.first_choice)]
    old = digit_of(choice, task.mode)
    new = (old + 1 + draw_below(random, choice.options - 1)) % choice.options
    return int(task.mode + (new - old) * choice.digit)


@kernel
def _draw_demand(random: Ints, task: Task) -> int:
    """One of a task's demands, or -1 if it has none."""
    if task.first_demand == task.past_demand:
        return -1
    return int(task.first_demand + draw_below(random, task.past_demand - task.first_demand))


@kernel
def _aligned(board: Board, random: Ints, number: int, mode: int, shift: int, way: int) -> int:
    """Mostly a shift nearby at which the side that does not push touches another demand."""
    row = _draw_demand(random, board.tasks[number])
    if row < 0 or not draw_below(random, 4 if shift else 2):
        return shift
    demand = board.demands[row]
    resource = board.resources[resource_in(board.pools, demand, mode)]
    edge = demand.start + shift + demand.length * (way < 0)
    at = event_at(board.events, resource, edge) + draw_below(random, 2)
    if not resource.first < at < resource.past - 1:
        return shift
    return clear_of_those_behind(board, number, mode, shift + board.events[at].time - edge, way)


@kernel
def _open_near(board: Board, number: int, mode: int, shift: int, way: int) -> int:
    """The nearer of the allowed shifts on either side."""
    ahead = open_shift(board, number, mode, shift, way)
    if ahead == shift:
        return shift
    behind = open_shift(board, number, mode, shift, -way)
    if ahead == NOWHERE or (behind != NOWHERE and abs(behind - shift) < abs(ahead - shift)):
        return behind
    return ahead


@kernel
def _demand_near(board: Board, random: Ints, row: int, shift: int) -> int:
    """Draw another demand on this one's pool that begins or ends near where it would lie, or -1."""
    demand = board.demands[row]
    number = demand.resource
    if demand.options > 1 and draw_below(random, 2):
        number = board.pools[demand.first + draw_below(random, demand.options)]
    resource = board.resources[number]
    at = (
        event_at(board.events, resource, demand.start + shift + demand.length // 2)
        + draw_below(random, 6)
        - 2
    )
    if not resource.first < at < resource.past - 1:
        return -1
    found = max(board.events[at].demand, ~board.events[at].demand)
    other = board.tasks[board.demands[found].task]
    return (
        int(found)
        if other.is_placed and other.is_movable and board.demands[found].task != demand.task
        else -1
    )


@kernel
def _swap(board: Board, journal: Journal, number: int, near: int, way: int, hopeless: float) -> None:
    """Exchange a task with a rival for a resource that lies about where the shift `near` would take it."""
    task = board.tasks[number]
    row = _draw_demand(journal.random, task)
    found = -1 if row < 0 or not task.is_placed else _demand_near(board, journal.random, row, near)
    if found < 0:
        return
    own = board.demands[row]
    theirs = board.demands[found]
    other = board.tasks[theirs.task]
    apart = theirs.start + other.shift - own.start - task.shift
    longer = theirs.length - own.length
    # Each takes the other's beginning if the push is to the right, and its end otherwise.
    shift = task.shift + apart + longer * (way < 0)
    other_shift = other.shift - apart - longer * (way < 0)
    mode = mode_with(board, own, task.mode, theirs.resource)
    other_mode = mode_with(board, theirs, other.mode, own.resource)
    if own.resource != theirs.resource:
        if abs(apart) < own.length and draw_below(journal.random, 2):  # They only trade their resources.
            shift = task.shift
            other_shift = other.shift
    elif apart == own.length:  # Two that touch stay within the stretch that they cover.
        shift = task.shift + theirs.length
        other_shift = other.shift - own.length
    elif apart == -theirs.length:
        shift = task.shift - theirs.length
        other_shift = other.shift + own.length
    take_off(board, journal, number)
    take_off(board, journal, theirs.task)
    state = journal.states[0]
    for each, wanted, taken in ((number, shift, mode), (theirs.task, other_shift, other_mode)):
        allowed = _open_near(board, each, taken, clear_of_those_behind(board, each, taken, wanted, way), way)
        if (
            state.is_void
            or allowed == NOWHERE
            or not force(board, journal, each, allowed, taken, way, number)
        ):
            state.is_void = 1
            return
        waiting = other.penalty * (each == number)
        place_the_evicted(board, journal, each, 0.0, hopeless + waiting + (hopeless if each == number else 0))


@kernel
def _rebuild(board: Board, journal: Journal, scales: Scales, number: int) -> None:
    """Lift a task and some rivals, and put them back in a random order.

    This is ruin and recreate (Schrimpf and others, 2000).
    """
    random = journal.random
    state = journal.states[0]
    take_off(board, journal, number)
    for _ in range(2 + draw_below(random, 8)):
        source = journal.entries[draw_below(random, state.changed) * draw_below(random, 2)]
        row = _draw_demand(random, board.tasks[source.task])
        if row >= 0:
            found = _demand_near(board, random, row, source.shift * draw_below(random, 2))
            if found >= 0:
                take_off(board, journal, board.demands[found].task)
    count = state.changed
    for done in range(count):
        journal.queue[done].task = journal.entries[done].task
    for left in range(count, 0, -1):
        drawn = draw_below(random, left)
        jump(board, journal, journal.queue[drawn].task)
        journal.queue[drawn].task = journal.queue[left - 1].task
