"""The least distances between kinds of intervals."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.errors import InvalidInstance, quote
from intershift.model.columns import Ids

Separations = dict[str, dict[str, float]]

# The distances are kept as a square of all the kinds.
_MOST_KINDS = 3000


def with_each_distance(value: Any, read: Callable[[str, Any], Any]) -> dict[str, dict[str, Any]]:
    """The matrix with what `read` makes of each place and its distance.

    A null is a pair that is not listed.
    """
    shape = 'must be an object such as {"heavy": {"light": 3}}'
    if not isinstance(value, Mapping):
        raise InvalidInstance(f"{shape}, not {quote(value)}", "separations")
    for earlier, row in value.items():
        if not isinstance(row, Mapping):
            raise InvalidInstance(f"{shape}, but {quote(earlier)} has {quote(row)}", "separations")
    return {
        str(earlier): {
            str(later): read(f"separations.{earlier}.{later}", distance)
            for later, distance in row.items()
            if distance is not None
        }
        for earlier, row in value.items()
    }


def listed_kinds(separations: Separations) -> list[str]:
    return list(dict.fromkeys(kind for earlier, row in separations.items() for kind in (earlier, *row)))


def check_kinds(separations: Separations, kinds: Ids) -> None:
    """A kind that occurs need not be listed, unless it looks like a slip."""
    present = {str(kind) for kind in kinds if kind not in (None, "")}
    listed = listed_kinds(separations)
    if len(listed) > _MOST_KINDS:
        raise InvalidInstance(f"has {len(listed):,} kinds, where {_MOST_KINDS:,} are the most", "separations")
    by_letters = {_letters(kind): kind for kind in listed}
    for kind in sorted(present - set(listed)):
        if meant := by_letters.get(_letters(kind)):
            cause = f"{quote(kind)} is not in separations; did you mean {quote(meant)}?"
            raise InvalidInstance(cause, "intervals.kind", list(map(str, kinds)).index(kind))


def separation_matrix(separations: Separations, kinds: Ids) -> tuple[Ints, Floats]:
    """Each interval's row, or -1, and the distance from the earlier's end to the later's start.

    That is NaN for two kinds that are listed in neither order.
    """
    number_of = {kind: number for number, kind in enumerate(listed_kinds(separations))}
    matrix = np.full((len(number_of), len(number_of)), np.nan)
    for earlier, row in separations.items():
        matrix[number_of[earlier], [number_of[later] for later in row]] = list(row.values())
    matrix[np.isnan(matrix) & ~np.isnan(matrix.T)] = 0
    rows = [-1 if kind is None else number_of.get(str(kind), -1) for kind in kinds]
    return np.array(rows, np.int64), matrix


def _letters(kind: str) -> str:
    """Return a key that two kinds share if only their capitals, spaces or order of letters differ."""
    letters = "".join(kind.split()).casefold()
    return "".join(sorted(letters)) if letters.isalpha() and len(letters) > 3 else letters
