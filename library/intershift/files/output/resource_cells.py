"""A resource's name, replaced in the cell that holds it. All else in the cell stays as it was written."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import normalize

import numpy as np

from intershift.arithmetic import is_number
from intershift.model.source_rows import Several, Style
from intershift.tables.clues.header_words import meaning_of
from intershift.tables.clues.samples import text_of

# What may stand before and after a name in a cell that lists several, or gives it a share or a remark.
_BEFORE = r"""(?:^|(?<=[=;|,/+&\r\n\[{'"])|(?<=\sand\s)|(?<=\sund\s)|(?<=\set\s))(\s*)"""
_AFTER = r"""(?=\.?\s*(?:$|[=;|,/+&\r\n\[\](}'"]|(?<=\s)(?:and|und|et)\s))"""


def with_resources_replaced(
    header: Sequence[str], row: Sequence[Any], style: Style, replaced: Mapping[str, str]
) -> tuple[dict[int, Any], dict[str, str]]:
    """The new cells of a row by their columns, and the replacements for which it has no cell."""
    buildings = [text_of(cell).strip() for name, cell in zip(header, row, strict=False) if is_building(name)]
    cells, done = {}, set[str]()
    for column in style.replaceable:
        news, olds = {}, {}
        for old, new in replaced.items():
            text = column.texts.get(old, old)
            for spelling in (text, *(text.removeprefix(f"{building} ") for building in buildings[:1])):
                news[spelling], olds[spelling] = column.texts.get(new, new), old
        found: set[str] = set()
        cell = _renamed(row[column.index], news, found)
        if found:
            cells[column.index] = cell
            done.update(olds[spelling] for spelling in found)
    return cells, {old: new for old, new in replaced.items() if old not in done}


def with_alternatives_turned(cell: Any, style: Style, replaced: Mapping[str, str]) -> Any:
    """`Hall=Annex` must become `Annex=Hall`, since a row has alternatives only for what it uses."""
    if not isinstance(cell, Mapping) and "=" not in text_of(cell):
        return cell
    texts = {name: text for column in style.replaceable for name, text in column.texts.items()}
    news = {texts.get(old, old): texts.get(new, new) for old, new in replaced.items()}
    return _renamed(cell, {new: old for old, new in news.items()} | news, set())


def is_building(header: str) -> bool:
    return meaning_of(header) == "building"


def _renamed(cell: Any, news: Mapping[str, str], found: set[str]) -> Any:
    """Replace all names in a cell at once, since a new name may be an old one too. Adds them to `found`."""
    if isinstance(cell, Mapping):
        return {
            _renamed(name, news, found): value if is_number(value) else _renamed(value, news, found)
            for name, value in cell.items()
        }
    if isinstance(cell, list | tuple | np.ndarray):
        items = [_renamed(item, news, found) for item in cell]
        return Several(items) if isinstance(cell, Several) else items
    olds = sorted(news, key=len, reverse=True)
    names = "|".join("(" + r"\s+".join(map(re.escape, old.rstrip(".").split())) + r"\.?)" for old in olds)

    def new_name(match: re.Match[str]) -> str:
        old = olds[(match.lastindex or 0) - 2]
        found.add(old)
        return match[1] + news[old]

    text = normalize("NFC", text_of(cell))
    new = text
    # Where `hall` and `Hall` are two resources, the exact spelling is the one that is meant.
    for flags in (re.NOFLAG, re.IGNORECASE):
        if new == text:
            new = re.sub(f"{_BEFORE}(?:{names}){_AFTER}", new_name, text, flags=flags)
    if new == text:
        return cell
    is_a_number = not isinstance(cell, str) and re.fullmatch(r"0|[1-9][0-9]{0,14}", new)
    return int(new) if is_a_number else new
