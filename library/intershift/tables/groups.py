"""Split the rows of a sheet into instances."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from unicodedata import normalize

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, quote
from intershift.model.columns import first
from intershift.model.source_rows import Column, Sheet, to_array
from intershift.tables.samples import text_of


class Groups:
    """The key and the positions of each instance, in the order of their first rows."""

    def __init__(self, sheet: Sheet, by: list[int], matching: str | None) -> None:
        self._columns = [_groups_of(sheet, index, matching) for index in by] if len(sheet.rows) else []
        self.codes = self._columns[0][1] if self._columns else np.zeros(len(sheet.rows), np.int64)
        for names, codes in self._columns[1:]:
            self.codes = _by_first_appearance(self.codes * len(names) + codes)

    def __iter__(self) -> Iterator[tuple[tuple[str, ...], slice | Ints]]:
        joint = self.codes
        if not self._columns:
            yield (), slice(0, len(joint))
            return
        order = None if (joint[1:] >= joint[:-1]).all() else _stable_order(joint)
        for begin, end in pairwise([0, *np.bincount(joint).cumsum().tolist()]):
            row = begin if order is None else order[begin]
            key = tuple(texts[codes[row]] for texts, codes in self._columns)
            yield key, slice(begin, end) if order is None else order[begin:end]

    def differing(self, values: Ints) -> tuple[int, int] | None:
        """The positions of two rows of one instance whose values differ."""
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(self.codes), prepend=-1))[self.codes]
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
        return [names[code] for code in firsts.values()], _by_first_appearance(alike)[codes]
    code = int((alike != np.arange(len(names))).argmax())
    place = sheet.place(int((codes == code).argmax()), index)
    raise InvalidFile(nearly(names[code], names[alike[code]]), place=place)


def nearly(name: str, other: str) -> str:
    advice = "give --match-groups loose to join them, or --match-groups exact to keep them apart"
    return f"{quote(name)} is nearly {quote(other)}; {advice}"


def loosely(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().rstrip(".").split())


def number_texts(column: Column) -> tuple[list[str], Ints]:
    """The distinct texts of a column in the order they appear, and which of them each cell has."""
    if column.dtype.kind == "S" and len(column):
        column = as_categories(column)
    which, cells = None, column
    if not isinstance(column, np.ndarray):
        with suppress(TypeError):  # Lists cannot be hashed.
            which, cells = column.factorize(use_na_sentinel=False)
    cells = to_array(cells)
    cells = (cells.astype(f"{cells.dtype.kind}8[us]") if cells.dtype.kind in "mM" else cells).tolist()
    numbers: dict[str, int] = {}
    texts = (cell if type(cell) is str else text_of(cell) for cell in cells)
    codes = np.array(
        [numbers.setdefault(normalize("NFC", text.strip()), len(numbers)) for text in texts], np.int64
    )
    return list(numbers), codes if which is None else codes[which]


def as_categories(column: Column) -> Column:
    """Number packed texts by hashing their words. The category type of read_csv would take 07 for 7."""
    import pandas as pd  # Only it packs texts, so it is loaded already.

    first, *others = np.ascontiguousarray(column).view(np.uint64).reshape(len(column), -1).T
    codes, distinct = pd.factorize(first)
    for word in filter(np.any, others):
        more, words = pd.factorize(word)
        codes, distinct = pd.factorize(codes * len(words) + more)
    examples = np.empty(len(distinct), np.int64)
    examples[codes] = np.arange(len(codes))
    return pd.Categorical.from_codes(codes, to_array(column[examples]), validate=False)


def _by_first_appearance(codes: Ints) -> Ints:
    _, firsts, which = np.unique(codes, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[which]


def _stable_order(codes: Ints) -> Ints:
    # NumPy sorts 16-bit keys by radix, several times faster.
    return np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
