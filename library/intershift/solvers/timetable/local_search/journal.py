"""The record of one move of the local search: what it has changed, what that costs, and how to undo it."""

from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.timetable.heuristics.board import MOST_CHANGED, Board, Task, lift, put, terms_of

# The most times that one move may put a task down.
MOST_STEPS = 2 * MOST_CHANGED

_ENTRY = np.dtype([("task", "i8"), ("shift", "i8"), ("mode", "i8"), ("was_placed", "i8")])
# A task that was put off the board, the demand for which it was or -1, and the way that it is to go.
_EVICTED = np.dtype([("task", "i8"), ("demand", "i8"), ("way", "i8")])
_STATE = np.dtype(
    [
        ("move", "i8"),  # The number of the present move.
        ("changed", "i8"),  # The entries that are in use.
        ("evicted", "i8"),  # Those of the queue that are in use.
        ("served", "i8"),  # Those of them that have been put back.
        ("is_void", "i8"),  # Whether the move has grown too large, and must be undone.
        ("steps", "i8"),  # A count of the work done, over all moves.
        ("delta", "f8"),  # By how much the move has raised the energy so far.
        ("second_weight", "f8"),  # The energy is the first criterion, and so much of the second.
        ("change_weight", "f8"),  # It also has so much for each change of resource.
        ("pending", "f8"),  # The part of `delta` which is the penalties of tasks that are still in the queue.
    ]
)


class Journal(NamedTuple):
    entries: Any
    """Where each changed task was before the move."""
    queue: Any
    states: Any
    """One record. It is in an array so that kernels can change it."""
    random: Ints

    @classmethod
    def empty(cls, second_weight: float, change_weight: float, seed: int) -> "Journal":
        states = np.zeros(1, _STATE)
        states["second_weight"] = second_weight
        states["change_weight"] = change_weight
        return cls(np.zeros(MOST_CHANGED, _ENTRY), np.zeros(MOST_STEPS, _EVICTED), states, np.array([seed]))


@kernel
def energy(board: Board, journal: Journal, task: Task, shift: int, mode: int) -> float:
    state = journal.states[0]
    first, second, changes = terms_of(board, task, shift, mode)
    return float(first + state.second_weight * second + state.change_weight * changes)


@kernel
def begin_move(journal: Journal) -> None:
    state = journal.states[0]
    state.move += 1
    state.changed = 0
    state.evicted = 0
    state.served = 0
    state.is_void = 0
    state.delta = 0.0
    state.pending = 0.0


@kernel
def take_off(board: Board, journal: Journal, number: int) -> bool:
    """Lift a task if it is on the board.

    False if the move cannot change any more tasks, which makes it void.
    """
    state = journal.states[0]
    task = board.tasks[number]
    if task.last_move != state.move:
        if state.changed == MOST_CHANGED:
            state.is_void = 1
            return False
        task.last_move = state.move
        entry = journal.entries[state.changed]
        entry.task = number
        entry.shift = task.shift
        entry.mode = task.mode
        entry.was_placed = task.is_placed
        state.changed += 1
    if task.is_placed:
        state.delta += task.penalty - energy(board, journal, task, task.shift, task.mode)
        lift(board, number)
    state.steps += task.steps
    return True


@kernel
def put_down(board: Board, journal: Journal, number: int, shift: int, mode: int) -> None:
    """For a task that was taken off in this move."""
    state = journal.states[0]
    task = board.tasks[number]
    state.delta += energy(board, journal, task, shift, mode) - task.penalty
    put(board, number, shift, mode)


@kernel
def undo(board: Board, journal: Journal) -> None:
    """Loads only add up, so it does not matter that tasks overlap while some are back and others are not."""
    for at in range(journal.states[0].changed):
        entry = journal.entries[at]
        task = board.tasks[entry.task]
        if task.is_placed:
            if entry.was_placed and task.shift == entry.shift and task.mode == entry.mode:
                continue
            lift(board, entry.task)
        if entry.was_placed:
            put(board, entry.task, entry.shift, entry.mode)
