"""Place tasks one at a time, each as well as those placed so far allow: serial schedule generation (Kolisch,
1996)."""

import heapq
import math
from collections.abc import Callable, Iterator

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel, working_clock
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.timetable.heuristics.board import (
    Board,
    lift,
    limits_among_placed,
    next_free,
    put,
    term,
)
from intershift.solvers.timetable.model.openings import NOWHERE, OPENS
from intershift.solvers.timetable.model.timetable import Timetable

# The clock is read after so many tasks.
_BATCH = 128


def preferred_placement(timetable: Timetable) -> tuple[Placement, Ints]:
    """What each task would do if it were alone, and the tasks that have no place even then."""
    preferred = Placement.of(timetable.forced_shifts())
    is_allowed = timetable.in_modes(preferred.mode).allows(np.arange(len(timetable)), preferred.shift)
    misfits = np.flatnonzero(~is_allowed)
    if not len(misfits):
        return preferred, misfits
    board = Board.of(timetable, preferred, np.zeros(len(timetable), np.bool_))
    _find_best_places(board, misfits)
    found = board.placement()
    return found, np.flatnonzero(found.shift == NOWHERE)


def repair(
    timetable: Timetable, placement: Placement, is_faulty: Flags, budget: Budget
) -> tuple[Placement, Flags]:
    """Leave the others be. Of the faulty tasks, the heaviest that can stay do, and the rest look for room.

    Also returns which found none.
    """
    board = Board.of(timetable, placement, ~is_faulty)
    tasks = timetable.tasks
    weight = np.where(timetable.is_movable, tasks["left"] + tasks["right"], np.inf)
    # Of equally heavy ones the largest stay, since the small find room nearer by.
    order = np.lexsort((-_sizes(timetable), -weight))
    order = order[is_faulty[order]]
    _in_batches(lambda batch: _put_where_they_are(board, batch), order, budget)
    _in_batches(lambda batch: _put_at_best_places(board, batch), order[board.unplaced()[order]], budget)
    return board.placement(), board.unplaced()


def queues(timetable: Timetable, preferred: Placement, budget: Budget) -> Iterator[Placement]:
    """All tasks placed afresh, with those that find no room left faulty.

    First they go by their preferred starts, from there on. Then they go by deadline, from their
    limits.
    """
    start = timetable.tasks["start"]
    low, high = timetable.limits()
    low = timetable.precedences.earliest(low)
    high = timetable.precedences.latest(high)
    shift = preferred.shift.clip(low, high)
    deadline = np.where(high < FAR // 2, start + high, FAR)
    yield _queue_up(
        timetable, np.lexsort((deadline, start + shift)), Placement(shift, preferred.mode), budget
    )
    earliest = np.maximum(low, timetable.openings.windows[0, OPENS] - start)
    floors = Placement(np.where(earliest > -FAR // 2, earliest, shift), preferred.mode)
    due = start + shift + timetable.spans["length"][timetable.first_span[timetable.first_mode[:-1]]]
    ties = -_sizes(timetable) if timetable.tasks["left"][timetable.is_movable].any() else due
    yield _queue_up(timetable, np.lexsort((ties, deadline)), floors, budget)


def draw_back(timetable: Timetable, placement: Placement, budget: Budget) -> Placement:
    """Take back as much of each move as the others allow. No criterion gets worse."""
    board = Board.of(timetable, placement, np.ones(len(timetable), np.bool_))
    shift = placement.shift
    moved = np.flatnonzero((shift != 0) | (placement.mode != 0))
    # One that was pushed can follow only once the one that pushed it has gone back.
    moved = moved[((timetable.tasks["start"] + shift) * np.sign(shift))[moved].argsort(kind="stable")]
    while True:
        _in_batches(lambda batch: _draw_back(board, batch), moved, budget)
        drawn = board.placement()
        if not drawn.differs_from(placement).any() or not budget.remaining():
            return drawn
        placement = drawn


def _queue_up(timetable: Timetable, order: Ints, floors: Placement, budget: Budget) -> Placement:
    order = _after_predecessors(timetable, order)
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
    demands = timetable.demands[timetable.demands["mode"] == 0]
    return np.bincount(demands["task"], demands["length"] * 1.0 * demands["amount"], len(timetable)).astype(
        np.float64
    )


def _in_batches(work: Callable[[Ints], None], tasks: Ints, budget: Budget) -> None:
    """Until the deadline. A caller who wants the best so far has none yet, and so has to wait."""
    for first in range(0, len(tasks), _BATCH):
        if first and not budget.remaining() and working_clock() >= budget.deadline:
            return
        work(tasks[first : first + _BATCH])


@kernel
def _rank(board: Board, number: int, shift: int, mode: int) -> tuple[float, float, float]:
    """What a task would rather do: the cheapest move by each criterion, then the shortest, then the first
    mode."""
    task = board.tasks[number]
    first = term(task.left, task.right, board.power, shift)
    second = term(task.second_left, task.second_right, board.second_power, shift)
    return first, second, abs(shift) + 0.5 * (mode != task.first_mode)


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
    best_mode = task.first_mode
    least = (ceiling, np.inf, np.inf)
    for mode in range(task.first_mode, task.past_mode):
        for way in (1, -1):
            if way > 0:
                shift = next_free(
                    board, mode, max(0, low), 1, min(high, _reach(task.right, board.power, least[0]))
                )
            else:
                shift = next_free(
                    board, mode, min(0, high), -1, max(low, -_reach(task.left, board.power, least[0]))
                )
            rank = _rank(board, number, shift, mode)
            if shift != NOWHERE and rank < least:
                least = rank
                best_shift = shift
                best_mode = mode
                if not shift:
                    return best_shift, best_mode
    return best_shift, best_mode


@kernel
def _find_best_places(board: Board, tasks: Ints) -> None:
    """Note each task's best place without putting it there."""
    for number in tasks:
        shift, mode = best_place(board, number, np.inf)
        board.tasks[number].shift = shift
        board.tasks[number].mode = mode


@kernel
def _put_where_they_are(board: Board, tasks: Ints) -> None:
    for number in tasks:
        task = board.tasks[number]
        low, high = limits_among_placed(board, number)
        if low <= task.shift <= high and next_free(board, task.mode, task.shift, 1, task.shift) != NOWHERE:
            put(board, number, task.shift, task.mode)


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
        best_shift = NOWHERE
        best_mode = task.mode
        for mode in range(task.first_mode, task.past_mode):
            shift = next_free(board, mode, max(task.shift, low), 1, high)
            if shift < best_shift:
                best_shift = shift
                best_mode = mode
        if best_shift == NOWHERE:
            best_shift = next_free(board, best_mode, min(task.shift, high), -1, low)
        if best_shift != NOWHERE:
            put(board, number, best_shift, best_mode)


@kernel
def _draw_back(board: Board, tasks: Ints) -> None:
    for number in tasks:
        task = board.tasks[number]
        lift(board, number)
        shift, mode = best_place(board, number, np.inf)
        old = _rank(board, number, task.shift, task.mode)
        new = _rank(board, number, shift, mode)
        if new < old and new[1] <= old[1]:
            put(board, number, shift, mode)
        else:
            put(board, number, task.shift, task.mode)
