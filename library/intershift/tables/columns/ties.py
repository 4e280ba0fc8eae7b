"""The columns that tie rows to each other: resources, days of the week, `after`, `link` and `kind`."""

import gc
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.model.alternatives import joined_groups, stand_ins
from intershift.model.declaring import KINDS, flag
from intershift.model.naming import Names, names_something
from intershift.model.options import OPTIONS
from intershift.model.source_rows import Sheet, object_array
from intershift.model.ties import NameLists
from intershift.tables.account import flags
from intershift.tables.clues.distinct import (
    by_first_appearance,
    first_rows,
    joint_codes,
    number_texts,
    per_row,
)
from intershift.tables.clues.samples import has_value, text_at
from intershift.tables.clues.vocabulary import may_be_anybody
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.days import days_of_rows
from intershift.tables.columns.order import read_after
from intershift.tables.columns.resources import Listed, Taken, read_resources
from intershift.tables.columns.stand_ins import (
    read_alternatives,
    refuse_misfits,
    replaceable_columns,
    swapped_groups,
)
from intershift.times.parsing import TIME
from intershift.times.weekdays import DAY_NAMES, EVERY_DAY, UNREADABLE
from intershift.wording import counted


def read_ties(table: RoleColumns, aside: Sheet | None, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Add the columns to the table's. Returns the options that name resources, in the model's names."""
    if "after" in table.roles:
        table.columns["after"] = object_array(read_after(table, aside))
    for role in table.roles.keys() & {"link", "kind"}:
        table.columns[role] = per_row(table.raw(role), lambda text: text if has_value(text) else None, object)
    refuse_misfits(table, defaults)
    if not (table.layout.resources or table.layout.days):
        return {}
    pools, meant = read_resources(table)
    if names_something(defaults):
        # The options may call a resource as its cells do, or with its header before it.
        texts = [text for pool in pools for text in pool.names]
        named = [name for option in ("hours", "away") for name in defaults.get(option) or ()]
        named += stand_ins(None, defaults.get("interchangeable"))
        table.account.names.resources |= dict.fromkeys(
            texts + [name for name in named if name.casefold() in meant]
        )
    options: dict[str, Any] = {
        option: {_resource_meant(name, meant, option): value for name, value in defaults[option].items()}
        for option in ("capacities", "hours", "away")
        if defaults.get(option)
    }
    _warn_of_anybody(table, meant, options.get("capacities", {}))
    _read_uses(table, [column for pool in pools for column in pool.columns])
    if table.layout.days:
        return {option: _for_each_day(table, option, named) for option, named in options.items()}
    if "alternatives" in table.roles:
        read_alternatives(table, pools)
    groups = [
        [_resource_meant(name, meant, "interchangeable") for name in group]
        for group in defaults.get("interchangeable") or ()
    ]
    if table.layout.swapped:
        groups = joined_groups(swapped_groups(table, pools) + groups)
    table.restyle(replaceable=replaceable_columns(table, pools, groups))
    return options | {"interchangeable": groups or None}


def _read_uses(table: RoleColumns, columns: list[Listed]) -> None:
    if columns:
        has_none = [
            np.array([not cell for cell in column.cells], np.bool_)[column.codes] for column in columns
        ]
        if idle := int(np.all(has_none, axis=0).sum()):
            table.account.notes.append(f"{counted(idle, 'row')} without a resource, competing with nothing")
    plain = all(amount is None for column in columns for cell in column.cells for amount in cell.values())
    names = [{name for cell in column.cells for name in cell} for column in columns]
    if plain and not table.layout.days and len(set().union(*names)) == sum(map(len, names)):
        uses = _side_by_side(columns)
    else:
        uses = _combined(table, columns)
    table.columns["uses"] = uses.view(NameLists) if plain else uses


def _warn_of_anybody(table: RoleColumns, meant: Mapping[str, set[str]], named: Mapping[str, float]) -> None:
    vague = {name for text, names in meant.items() if may_be_anybody(text) for name in names}
    if names := sorted(vague - named.keys()):
        amounts = [f"{name}={len(table.sheet.rows)}" for name in names]
        text = f"{quote(names[0])} serves one row at a time; if it can serve any number, give"
        table.account.advise(text, capacities=amounts)


def _side_by_side(columns: list[Listed]) -> NDArray[Any]:
    """For columns that share no name, each row's lists are simply joined."""
    lists = (object_array(list(map(list, column.cells)))[column.codes] for column in columns)
    # Lists of texts make no garbage, yet looking for it among a million takes longer than making them.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return reduce(np.add, lists)
    finally:
        if collecting:
            gc.enable()


def _combined(table: RoleColumns, columns: list[Listed]) -> NDArray[Any]:
    """What each row uses, worked out once for each combination of its days, its demand and its cells."""
    days = _read_days(table) if table.layout.days else np.zeros(len(table.sheet.rows), np.int64)
    demands = table.columns.get("demand")
    parts = [column.codes for column in columns] + ([] if demands is None else [number_texts(demands)[1]])
    joint = reduce(joint_codes, parts, by_first_appearance(days))
    uses = []
    for row in first_rows(joint).tolist():
        taken: Taken = {} if columns else {"": None}
        for column in columns:
            taken |= column.cells[column.codes[row]]
        taken = _on_days(taken, int(days[row])) if table.layout.days else taken
        uses.append(_as_uses(taken, None if demands is None else demands[row]))
    return object_array(uses)[joint]


def _as_uses(taken: Taken, demand: float | None) -> list[str] | Taken:
    if all(amount is None for amount in taken.values()):
        return list(taken)
    usual = 1 if demand is None else demand
    return {name: usual if amount is None else amount for name, amount in taken.items()}


def _on_days(amounts: Mapping[str, Any], days: int) -> dict[str, Any]:
    """A room on Monday is another resource than on Tuesday, so one interval stands for all its meetings."""
    return {
        f"{name} on {day}" if name else day: amount
        for name, amount in amounts.items()
        for bit, day in enumerate(DAY_NAMES)
        if days >> bit & 1
    }


def _for_each_day(table: RoleColumns, option: str, named: Mapping[str, Any]) -> dict[str, Any]:
    """Apply what an option says of `Hall` to every day, and what it says of `Hall on Mon` to that day."""
    used = Names.of(table.columns["uses"], None, None).resources
    found = _on_days({name: value for name, value in named.items() if name not in used}, EVERY_DAY)
    for name, value in named.items():
        if name in used:
            # Absences add up. A day's own hours or capacity replace the usual ones.
            found[name] = [*found.get(name, ()), *value] if option == "away" else value
    return found


def _resource_meant(name: str, meant: Mapping[str, set[str]], option: str) -> str:
    found = sorted(meant.get(name) or meant.get(name.casefold()) or [name])
    if len(found) > 1:
        declared = OPTIONS[option]
        spelling = next(iter(declared.aliases), option)
        advice = flags(**{spelling: KINDS[declared.kind].placeholder.replace("NAME", found[0], 1)})
        cause = f"{quote(name)} may be {' or '.join(map(quote, found[:4]))}; say which, as in {advice}"
        raise InvalidFile(cause, option, place=flag(spelling))
    return found[0]


def _read_days(table: RoleColumns) -> Ints:
    index, start = table.layout.days[0], table.columns["start"]
    if table.timed and (start.kind > TIME).any():
        cause = "needs starts that are times of day, without dates; leave it out"
        raise InvalidFile(cause, "days_column", place="--days-column")
    days = days_of_rows(table.sheet, table.layout.days)
    table.roles["days"] = index
    for position in np.flatnonzero(days == UNREADABLE).tolist():
        cell = text_at(table.sheet.columns[index], position)
        cause = f"must be days such as MWF, TuTh, Mon/Wed or Mon-Fri, not {quote(cell)}"
        table.note("days", {position: InvalidInstance(cause)})
    return np.maximum(days, 0)
