"""The distinct texts of a column, so that each is looked at once however many rows have it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Ints
from intershift.errors import InvalidInstance
from intershift.model.source_rows import Column, to_array
from intershift.tables.clues.samples import text_of

# Fewer packed texts are quicker to unpack than to hash.
_FEWEST_HASHED = 2000


def loosely(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().rstrip(".").split())


def number_texts(column: Column) -> tuple[list[str], Ints]:
    """The distinct texts of a column in the order they appear, and which of them each cell has."""
    if column.dtype.kind == "S" and len(column) > _FEWEST_HASHED:
        column = as_categories(column)
    which, cells = None, column
    if not isinstance(column, np.ndarray):
        with suppress(TypeError):  # Lists cannot be hashed.
            which, cells = column.factorize(use_na_sentinel=False)
    cells = to_array(cells)
    cells = (cells.astype(f"{cells.dtype.kind}8[us]") if cells.dtype.kind in "mM" else cells).tolist()
    texts = cells if set(map(type, cells)) <= {str} else list(map(text_of, cells))
    numbers: dict[str, int] = {}
    code_of = {
        text: numbers.setdefault(normalize("NFC", text.strip()), len(numbers))
        for text in dict.fromkeys(texts)
    }
    codes = np.fromiter(map(code_of.__getitem__, texts), np.int64, len(texts))
    return list(numbers), codes if which is None else codes[which]


def per_row(column: Column, read: Callable[[str], Any], dtype: Any = np.bool_) -> NDArray[Any]:
    """What `read` makes of the text of each cell. It is asked once for each distinct text."""
    texts, codes = number_texts(column)
    return np.array(list(map(read, texts)), dtype)[codes]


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


def by_first_appearance(codes: Ints) -> Ints:
    """Other numbers for the same codes, which count from 0 in the order in which they first come."""
    _, firsts, which = np.unique(codes, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[which]


def joint_codes(one: Ints, other: Ints) -> Ints:
    """A number for each pair of codes, by first appearance."""
    return by_first_appearance(one * (other.max(initial=0) + 1) + other)


def first_rows(codes: Ints) -> Ints:
    """Where each code first comes, if they count up in that order."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def faults_of_rows(faults: Mapping[int, InvalidInstance], codes: Ints) -> dict[int, InvalidInstance]:
    """From the faults of the distinct texts."""
    faulty = np.flatnonzero(np.isin(codes, list(faults))).tolist() if faults else []
    return {position: faults[codes[position]] for position in faulty}
