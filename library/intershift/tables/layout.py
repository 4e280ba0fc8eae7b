"""What each column of a table is for, and the part of that which the options say."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from intershift.errors import InvalidFile, quote, suggest
from intershift.model.declaring import flag
from intershift.model.reading_options import READING_OPTIONS, ReadingOptions
from intershift.tables.clues.header_words import words_of
from intershift.tables.clues.vocabulary import POSITION_ROLES, SURE

NAMEABLE = [role for role in SURE if f"{role}_column" in READING_OPTIONS]
# Whoever picks rows by such a column has seen what it means.
_VERDICTS = ("all_day", "show_as", "type", "status", "cancelled", "active")
_MOST_ALIKE = 8


@dataclass(slots=True)
class Layout:
    """What each column is for. All are numbered from 0."""

    roles: dict[str, int]
    groups: list[int]
    ignored: list[int]
    resources: list[list[int]] = field(default_factory=list)
    """Columns that were joined by + are in one list."""
    swapped: list[int] = field(default_factory=list)
    """These are among the resources too."""
    days: list[int] = field(default_factory=list)
    conditions: dict[tuple[int, bool], list[str]] = field(default_factory=dict)
    """The values in a column that keep a row, or that set it aside."""
    pinning: dict[int, list[str]] = field(default_factory=dict)
    """The values in a column that pin a row."""
    meanings: dict[int, str] = field(default_factory=dict)
    """What headers suggest that is no role."""
    durations: list[int] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        """The role that says where each shape is."""
        return next(role for role in ("start", "centre", "x") if role in self.roles)

    @property
    def resource_columns(self) -> list[int]:
        return [index for pool in self.resources for index in pool]

    @property
    def spoken(self) -> set[int]:
        """Those that an option has given a use other than a role."""
        picked = (index for index, keep in self.conditions if keep and self.meanings.get(index) in _VERDICTS)
        return {*self.groups, *self.ignored, *self.days, *self.resource_columns, *picked}

    def unspoken(self, *meanings: str) -> list[int]:
        """The columns that have one of these meanings, and no use."""
        found = [index for index, meaning in self.meanings.items() if meaning in meanings]
        return sorted(set(found) - self.spoken)[:_MOST_ALIKE] if found else found

    def by_column(self) -> dict[int, list[str]]:
        uses = {role: [index] for role, index in self.roles.items()} | {
            "group": self.groups,
            "resource": self.resource_columns,
            "swap": self.swapped,
            "pin": list(self.pinning),
            "days": self.days,
            "filter": [index for index, _ in self.conditions] + self.unspoken("all_day", "show_as"),
            "ignored": self.ignored,
        }
        found = defaultdict(list)
        for use, columns in uses.items():
            for index in set(columns):
                found[index].append(use)
        return found


def numbered_positions(options: ReadingOptions) -> list[int]:
    """The columns of positions that were named by their numbers."""
    names = (column_named_for(role, options) or "" for role in POSITION_ROLES)
    return [int(name) - 1 for name in names if re.fullmatch(r"[1-9][0-9]{0,3}", name)]


def named_layout(header: list[str], options: ReadingOptions) -> Layout:
    roles = {
        role: _column(header, name, f"{role}_column")
        for role in NAMEABLE
        if (name := column_named_for(role, options))
    }
    groups, ignored, days, swapped = (
        [_column(header, name, option) for name in _names(header, getattr(options, option), ",")]
        for option in ("group_by", "ignore_columns", "days_column", "swap")
    )
    resources = [
        [_column(header, name, "resources") for name in _names(header, pool, "+")]
        for pool in _names(header, options.resources, ",")
    ]
    resources += [[index] for index in swapped if not any(index in pool for pool in resources)]
    layout = Layout(roles, groups, ignored, [pool for pool in resources if pool], swapped, days)
    for condition in options.fixed_where or ():
        name, _, value = condition.partition("=")
        layout.pinning.setdefault(_column(header, name, "fixed_where"), []).append(value.strip())
    for option in ("where", "where_not"):
        for condition in getattr(options, option) or ():
            name, _, value = condition.partition("=")
            key = _column(header, name, option), option == "where"
            layout.conditions.setdefault(key, []).append(value.strip())
    return layout


def column_named_for(role: str, options: ReadingOptions) -> str | None:
    return getattr(options, f"{role}_column", None)


def _names(header: list[str], names: str | None, mark: str) -> list[str]:
    if not names:
        return []
    return [names] if names in header else names.split(mark)


def _column(header: list[str], name: str, option: str) -> int:
    """The column with this header, as it is spelled or nearly, or else with this number."""
    for spelling in (str.strip, whole_key, lambda text: whole_key(text).removesuffix("s") or text):
        found = [index for index, cell in enumerate(header) if spelling(cell) == spelling(name)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(index + 1) for index in found[:4])
            raise InvalidFile(f"several columns are called {quote(name)}; give {flag(option)} {numbers}")
    if re.fullmatch(r"\d{1,6}", name) and 1 <= int(name) <= len(header):
        return int(name) - 1
    named = [cell[:40] for cell in header[:30] if cell]
    advice = suggest(name, named) if named else f"give a number from 1 to {len(header)}"
    raise InvalidFile(f"there is no column {quote(name)} for {flag(option)}; {advice}")


def whole_key(header: str) -> str:
    return "".join(words_of(header)) or header.strip()
