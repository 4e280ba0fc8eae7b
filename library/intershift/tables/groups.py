"""Split the rows of a sheet into instances."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, quote
from intershift.model.columns import first
from intershift.model.source_rows import Sheet
from intershift.tables.clues.distinct import (
    by_first_appearance,
    first_rows,
    joint_codes,
    loosely,
    number_texts,
)


class Groups:
    """The key and the positions of each instance, in the order of their first rows."""

    def __init__(self, sheet: Sheet, by: list[int], matching: str | None) -> None:
        self._columns = [_groups_of(sheet, index, matching) for index in by] if len(sheet.rows) else []
        self.codes = self._columns[0][1] if self._columns else np.zeros(len(sheet.rows), np.int64)
        for _, codes in self._columns[1:]:
            self.codes = joint_codes(self.codes, codes)

    @property
    def scattered(self) -> bool:
        """Whether the rows of some instance are not next to each other."""
        return bool((self.codes[1:] < self.codes[:-1]).any())

    def __iter__(self) -> Iterator[tuple[tuple[str, ...], slice | Ints]]:
        joint = self.codes
        if not self._columns:
            yield (), slice(0, len(joint))
            return
        order = _stable_order(joint) if self.scattered else None
        for begin, end in pairwise([0, *np.bincount(joint).cumsum().tolist()]):
            row = begin if order is None else order[begin]
            key = tuple(texts[codes[row]] for texts, codes in self._columns)
            yield key, slice(begin, end) if order is None else order[begin:end]

    def differing(self, values: NDArray[Any]) -> tuple[int, int] | None:
        """The positions of two rows of one instance whose values differ."""
        firsts = first_rows(self.codes)[self.codes]
        other = first(values != values[firsts])
        return None if other is None else (int(firsts[other]), other)


def _groups_of(sheet: Sheet, index: int, matching: str | None) -> tuple[list[str], Ints]:
    """A room typed once as `hall` must not silently become a second room, nor `a` and `A` one id."""
    names, codes = number_texts(sheet.columns[index])
    firsts: dict[str, int] = {}
    alike = np.array([firsts.setdefault(loosely(name), code) for code, name in enumerate(names)])
    if matching == "exact" or len(firsts) == len(names):
        return names, codes
    if matching == "loose":
        return [names[code] for code in firsts.values()], by_first_appearance(alike)[codes]
    code = int((alike != np.arange(len(names))).argmax())
    place = sheet.place(int((codes == code).argmax()), index)
    raise InvalidFile(nearly(names[code], names[alike[code]]), place=place)


def nearly(name: str, other: str) -> str:
    advice = "give --match-groups loose to join them, or --match-groups exact to keep them apart"
    return f"{quote(name)} is nearly {quote(other)}; {advice}"


def _stable_order(codes: Ints) -> Ints:
    # NumPy sorts 16-bit keys by radix, several times faster.
    return np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
