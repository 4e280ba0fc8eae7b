"""Split the rows of a sheet into instances."""

from collections.abc import Iterator
from itertools import pairwise
from unicodedata import normalize

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, quote
from intershift.model.source_rows import Column, Sheet, to_array
from intershift.tables.sheets import text_of


def split(
    sheet: Sheet, by: list[int], matching: str | None
) -> Iterator[tuple[tuple[str, ...], slice | Ints]]:
    """The key and the positions of each group, in the order of their first rows."""
    count = len(sheet.rows)
    if not by or not count:
        yield (), slice(0, count)
        return
    names, codes = zip(*(_groups_of(sheet, index, matching) for index in by), strict=True)
    joint = codes[0]
    for more_names, more in zip(names[1:], codes[1:], strict=True):
        joint = _by_first_appearance(joint * len(more_names) + more)
    order = None if (joint[1:] >= joint[:-1]).all() else _stable_order(joint)
    for begin, end in pairwise([0, *np.bincount(joint).cumsum().tolist()]):
        row = begin if order is None else order[begin]
        key = tuple(texts[column[row]] for texts, column in zip(names, codes, strict=True))
        yield key, slice(begin, end) if order is None else order[begin:end]


def _groups_of(sheet: Sheet, index: int, matching: str | None) -> tuple[list[str], Ints]:
    """A room typed once as `hall` must not silently become a second room, nor `a` and `A` one id."""
    names, codes = number_texts(sheet.columns[index])
    firsts: dict[str, int] = {}
    alike = np.array([firsts.setdefault(_loosely(name), code) for code, name in enumerate(names)])
    if matching == "exact" or len(firsts) == len(names):
        return names, codes
    if matching == "loose":
        return [names[code] for code in firsts.values()], _by_first_appearance(alike)[codes]
    code = int((alike != np.arange(len(names))).argmax())
    raise InvalidFile(
        f"{quote(names[code])} is nearly {quote(names[alike[code]])}; "
        "give --match-groups loose to join them, or --match-groups exact to keep them apart",
        place=sheet.place(int((codes == code).argmax()), index),
    )


def _loosely(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().rstrip(".").split())


def number_texts(column: Column) -> tuple[list[str], Ints]:
    """The distinct texts of a column in the order they appear, and which of them each cell has."""
    if isinstance(column, np.ndarray):
        cells, which = column.tolist() if column.dtype.kind not in "mM" else column, None
    else:
        which, distinct = column.factorize(use_na_sentinel=False)
        cells = to_array(distinct)
    numbers: dict[str, int] = {}
    texts = (cell if type(cell) is str else text_of(cell) for cell in cells)
    codes = np.array(
        [numbers.setdefault(normalize("NFC", text.strip()), len(numbers)) for text in texts], np.int64
    )
    return list(numbers), codes if which is None else codes[which]


def _by_first_appearance(codes: Ints) -> Ints:
    _, firsts, which = np.unique(codes, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[which]


def _stable_order(codes: Ints) -> Ints:
    # NumPy sorts 16-bit keys by radix, several times faster.
    return np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
