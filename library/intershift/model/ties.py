"""What ties intervals to each other: the resources that they share, `after` and `link`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from intershift.arithmetic import LARGEST, Flags, Floats, Ints, is_number, plain
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.columns import Ids, read_ids

Uses = list[str] | dict[str, float] | None
_TEXT = {str}
_LISTS = (list, tuple, set, frozenset, np.ndarray)


class NameLists(np.ndarray):
    """A column of `uses` whose maker vouches that each cell is a list of distinct names."""


@dataclass(slots=True)
class Claims:
    """A row for each resource that an interval takes some of, in the order of the intervals."""

    interval: Ints
    resource: Ints
    amount: Floats
    names: list[str]
    """Of each resource. If nothing has `uses`, there is one, and its name is empty."""
    capacity: Floats

    def only(self, rows: Flags) -> "Claims":
        return Claims(self.interval[rows], self.resource[rows], self.amount[rows], self.names, self.capacity)


def claims_of(
    count: int,
    uses: list[Uses] | None,
    demand: Floats | None,
    named: Mapping[str, float],
    usual: int,
    stand_ins: Sequence[str] = (),
) -> Claims:
    """`named` are the capacities that differ from the target's `usual` one. `stand_ins` get numbers too."""
    amount = np.ones(count) if demand is None else demand
    interval, resource, numbers = np.arange(count), np.zeros(count, np.int64), {"": 0}
    if uses is not None:
        numbers = {}
        taken = [
            (i, numbers.setdefault(name, len(numbers)), own[name] if isinstance(own, dict) else each)
            for i, (own, each) in enumerate(zip(uses, amount.tolist(), strict=True))
            for name in own or ()
        ]
        table = np.array(taken, np.float64).reshape(-1, 3)
        interval, resource, amount = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]
        for name in stand_ins:
            numbers.setdefault(name, len(numbers))
    capacity = np.array([named.get(name, usual) for name in numbers], np.float64)
    some = amount > 0
    return Claims(interval[some], resource[some], amount[some], list(numbers), capacity)


def check_capacities(uses: list[Uses] | None, stand_ins: list[str], named: Mapping[str, float]) -> None:
    """A capacity that applies to nothing may be meant for other instances, unless it looks like a slip."""
    if uses is None:
        cause = "no interval uses a resource; give uses, or --resources for a table, or leave it out"
        raise InvalidInstance(cause, "capacities")
    used = {name for own in uses for name in own or ()}
    used.update(stand_ins)
    loosely = {"".join(name.split()).casefold(): name for name in used - named.keys()}
    for name in named.keys() - used:
        if meant := loosely.get("".join(name.split()).casefold()):
            raise InvalidInstance(f"nothing uses {quote(name)}; did you mean {quote(meant)}?", "capacities")


def precedence(after: list[Ids], ids: Ids | None) -> tuple[Ints, Ints]:
    """For each rule, the position of the interval that ends first and of the one that waits for it."""
    places: dict[str, int] = {}
    for position, name in enumerate(range(len(after)) if ids is None or set(ids) == {None} else ids):
        if name is not None:
            places[str(name)] = -1 if str(name) in places else position
    pairs = []
    for position, names in enumerate(after):
        for name in names:
            if (place := places.get(str(name), -2)) >= 0:
                pairs.append((place, position))
                continue
            if place == -1:
                cause = f"several intervals have the id {quote(name)}; give each its own"
            elif ids is None:
                cause = f"there is no interval {quote(name)}; without ids, use positions from 0"
            else:
                near = suggest(str(name), list(places)[:10_000])
                cause = f"no interval has the id {quote(name)}"
                if near.endswith("?"):
                    cause += f"; {near}"
            raise InvalidInstance(cause, "intervals.after", position)
    earlier, later = np.array(pairs, np.int64).reshape(-1, 2).T
    return earlier, later


def linked(link: Ids) -> Ints:
    """For each interval, the position of the first that it is linked to, which may be its own."""
    firsts: dict[str, int] = {}
    return np.array(
        [i if value in (None, "") else firsts.setdefault(str(value), i) for i, value in enumerate(link)],
        np.int64,
    )


def read_uses(cells: Any, field: str) -> list[Uses] | None:
    """A lone name stands for a list of one. If every cell is null, nothing has `uses`."""
    if isinstance(cells, NameLists):
        return list(cells.tolist()) or None
    uses: list[Uses] = []
    for position, cell in enumerate(cells):
        try:
            if type(cell) is list and set(map(type, cell)) == _TEXT and len({*cell, ""}) > len(cell):
                uses.append(cell)  # Distinct names, as nearly always.
            elif isinstance(cell, Mapping):
                uses.append(read_amounts(cell))
            else:
                uses.append(None if cell is None else read_names(cell))
        except InvalidInstance as error:
            raise InvalidInstance(error.cause, field, position) from None
    return uses if any(own is not None for own in uses) else None


def read_names(cell: Any) -> list[str]:
    """The names of some resources, each once. A lone name stands for a list of one."""
    return list(dict.fromkeys(map(_name, _listed(cell))))


def read_amounts(amounts: Mapping[Any, Any]) -> dict[str, float]:
    for name, amount in amounts.items():
        if not is_number(amount) or not 0 <= amount < LARGEST:
            raise InvalidInstance(f"the amount of {quote(name)} must be 0 or more, not {quote(amount)}")
    return {_name(name): plain(float(amount)) for name, amount in amounts.items()}


def read_id_lists(cells: Any, field: str) -> list[Ids] | None:
    lists = []
    for position, cell in enumerate(cells):
        try:
            lists.append([] if cell is None else read_ids(_listed(cell), field))
        except InvalidInstance as error:
            raise InvalidInstance(error.cause, field, position) from None
    return lists if any(lists) else None


def _listed(cell: Any) -> Any:
    if isinstance(cell, set | frozenset):
        return sorted(cell, key=str)
    return cell if isinstance(cell, _LISTS) else [cell]


def _name(name: Any) -> str:
    if isinstance(name, bool) or not isinstance(name, str | int | np.integer) or name == "":
        raise InvalidInstance(f"a resource's name must be text or a whole number, not {quote(name)}")
    return str(name)
