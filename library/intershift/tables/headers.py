"""Which column of a table holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from intershift.errors import InvalidFile, quote, suggest
from intershift.model.declaring import flag
from intershift.model.reading_options import READING_OPTIONS, ReadingOptions
from intershift.tables.bare_times import are_ranges
from intershift.tables.vocabulary import POSITION_ROLES, POSSIBLE, ROLE_OF, SURE, key_of, keys_of, words_of

_NAMEABLE = [role for role in SURE if f"{role}_column" in READING_OPTIONS]
_BOX_ROLES = ("x", "y", "width", "height")
_SHARED_ROLES = ("id", "weight", "instance")


@dataclass(slots=True)
class Layout:
    """The column of each role, those that split the table into instances, and those to leave unread."""

    roles: dict[str, int]
    groups: list[int]
    ignored: list[int]

    @property
    def anchor(self) -> str:
        """The role that says where each shape is."""
        return next(role for role in ("start", "centre", "x") if role in self.roles)


def header_score(cells: Sequence[str], options: ReadingOptions) -> int:
    """How many roles a row names; 0 unless one of them says where the shapes are."""
    found = {ROLE_OF[key] for key in keys_of(cells) if key in ROLE_OF}
    if named := {_whole_key(name): role for role in _NAMEABLE if (name := _named(role, options))}:
        found |= {named[key] for key in map(_whole_key, cells) if key in named}
    return len(found) if found & {"start", "centre", "date"} or found >= {"x", "y"} else 0


def find_layout(header: list[str], sample: list[list[Any]], options: ReadingOptions) -> Layout:
    """`sample` holds the first cells of each column, which rule out a `From` that holds cities."""
    groups = _listed_columns(header, options.group_by, "group_by")
    ignored = _listed_columns(header, options.ignore_columns, "ignore_columns")
    roles = {
        role: _column(header, name, f"{role}_column") for role in _NAMEABLE if (name := _named(role, options))
    }
    all_keys = keys_of(["" if i in ignored else name for i, name in enumerate(header)], roles.get("start"))
    keys = {index: key for index, key in enumerate(all_keys) if index not in (*ignored, *roles.values())}
    for role in _wanted_roles(set(keys.values()), roles, options):
        if (index := _find(role, header, keys, sample)) is not None:
            roles[role] = index
            del keys[index]
    if "instance" in roles:
        instance = roles.pop("instance")
        groups = groups or [instance]
    if "x" not in roles:
        _settle_positions(roles, header, sample, options)
    return Layout(roles, groups, ignored)


def _wanted_roles(keys: set[str], named: dict[str, int], options: ReadingOptions) -> list[str]:
    def present(role: str) -> bool:
        return role in named or not keys.isdisjoint(SURE[role])

    if present("x") and present("y") and not present("start") and not present("centre"):
        return [role for role in (*_BOX_ROLES, *_SHARED_ROLES) if role not in named]
    # What the user names wins over another way of saying the same.
    unwanted = {*_BOX_ROLES, *named}
    if options.length is not None or "length" in named:
        unwanted |= {"end", "end_date", "length"}
    if "end" in named:
        unwanted.add("length")
    if "centre" in named:
        unwanted |= {"start", "end"}
    elif present("start"):
        unwanted.add("centre")
    return [role for role in SURE if role not in unwanted]


def _find(role: str, header: list[str], keys: dict[int, str], sample: list[list[Any]]) -> int | None:
    sure, possible = (
        [index for word in tier[role] for index, key in keys.items() if key == word]
        for tier in (SURE, POSSIBLE)
    )
    if role in POSITION_ROLES:
        sure = [index for index in sure if _has_digits(sample[index])] or sure
        possible = [index for index in possible if _has_digits(sample[index])]
    if role == "date":
        possible = [index for index in possible if not any(str(cell).isdigit() for cell in sample[index])]
    if role == "id" and not sure:
        suffixed = [index for index in keys if words_of(header[index])[-1:] == ["id"]]
        return next(iter(possible + suffixed), None)
    found = sorted(sure or possible)
    if len(found) > 1:
        names = " and ".join(f"{quote(header[index])} (number {index + 1})" for index in found[:4])
        option = f"{role}_column" if role in _NAMEABLE else "ignore_columns"
        raise InvalidFile(f"columns {names} could each be the {role}; settle it with {flag(option)}")
    return found[0] if found else None


def _settle_positions(
    roles: dict[str, int], header: list[str], sample: list[list[Any]], options: ReadingOptions
) -> None:
    """Dates with no times beside them are the starts and ends themselves."""
    if "start" not in roles and "centre" not in roles and "date" in roles:
        roles["start"] = roles.pop("date")
    if "end" not in roles and "end_date" in roles:
        roles["end"] = roles.pop("end_date")
    columns = ", ".join(quote(name) for name in header[:12] if name.strip())
    if "start" not in roles and "centre" not in roles:
        raise InvalidFile(f"none of the columns {columns} is the start; name it with --start-column")
    if "start" in roles and "centre" in roles:
        del roles["centre" if options.centre_column is None else "start"]
    if "centre" in roles:
        roles.pop("end", None)
    elif options.length is None and are_ranges(sample[roles["start"]]):
        roles.setdefault("end", roles["start"])
    if "end" not in roles and "length" not in roles and options.length is None:
        raise InvalidFile(
            f"none of the columns {columns} is the end or the length; "
            "name one with --end-column or --length-column, or give one --length for all"
        )
    if "end" in roles and "length" in roles and key_of(header[roles["length"]]) in POSSIBLE["length"]:
        del roles["length"]


def _named(role: str, options: ReadingOptions) -> str | None:
    return getattr(options, f"{role}_column", None)


def _listed_columns(header: list[str], names: str | None, option: str) -> list[int]:
    if not names:
        return []
    return [_column(header, name, option) for name in ([names] if names in header else names.split(","))]


def _column(header: list[str], name: str, option: str) -> int:
    """The column with this header, as it is spelled or nearly, or else with this number."""
    for spelling in (str.strip, _whole_key):
        found = [index for index, cell in enumerate(header) if spelling(cell) == spelling(name)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(index + 1) for index in found[:4])
            raise InvalidFile(f"several columns are called {quote(name)}; give {flag(option)} {numbers}")
    if re.fullmatch(r"\d{1,6}", name) and 1 <= int(name) <= len(header):
        return int(name) - 1
    advice = suggest(name, (cell[:40] for cell in header[:30] if cell))
    raise InvalidFile(f"there is no column {quote(name)} for {flag(option)}; {advice}")


def _whole_key(header: str) -> str:
    return "".join(words_of(header)) or header.strip()


def _has_digits(cells: list[Any]) -> bool:
    return any(cell == cell and re.search(r"\d", str(cell)) for cell in cells)
