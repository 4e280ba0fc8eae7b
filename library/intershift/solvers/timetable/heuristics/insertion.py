"""Place tasks one at a time, each as well as those placed so far allow.

This is serial schedule generation (Kolisch, 1996).
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel, working_clock
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import DROPPED, Placement
from intershift.solvers.core.objective import MOVED, is_cheaper
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.timetable.heuristics.board import (
    Board,
    Task,
    lift,
    limits_among_placed,
    put,
    terms_of,
)
from intershift.solvers.timetable.heuristics.vacancies import ANY_MODE, next_free
from intershift.solvers.timetable.model.openings import NOWHERE, OPENS
from intershift.solvers.timetable.model.timetable import Timetable

# The clock is read after so many tasks.
_BATCH = 128


def preferred_placement(timetable: Timetable) -> tuple[Placement, Ints]:
    """What each task would do if it were alone, and the tasks that need a place and have none even then.

    Choices are not asked, so a task's own resource may be away there. No placement costs less.
    """
    shift = _best_shifts_alone(timetable)
    is_stuck = shift == NOWHERE
    # Leaving out a task of no weight is free, while a move may have a weight of its own for its direction.
    is_better_out = (timetable.tasks["loss"] == 0) & (timetable.terms(MOVED, shift) > 0)
    is_dropped = timetable.is_optional & (is_stuck | is_better_out)
    preferred = Placement.of(np.where(is_dropped, 0, shift))
    preferred.mode[is_dropped] = DROPPED
    return preferred, np.flatnonzero(is_stuck & ~is_dropped)


def _best_shifts_alone(timetable: Timetable) -> Ints:
    """Return each task's cheapest shift within its limits and calendars, or `NOWHERE` if it has none."""
    forced = timetable.forced_shifts()
    misfits = np.flatnonzero(~timetable.allows(np.arange(len(timetable)), forced))
    if not len(misfits):
        return forced
    certain = replace(timetable, choices=timetable.choices[:0]) if len(timetable.choices) else timetable
    board = Board.of(certain, Placement.of(forced), np.zeros(len(timetable), np.bool_))
    _find_best_places(board, misfits)
    shift: Ints = board.tasks["shift"].copy()
    return shift


def repair(
    timetable: Timetable, placement: Placement, is_faulty: Flags, budget: Budget
) -> tuple[Placement, Flags]:
    """Leave the others be. Of the faulty tasks, the heaviest that can stay do, and the rest look for room.

    The optional ones come last, and are left out if they find none. Also returns which others found none.
    """
    board = Board.of(timetable, placement, ~is_faulty)
    tasks = timetable.tasks
    weight = np.where(timetable.is_movable, tasks["left"] + tasks["right"], np.inf)
    # Of equally heavy ones the largest stay, since the small find room nearer by. Among optional ones, more
    # of the small fit.
    order = np.lexsort((np.where(timetable.is_optional, 1, -1) * _sizes(timetable), -weight))
    for is_due in (is_faulty & ~timetable.is_optional, is_faulty & timetable.is_optional):
        due = order[is_due[order]]
        _in_batches(lambda batch: _put_where_they_are(board, batch), due, budget)
        due = due[board.tasks["is_placed"][due] == 0]
        _in_batches(lambda batch: _put_at_best_places(board, batch), due, budget)
    return board.placement(), board.unplaced()


def queues(timetable: Timetable, preferred: Placement, budget: Budget) -> Iterator[Placement]:
    """All tasks placed afresh, with those that find no room left faulty.

    First they go by their preferred starts, from there on. Then they go by deadline, from their
    limits.
    """
    start = timetable.tasks["start"]
    precedences = timetable.without_optional().precedences
    low, high = timetable.limits()
    low = precedences.earliest(low)
    high = precedences.latest(high)
    shift = preferred.shift.clip(low, high)
    deadline = np.where(high < FAR // 2, start + high, FAR)
    yield _queue_up(
        timetable, np.lexsort((deadline, start + shift)), Placement(shift, preferred.mode), budget
    )
    earliest = np.maximum(low, timetable.openings.windows[0, OPENS] - start)
    floors = Placement(np.where(earliest > -FAR // 2, earliest, shift), preferred.mode)
    due = start + shift + timetable.spans["length"][timetable.first_span[:-1]]
    ties = -_sizes(timetable) if timetable.tasks["left"][timetable.is_movable].any() else due
    yield _queue_up(timetable, np.lexsort((ties, deadline)), floors, budget)


def draw_back(timetable: Timetable, placement: Placement, budget: Budget) -> Placement:
    """Take back as much of each move as the others allow. No criterion gets worse.

    A task also goes back to its own resources, and one that is left out comes back, where there is room.
    """
    board = Board.of(timetable, placement, np.ones(len(timetable), np.bool_))
    shift = placement.shift
    moved = np.flatnonzero((shift != 0) | (placement.mode != 0))
    # One that was pushed can follow only once the one that pushed it has gone back.
    moved = moved[((timetable.tasks["start"] + shift) * np.sign(shift))[moved].argsort(kind="stable")]
    while True:
        _in_batches(lambda batch: _draw_back(board, batch), moved, budget)
        drawn = board.placement()
        if timetable.has_modes and is_cheaper(timetable.cost(placement), timetable.cost(drawn)):
            return placement  # The board adds up the changes of a link, where only its longest move counts.
        if not drawn.differs_from(placement).any() or not budget.remaining():
            return drawn
        placement = drawn


def _queue_up(timetable: Timetable, order: Ints, floors: Placement, budget: Budget) -> Placement:
    order = _after_predecessors(timetable, order[timetable.is_optional[order].argsort(kind="stable")])
    board = Board.of(timetable, floors, ~timetable.is_movable)
    _in_batches(lambda batch: _put_at_first_places(board, batch), order[timetable.is_movable[order]], budget)
    return board.placement()


def _after_predecessors(timetable: Timetable, order: Ints) -> Ints:
    """As near to `order` as can be, with each task after those that it must follow. Circles come last."""
    before, after, _ = timetable.precedences
    if not len(before):
        return order
    first = before.searchsorted(np.arange(len(timetable) + 1)).tolist()
    later_ranks = order.argsort()[after].tolist()
    awaited = np.bincount(after, minlength=len(timetable))[order].tolist()
    ready = [rank for rank, count in enumerate(awaited) if not count]
    tasks = order.tolist()
    done = []
    while ready:
        task = tasks[heapq.heappop(ready)]
        done.append(task)
        for rank in later_ranks[first[task] : first[task + 1]]:
            awaited[rank] -= 1
            if not awaited[rank]:
                heapq.heappush(ready, rank)
    return np.concatenate((np.array(done, np.int64), order[np.array(awaited) > 0]))


def _sizes(timetable: Timetable) -> Floats:
    sizes = np.zeros(len(timetable))
    for rows in (timetable.demands, timetable.choices):
        sizes += np.bincount(rows["task"], rows["length"] * 1.0 * rows["amount"], len(timetable))
    return sizes


def _in_batches(work: Callable[[Ints], None], tasks: Ints, budget: Budget) -> None:
    """Until the deadline. A caller who wants the best so far has none yet, and so has to wait."""
    for first in range(0, len(tasks), _BATCH):
        if first and not budget.remaining() and working_clock() >= budget.deadline:
            return
        work(tasks[first : first + _BATCH])


@kernel
def _rank(board: Board, task: Task, shift: int, mode: int) -> tuple[float, float, float, float]:
    """Places rank by the cost under each criterion, then the fewest changes, then the shortest move."""
    first, second, changes = terms_of(board, task, shift, mode)
    return first, second, float(changes), float(abs(shift))


@kernel
def _reach(weight: float, power: int, ceiling: float) -> int:
    """`Criterion.reach`, for one task in a kernel. Where moves are only counted, it sets no limit."""
    if not power or not weight:
        return FAR
    affordable = ceiling / weight
    return int(min((math.sqrt(affordable) if power == 2 else affordable) * (1 + SAFETY), FAR))


@kernel
def best_place(board: Board, number: int, ceiling: float) -> tuple[int, int]:
    """The shift and the mode that suit a lifted task best. The shift is `NOWHERE` if it has no room.

    Places whose first term is above `ceiling` need not be looked at.
    """
    task = board.tasks[number]
    low, high = limits_among_placed(board, number)
    best_shift = NOWHERE
    best_mode = 0
    least = (ceiling, np.inf, np.inf, np.inf)
    # To the right and to the left with its own resources, and then the same with any.
    for attempt in range(4 if task.modes > 1 else 2):
        way = 1 - 2 * (attempt & 1)
        if way > 0:
            nearest = max(0, low)
            furthest = min(high, _reach(task.right, board.power, least[0]))
        else:
            nearest = min(0, high)
            furthest = max(low, -_reach(task.left, board.power, least[0]))
        shift, mode = next_free(board, task, 0 if attempt < 2 else ANY_MODE, nearest, way, furthest)
        if shift == NOWHERE:
            continue
        rank = _rank(board, task, shift, mode)
        if rank < least:
            least = rank
            best_shift = shift
            best_mode = mode
        if not shift:
            break
    return best_shift, best_mode


@kernel
def _find_best_places(board: Board, tasks: Ints) -> None:
    """Note each task's best shift without putting it there."""
    for number in tasks:
        board.tasks[number].shift = best_place(board, number, np.inf)[0]


@kernel
def _put_where_they_are(board: Board, tasks: Ints) -> None:
    for number in tasks:
        task = board.tasks[number]
        low, high = limits_among_placed(board, number)
        shift = task.shift
        if low <= shift <= high and next_free(board, task, task.mode, shift, 1, shift)[0] != NOWHERE:
            put(board, number, shift, task.mode)


@kernel
def _put_at_best_places(board: Board, tasks: Ints) -> None:
    for number in tasks:
        shift, mode = best_place(board, number, np.inf)
        if shift != NOWHERE:
            put(board, number, shift, mode)


@kernel
def _put_at_first_places(board: Board, tasks: Ints) -> None:
    """Each goes to the first free shift from its present one on, or else to the last before."""
    for number in tasks:
        task = board.tasks[number]
        low, high = limits_among_placed(board, number)
        shift, mode = next_free(board, task, ANY_MODE, max(task.shift, low), 1, high)
        if shift == NOWHERE:
            shift, mode = next_free(board, task, ANY_MODE, min(task.shift, high), -1, low)
        if shift != NOWHERE:
            put(board, number, shift, mode)


@kernel
def _draw_back(board: Board, tasks: Ints) -> None:
    for number in tasks:
        task = board.tasks[number]
        was_placed = task.is_placed
        if was_placed:
            lift(board, number)
        shift, mode = best_place(board, number, np.inf)
        old = _rank(board, task, task.shift, task.mode)
        new = _rank(board, task, shift, mode)
        if was_placed:
            if shift == NOWHERE or not (new < old and new[1] <= old[1]):
                shift = task.shift
                mode = task.mode
        elif shift == NOWHERE or (not task.loss and new[0] + new[1] > 0):
            continue
        put(board, number, shift, mode)
