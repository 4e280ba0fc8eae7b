"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over the placements of a timetable.

Its energy is the objective. A task may also be off the board, at a penalty, which for an optional one goes by
its weight. Where room is scarce the penalty starts low, so that nothing is sent far away, and grows for as
long as a task stays off, until it is worth displacing others: the breakout method (Morris, 1993). Each kind
of move is drawn by what it has been gaining.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.compiled import is_being_compiled_elsewhere, kernel
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import SQUARED, Objective
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.random import draw_below, draw_fraction
from intershift.solvers.timetable.heuristics.board import MUST_STAY, Board
from intershift.solvers.timetable.local_search.journal import Journal, begin_move, energy, undo
from intershift.solvers.timetable.local_search.moves import KINDS, Scales, make_move
from intershift.solvers.timetable.model.timetable import Timetable


class Parameters(NamedTuple):
    """Energies are in units of a typical move: one by a mean length, at a mean weight."""

    cooling: float = 0.12
    """The last temperature of a run, as a share of its first."""
    second_criterion: float = 0.1
    """A typical move by the second criterion counts for so much."""
    change: float = 0.002
    """A change of resource counts for so much on top of its cost, so that none is made without need."""
    hopeless: float = 3.0
    """A move is given up once it has cost so much more than could be accepted."""
    focus: float = 0.3
    """The share of the moves that are made round a task that is drawn by its cost."""
    first_reach: float = 5.0
    """Where room is scarce, a task's first penalty is that of a move by so many of its own lengths."""
    full_reach: float = 1e5
    """Where room is not scarce, the first penalty is that of a move by so many mean lengths."""
    optional_reach: float = 2000.0
    """An optional task's penalty is at most that of a move by so many."""
    least_growth: float = 1.03
    most_growth: float = 1.08
    """By this a reach grows in each sweep over the tasks. A short run has to let it grow faster."""
    even_odds: float = 0.25
    """The share of the draws that all kinds of move get alike, whatever they gain."""
    memory: float = 0.8
    """What is kept of a kind's record from one stage to the next."""
    overtime: int = 3
    """While some task has no place, a run goes on at its last temperature, up to so many times its length."""
    most_steps_skipped: int = 1_500_000
    seconds_after_compiling: float = 15.0
    """After an install, other engines go on while this one is compiled: in place of a run of up to so many
    steps, and as long as so much time is left. A search that needs more waits for it."""
    least_stages: int = 20
    steps_a_stage: int = 30_000
    """Between stages the temperature falls, and the clock is read."""


PARAMETERS = Parameters()

_BEST = np.dtype([("shift", "i8"), ("mode", "i8"), ("is_placed", "i8"), ("is_stale", "i8")])
_KIND = np.dtype([("odds", "f8"), ("gain", "f8"), ("steps", "f8")])
_PROGRESS = np.dtype(
    [
        ("unplaced", "i8"),
        ("loss", "i8"),  # The sum over those.
        ("energy", "f8"),  # Of the tasks that are placed, counted from where the run began.
        ("least_loss", "i8"),  # These two are those of the best placement.
        ("least_energy", "f8"),
        ("stale", "i8"),  # How many tasks have changed since the best placement.
        ("until_sweep", "i8"),  # The moves that are left of this sweep.
        ("growth", "f8"),
        ("hopeless", "f8"),
    ]
)


class Run(NamedTuple):
    steps: int
    """A step lifts a task or looks for its place."""
    heat: float
    """The first temperature."""
    is_room_scarce: bool
    seed: int


class _Walk(NamedTuple):
    seeds: Ints
    """The tasks round which moves are made."""
    dear: Ints
    """The same, each about as often as its share of the energy says."""
    kinds: Any
    best: Any
    stale: Ints
    progress: Any


def anneal(
    timetable: Timetable, placement: Placement, unplaced: Flags, seeds: Flags, run: Run, budget: Budget
) -> tuple[Placement, Flags]:
    """The best placement of the later part of one run, and which tasks have no place in it.

    Moves are made round the `seeds`.
    """
    seeds = (seeds | unplaced) & timetable.is_movable
    if not seeds.any():
        return placement.copy(), unplaced.copy()
    board = Board.of(_with_a_sum(timetable), placement, ~unplaced)
    scales, typical, journal = _calibrate(timetable, board, run)
    walk = _begin_walk(board, np.flatnonzero(seeds), typical, run)
    can_skip = (
        run.steps <= PARAMETERS.most_steps_skipped and budget.remaining() > PARAMETERS.seconds_after_compiling
    )
    if can_skip and is_being_compiled_elsewhere(
        _make_moves, board, journal, walk, scales, typical, run.steps
    ):
        return placement.copy(), unplaced.copy()
    kinds = walk.kinds
    stages = max(PARAMETERS.least_stages, run.steps // PARAMETERS.steps_a_stage)
    for stage in range(PARAMETERS.overtime * stages):
        if not budget.remaining() or (stage >= stages and walk.progress["least_loss"][0] < MUST_STAY):
            break
        if stage == stages // 3:  # Forget the start: a placement that is nearly as good may be timed better.
            walk.progress["least_loss"] = FAR
        temperature = typical * run.heat * PARAMETERS.cooling ** min(stage / (stages - 1), 1)
        _make_moves(board, journal, walk, scales, temperature, run.steps * (stage + 1) // stages)
        rate = kinds["gain"] / np.maximum(kinds["steps"], 1)
        if rate.any():
            kinds["odds"] = PARAMETERS.even_odds / len(kinds) + (1 - PARAMETERS.even_odds) * rate / rate.sum()
        kinds["gain"] *= PARAMETERS.memory
        kinds["steps"] *= PARAMETERS.memory
    return board.decisions_of(walk.best), board.unplaced_of(walk.best)


def _with_a_sum(timetable: Timetable) -> Timetable:
    """The largest term says nothing about most moves, so the sum of the squared terms stands in for it."""
    criterion = timetable.objective.first
    if criterion.adds_up:
        return timetable
    tasks = timetable.tasks.copy()
    tasks["left"], tasks["right"] = np.square(timetable.weights(criterion))
    choices = timetable.choices.copy()
    choices["weight"] **= 2
    return replace(timetable, objective=Objective(SQUARED), tasks=tasks, choices=choices)


def _calibrate(timetable: Timetable, board: Board, run: Run) -> tuple[Scales, float, Journal]:
    """Measure the tasks, and set their penalties.

    Gives the scales, the typical energy and an empty journal.
    """
    tasks = board.tasks
    is_movable = timetable.is_movable
    own_length = np.maximum.reduceat(timetable.spans["length"], timetable.first_span[:-1])
    own_length += timetable.mean_separation
    length = max(timetable.unit, int(own_length[is_movable].mean()) + timetable.gap)
    starts = (timetable.tasks["start"] + tasks["shift"])[is_movable]
    scales = Scales(timetable.unit, length, int(np.ptp(starts)) + 4 * length)

    def typical_term(left: str, right: str, power: int) -> float:
        return float(np.maximum(tasks[left], tasks[right])[is_movable].mean() * float(length) ** power)

    typical = typical_term("left", "right", board.power) or 1.0
    second = typical_term("second_left", "second_right", board.second_power)
    if timetable.objective.second is not None and (has_moved := tasks["shift"] != 0).any():
        # Where moves are long, their ties would otherwise outweigh the first criterion.
        second = max(
            second, float(timetable.terms(timetable.objective.second, tasks["shift"])[has_moved].mean())
        )
    reach = np.full(len(tasks), PARAMETERS.full_reach)
    if run.is_room_scarce:
        reach = PARAMETERS.first_reach * np.maximum(own_length / length, 0.5)
    tasks["penalty"] = typical * reach ** max(1, board.power)
    tasks["most_penalty"] = 1e9 * PARAMETERS.hopeless * typical
    if timetable.has_optional:
        _set_optional_penalties(timetable, tasks, typical * PARAMETERS.optional_reach ** max(1, board.power))
    second_weight = PARAMETERS.second_criterion * typical / second if second else 0.0
    return scales, typical, Journal.empty(second_weight, PARAMETERS.change * typical, run.seed)


def _set_optional_penalties(timetable: Timetable, tasks: Any, usual: float) -> None:
    """They stop growing in proportion to the weights. Then the cost decides between equally heavy tasks."""
    is_optional = timetable.is_optional
    loss = timetable.tasks["loss"][is_optional]
    share = loss / (loss.mean() or 1.0)
    tasks["most_penalty"][is_optional] = usual * share
    tasks["penalty"][is_optional] = np.minimum(tasks["penalty"][is_optional], usual) * share


def _begin_walk(board: Board, seeds: Ints, typical: float, run: Run) -> _Walk:
    best = np.zeros(len(board.tasks), _BEST)
    for name in ("shift", "mode", "is_placed"):
        best[name] = board.tasks[name]
    kinds = np.zeros(len(KINDS), _KIND)
    kinds["odds"] = 1 / len(KINDS)
    progress = np.zeros(1, _PROGRESS)
    is_off = board.tasks["is_placed"] == 0
    progress["unplaced"] = np.count_nonzero(is_off)
    progress["loss"] = progress["least_loss"] = board.tasks["loss"][is_off].sum()
    # A sweep takes some five steps for each task.
    # A reach should be able to double in a thirtieth of a run.
    growth = np.clip(1 + 100 * len(seeds) / run.steps, PARAMETERS.least_growth, PARAMETERS.most_growth)
    progress["growth"] = growth ** max(1, board.power)
    progress["hopeless"] = PARAMETERS.hopeless * typical
    return _Walk(seeds, seeds.copy(), kinds, best, np.empty(len(best), np.int64), progress)


@kernel
def _make_moves(
    board: Board, journal: Journal, walk: _Walk, scales: Scales, temperature: float, until: int
) -> None:
    """At one temperature, until so many steps are done in all."""
    state = journal.states[0]
    progress = walk.progress[0]
    random = journal.random
    while state.steps < until:
        if not progress.until_sweep:
            _begin_sweep(board, journal, walk)
        progress.until_sweep -= 1
        drawn = draw_below(random, len(walk.seeds))
        number = walk.dear[drawn] if draw_fraction(random) < PARAMETERS.focus else walk.seeds[drawn]
        kind = 0
        odds = draw_fraction(random) - walk.kinds[0].odds
        while odds > 0 and kind < len(walk.kinds) - 1:
            kind += 1
            odds -= walk.kinds[kind].odds

        allowed = -temperature * math.log(draw_fraction(random))
        steps_before = state.steps
        state.steps += 1
        begin_move(journal)
        make_move(board, journal, scales, kind, number, allowed + progress.hopeless)
        walk.kinds[kind].steps += state.steps - steps_before
        if state.is_void or state.delta > allowed:
            undo(board, journal)
        else:
            walk.kinds[kind].gain += min(max(-state.delta, 0.0), progress.hopeless)
            _accept(board, journal, walk)


@kernel
def _begin_sweep(board: Board, journal: Journal, walk: _Walk) -> None:
    """Raise the penalties of the tasks that have no place, and list the dear ones anew."""
    progress = walk.progress[0]
    progress.until_sweep = 16 + len(walk.seeds) // 2
    total = 0.0
    for number in walk.seeds:
        task = board.tasks[number]
        total += energy(board, journal, task, task.shift, task.mode) * task.is_placed
    filled = 0
    if progress.unplaced:  # They get up to half of the list, whether they are seeds or not.
        share = max(1, len(walk.dear) // (2 * progress.unplaced))
        for number in range(len(board.tasks)):
            task = board.tasks[number]
            if task.is_movable and not task.is_placed:
                task.penalty = min(task.penalty * progress.growth, task.most_penalty)
                for _ in range(min(share, len(walk.dear) - filled)):
                    walk.dear[filled] = number
                    filled += 1
    first = filled
    so_far = 0.0
    for number in walk.seeds:
        task = board.tasks[number]
        so_far += energy(board, journal, task, task.shift, task.mode) * task.is_placed
        while filled < len(walk.dear) and (filled - first) * total < so_far * (len(walk.dear) - first):
            walk.dear[filled] = number
            filled += 1


@kernel
def _accept(board: Board, journal: Journal, walk: _Walk) -> None:
    """Keep a move. If that gives the best placement yet, copy what has changed since the last such."""
    progress = walk.progress[0]
    progress.energy += journal.states[0].delta
    for at in range(journal.states[0].changed):
        entry = journal.entries[at]
        task = board.tasks[entry.task]
        more_unplaced = entry.was_placed - task.is_placed
        progress.unplaced += more_unplaced
        progress.loss += more_unplaced * task.loss
        progress.energy -= more_unplaced * task.penalty
        if not walk.best[entry.task].is_stale:
            walk.best[entry.task].is_stale = 1
            walk.stale[progress.stale] = entry.task
            progress.stale += 1
    if (progress.loss, progress.energy) <= (progress.least_loss, progress.least_energy):
        progress.least_loss = progress.loss
        progress.least_energy = progress.energy
        for at in range(progress.stale):
            task = board.tasks[walk.stale[at]]
            best = walk.best[walk.stale[at]]
            best.shift = task.shift
            best.mode = task.mode
            best.is_placed = task.is_placed
            best.is_stale = 0
        progress.stale = 0
