"""What it costs that choices take other resources than their own."""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import CHANGES, Criterion
from intershift.solvers.timetable.model.demands import Records, digits_in, rows_of


class Changes(NamedTuple):
    """A row for each interval that has changed a resource."""

    place: Ints
    """Where its task stands in the placement."""
    shift: Ints
    replaced: Ints
    """How many of its resources are replaced."""
    choice: Records
    """One of those, which has the interval's weights."""


def changes_in(choices: Records, placement: Placement, tasks: Ints) -> Changes:
    """List the changes in a placement of `tasks`, among which a task may stand several times."""
    changed = np.flatnonzero(placement.mode > 0)
    row, turn = rows_of(choices["task"], tasks[changed])
    place = changed[turn]
    is_changed = digits_in(choices[row], placement.mode[place]) > 0
    row = row[is_changed]
    place = place[is_changed]
    is_new_interval = (np.diff(choices["interval"][row], prepend=-1) != 0) | (np.diff(place, prepend=-1) != 0)
    first = np.flatnonzero(is_new_interval)
    replaced = np.diff(first, append=len(row))
    return Changes(place[first], placement.shift[place[first]], replaced, choices[row[first]])


def add_changes(terms: Floats, criterion: Criterion, changes: Changes, change_cost: int) -> None:
    """Raise the `terms` of the tasks' moves, in place."""
    if criterion is CHANGES:
        np.add.at(terms, changes.place, changes.replaced)
        return
    choice = changes.choice
    of_its_move = criterion.terms(np.where(changes.shift < 0, choice["left"], choice["right"]), changes.shift)
    if criterion.counts_moves:  # An interval counts once, whatever has changed.
        more = np.maximum(choice["weight"] - of_its_move, 0)
    else:
        more = choice["weight"] * changes.replaced * float(change_cost) ** criterion.power
    if criterion.adds_up:
        np.add.at(terms, changes.place, more)
    else:
        np.maximum.at(terms, changes.place, of_its_move + more)
