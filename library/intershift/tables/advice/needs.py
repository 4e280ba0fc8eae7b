"""What each of some rows needs for itself, such as a room and a speaker, and which rows need the same."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, Ints

#: A square table that says something of each pair of rows.
Pairs = NDArray[np.bool_]
NOTHING = -1
# Advice goes by the first names in a cell, so that one vast cell costs little.
_MOST_NAMES = 50


@dataclass
class Needs:
    names: list[str]
    things: Ints
    """Positions in `names`, with a column for each row. One that needs fewer is filled up with `NOTHING`."""

    @classmethod
    def of_cells(cls, cells: Sequence[Iterable[str]], codes: Ints | slice = slice(None)) -> "Needs":
        """Each row needs all that its cell names. `codes` says which of the `cells` each row has."""
        numbers: dict[str, int] = {}
        named = [
            [numbers.setdefault(name, len(numbers)) for name in islice(cell, _MOST_NAMES)] for cell in cells
        ]
        things = list(zip_longest(*named, fillvalue=NOTHING)) or [(NOTHING,) * len(cells)]
        return cls(list(numbers), np.array(things, np.int64)[:, codes])

    def joined(self, other: "Needs") -> "Needs":
        """Each row needs the things of both, and a name means the same in both."""
        numbers = {name: number for number, name in enumerate(self.names)}
        renumbered = np.array([*(numbers.setdefault(name, len(numbers)) for name in other.names), NOTHING])
        return Needs(list(numbers), np.vstack((self.things, renumbered[other.things])))

    @property
    def has_one_in_every_row(self) -> bool:
        """Whether one name is always there, as its owner is in a calendar or a team in its own fixtures."""
        return bool(np.bincount(self.things[self.things != NOTHING]).max(initial=0) >= self.things.shape[1])

    @cached_property
    def shared(self) -> Pairs:
        """Whether two rows need the same thing."""
        rows = np.arange(self.things.shape[1])
        return self.taken_by(rows, rows)

    def taken_by(self, rows: Ints, partners: Ints) -> Pairs:
        """For a row and any other: whether some partner of the first needs a thing that the second needs."""
        is_taken = np.zeros((self.things.shape[1], len(self.names) + 1), np.bool_)
        is_taken[rows, self.things[:, partners]] = True
        is_taken[:, NOTHING] = False
        found: Pairs = is_taken.take(self.things[0], axis=1)
        for things in self.things[1:]:
            found |= is_taken.take(things, axis=1)
        return found

    def double_bookings(self, scope: Ints, start: Floats, end: Floats) -> tuple[Ints, Ints, Ints]:
        """Each thing that a row still has when the next row of its `scope` takes it, and those two rows.

        This needs no table of pairs, so it suits any number of rows.
        """
        lines, rows = np.nonzero((self.things != NOTHING) & (start < end))
        things = self.things[lines, rows]
        owners = scope[rows] * len(self.names) + things
        order = np.lexsort((start[rows], owners))
        owners, things, rows = owners[order], things[order], rows[order]
        one, other = rows[:-1], rows[1:]
        is_double = (owners[:-1] == owners[1:]) & (start[other] < end[one]) & (one != other)
        return things[1:][is_double], one[is_double], other[is_double]
