"""Which resources may serve in place of which: an interval's `alternatives`, and `interchangeable` ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidInstance, nearest, quote
from intershift.model.ties import Claims, Uses, read_names

Alternatives = dict[str, list[str]] | None
Groups = tuple[tuple[str, ...], ...]


@dataclass(slots=True)
class Pools:
    """A pool is some resources of which a claim needs any one. Claims that have the same pool share it."""

    members: list[Ints]
    of_claim: Ints
    """-1 for a claim that has no choice."""
    place: Ints
    """Where in its pool a claim's own resource stands."""


def read_alternatives(cells: Any, field: str) -> list[Alternatives] | None:
    column: list[Alternatives] = []
    for position, cell in enumerate(cells):
        if cell is not None and not isinstance(cell, Mapping):
            cause = f'must be an object such as {{"Hall": ["Annex"]}}, not {quote(cell)}'
            raise InvalidInstance(cause, field, position)
        try:
            named = {read_names(own)[0]: read_names(others) for own, others in (cell or {}).items()}
        except InvalidInstance as error:
            raise InvalidInstance(error.cause, field, position) from None
        column.append(named or None)
    return column if any(column) else None


def check_alternatives(alternatives: list[Alternatives], uses: list[Uses] | None) -> None:
    for position, cell in enumerate(alternatives):
        own = (uses and uses[position]) or ()
        for name in cell or ():
            if name not in own:
                advice = nearest(name, own) if own else "give uses too"
                cause = f"{quote(name)} is not in its uses, so nothing can replace it; {advice}"
                raise InvalidInstance(cause, "intervals.alternatives", position)


def stand_ins(alternatives: list[Alternatives] | None, groups: Groups | None) -> list[str]:
    """The names of all resources that may replace another."""
    lists = [*(groups or ()), *(names for cell in alternatives or () if cell for names in cell.values())]
    return list(dict.fromkeys(name for names in lists for name in names))


def replacements(before: Sequence[Any] | None, after: Sequence[Any] | None) -> dict[int, dict[str, str]]:
    """From the `uses` of an instance and of its solution: by position, each resource and what replaces it."""
    found = {}
    for position, (olds, news) in enumerate(zip(before or (), after or (), strict=False)):
        if olds != news and (own := {a: b for a, b in zip(olds or (), news or (), strict=False) if a != b}):
            found[position] = own
    return found


def joined_groups(groups: list[list[str]]) -> list[list[str]]:
    """Groups that share a name become one."""
    joined: list[list[str]] = []
    for group in filter(None, groups):
        apart = [other for other in joined if set(other).isdisjoint(group)]
        names = [name for other in joined if other not in apart for name in other]
        joined = [*apart, list(dict.fromkeys(names + group))]
    return joined


def pools_of(
    claims: Claims,
    uses: list[Uses],
    alternatives: list[Alternatives] | None,
    groups: Groups | None,
    fixed: Flags | None,
) -> Pools:
    """Find the pool of each claim. An interval's own alternatives for a resource overrule its group."""
    number_of = {name: number for number, name in enumerate(claims.names)}
    members = [np.array([number_of[name] for name in group], np.int64) for group in groups or ()]
    grouped = {
        name: (pool, place) for pool, group in enumerate(groups or ()) for place, name in enumerate(group)
    }
    known: dict[tuple[str, ...], int] = {}
    of_claim = np.full(len(claims.interval), -1)
    place = np.zeros(len(claims.interval), np.int64)

    def own_pool(names: Sequence[str]) -> int:
        if (key := tuple(names)) not in known:
            known[key] = len(members)
            members.append(np.array([number_of[name] for name in key], np.int64))
        return known[key]

    for row, (i, resource) in enumerate(zip(claims.interval.tolist(), claims.resource.tolist(), strict=True)):
        name = claims.names[resource]
        listed = (alternatives and alternatives[i]) or {}
        if fixed is not None and fixed[i]:
            continue
        # What the interval names for certain, even with an amount of 0, it cannot take a second time.
        own = uses[i] or []
        idle = {other for other in own if isinstance(own, dict) and not own[other]}
        if name in listed or (name in grouped and idle):
            others = listed[name] if name in listed else (groups or ())[grouped[name][0]]
            taken = {name, *idle, *(other for other in own if other not in listed and other not in grouped)}
            of_claim[row] = own_pool([name, *(other for other in others if other not in taken)])
        elif name in grouped:
            of_claim[row], place[row] = grouped[name]
    return Pools(members, of_claim, place)
