"""A place where an instance, as it stands, breaks what is asked of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import quote
from intershift.instance import Instance
from intershift.wording import listed, some_named

_MOST_NAMES = 20
_NAMES_IN_WORDS = 4
_LONGEST_NAME = 60


@dataclass(slots=True)
class Clash:
    """`kind` is overlap, closed, away, separation, bounds, limit, after, order or apart.

    Up to 20 members are listed.
    """

    instance: str | None
    kind: str
    text: str
    names: list[str]
    positions: list[int]
    """In the instance, from 0."""
    rows: list[int] | None
    resource: str | None = None
    start: Any = None
    end: Any = None


@dataclass(slots=True)
class Found:
    """So many clashes, of which only those that are listed need be put into words."""

    count: int
    clash: Callable[[int], Clash]
    exact: bool = True
    kept: bool = False
    """Whether `fixed_clashes: keep` accepts them."""


def kept_or_not(is_kept: Flags, clash: Callable[[int], Clash], *, exact: bool = True) -> Iterator[Found]:
    """Some clashes, parted into those that count and those that are kept."""

    def among(numbers: Ints, kept: bool) -> Found:
        return Found(len(numbers), lambda at: clash(int(numbers[at])), exact, kept)

    for kept in (False, True):
        if len(numbers := np.flatnonzero(is_kept == kept)):
            yield among(numbers, kept)


def clash_of(instance: Instance, kind: str, members: Ints | list[int], text: str, **more: Any) -> Clash:
    """`text` follows the names, or has them in the place of <0> and <1>."""
    positions = [int(position) for position in members[:_MOST_NAMES]]
    rows = None if instance.table is None else instance.table.numbers[positions].tolist()
    names = [_name(instance, position) for position in positions]
    words = [
        _in_words(name, rows and rows[at], positions[at]) for at, name in enumerate(names[:_NAMES_IN_WORDS])
    ]
    if "<1>" in text:
        before, between, after = text.replace("<1>", "<0>").split("<0>", 2)
        text = f"{before}{words[0]}{between}{words[1]}{after}"
    elif words:
        if len(members) > len(words) or len(words) == 1:
            text = f"{some_named(words, len(members))} {text}"
        else:
            text = f"{listed(words)} {text}"
    plain = [name or _in_words(None, rows and rows[at], positions[at]) for at, name in enumerate(names)]
    return Clash(instance.name, kind, text, plain, positions, rows, **more)


def each_that(
    instance: Instance, kind: str, faulty: Flags, text: Callable[[int], str], **more: Any
) -> Iterator[Found]:
    """A clash for each shape that breaks a rule by itself."""
    if len(found := np.flatnonzero(faulty)):
        yield Found(
            len(found), lambda at: clash_of(instance, kind, found[at : at + 1], text(int(found[at])), **more)
        )


def _name(instance: Instance, position: int) -> str | None:
    for names in (instance.shapes.label, instance.shapes.id):
        if names and names[position] not in (None, ""):
            return str(names[position])[:200]
    return None


def _in_words(name: str | None, row: Any, position: int) -> str:
    place = f"#{position + 1}" if row is None else f"row {row}"
    if name is None:
        return place
    shown = repr(name) if len(name) <= _LONGEST_NAME else quote(name)
    return shown if row is None else f"{shown} ({place})"
