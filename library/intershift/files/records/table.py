"""Choose the list of records that has the times, and lay it out with a column for each key."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from intershift.errors import InvalidFile, quote, suggest
from intershift.files.records.finding import Path, Record, find_lists, flattened, with_trees_joined
from intershift.files.request import Request
from intershift.files.source.limits import Cancel, Limits, polling
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Sheet, Style, object_array
from intershift.tables.account import Account, flags
from intershift.tables.clues.header_words import key_of, meaning_of
from intershift.tables.clues.samples import SAMPLE_ROWS, sample_of, text_of, usual_kind
from intershift.tables.clues.vocabulary import LABELS, ROLE_OF, SURE
from intershift.tables.headers import header_score
from intershift.tables.sheets import given_columns, layout_of
from intershift.wording import counted

#: Why a task that holds other tasks takes no part.
SUMMARIES = "sums up the records in it"
_FAR_LONGER = 5


@dataclass(slots=True)
class Records:
    sheet: Sheet
    paths: list[Path]
    """Of each record, in the order of the rows' numbers."""
    keys: list[Path | None]
    """Of each column within its record. One that comes from a record above has none."""
    document: Any = None


def records_in(document: Any, request: Request, account: Account) -> Records | None:
    """None if the document has no list of records."""
    lists = find_lists(document)
    # One level of a tree can still be asked for by its own path.
    if request.options.records is None or request.options.records.endswith("**"):
        lists = with_trees_joined(lists)
    if (path := _choose(lists, request.options, account)) is None:
        return None
    account.part = None if path in (".", "*") else repr(path[-100:])
    records = _as_table(lists[path], request.options, request.limits, request.cancelled)
    records.document, records.sheet.timezone = document, _zone_above(document, lists[path][0].path)
    if path.endswith("**"):
        rows = {own: row for row, own in enumerate(records.paths, 1)}
        holders = {
            row: [rows[own[:depth]] for depth in range(len(own)) if own[:depth] in rows]
            for own, row in rows.items()
        }
        records.sheet.holders, records.sheet.idle[SUMMARIES] = holders, sorted(set().union(*holders.values()))
    return records


def _choose(lists: dict[str, list[Record]], options: ReadingOptions, account: Account) -> str | None:
    if options.records in lists:
        return options.records
    if options.records is not None:
        wanted = _steps(options.records)
        found = [path for path in lists if _steps(path) == wanted]
        found = found or [path for path in lists if wanted and _steps(path)[-len(wanted) :] == wanted]
        if len(found) != 1:
            advice = suggest(options.records, list(lists)[:20]) if lists else "there is none"
            cause = f"there is no one list of records at {quote(options.records)}; {advice}"
            raise InvalidFile(cause, "records", place="--records")
        return found[0]
    merits = {path: _merit(lists[path], options) for path in list(lists)[:200]}
    best = [path for path, merit in merits.items() if merit and merit == max(merits.values())]
    for path in best:
        if all(_gives_way(lists, other, path) for other in best if other != path):
            best = [path]
    if len(best) > 1:
        choices = [f"{flags(records=path)} for {counted(len(lists[path]), 'record')}" for path in best[:5]]
        raise InvalidFile(f"several lists have times; give {', or '.join(choices)}")
    if best:
        others = [path for path, merit in merits.items() if merit > 1 and path != best[0]]
        _warn_of_another_list(lists, best[0], others, options, account)
        return best[0]
    # Reading a list without times refuses it, and names its keys.
    return max(lists, key=lambda path: len(lists[path]), default=None)


def _gives_way(lists: dict[str, list[Record]], path: str, rival: str) -> bool:
    """Beside tasks or talks that have titles, neither a few working hours nor the days that hold them
    count."""
    has_titles, rival_has_titles = (
        any(key_of(key) in LABELS for key in lists[each][0].own) for each in (path, rival)
    )
    holds_it = rival.startswith(f"{path}.") and not has_titles
    return rival_has_titles and (holds_it or _FAR_LONGER * len(lists[path]) < len(lists[rival]))


def _warn_of_another_list(
    lists: dict[str, list[Record]], chosen: str, others: list[str], options: ReadingOptions, account: Account
) -> None:
    """Warn if a list that was passed over may be the one that is meant.

    Keys such as `start` and `end` do not prove the choice: the rooms' hours may have them, and not the talks.
    """
    own = _starts_and_words(lists[chosen], options) if others else None
    for path in sorted(others, key=lambda path: (-len(lists[path]), -len(path)))[:10]:
        # The days or rooms that hold the chosen records are no rivals.
        if chosen.startswith(f"{path}.") or path == ".":
            continue
        if (other := _starts_and_words(lists[path], options)) is None:
            continue
        other_starts, other_has_words = other
        starts, has_words = own or (set(), False)
        is_a_copy = 2 * len(other_starts & starts) > len(other_starts)
        if not is_a_copy and (2 * len(lists[path]) >= len(lists[chosen]) or other_has_words > has_words):
            account.advise(
                f"the list at {chosen[-100:]!r} is read, with {counted(len(lists[chosen]), 'record')}, but "
                f"that at {path[-100:]!r}, with {len(lists[path]):,}, has times too; if that is meant, give",
                records=path,
            )
            return


def _starts_and_words(records: list[Record], options: ReadingOptions) -> tuple[set[str], bool] | None:
    """The first starts of a list and whether its records have titles, or None if it cannot be read."""
    sheet = _as_table(records[:SAMPLE_ROWS], options, Limits(), None).sheet
    try:
        layout = layout_of(sheet, options)
    except InvalidFile:
        return None
    starts = set(map(text_of, sample_of(sheet.columns[layout.roles[layout.anchor]])))
    return starts, any(key_of(name) in LABELS for name in sheet.header)


def _steps(path: str) -> list[str]:
    return [step for step in re.split(r"[./]|\[\*?\]", path) if step not in ("", "*", "$")]


def _merit(records: list[Record], options: ReadingOptions) -> int:
    """A plain start and end count for more than a day's `day_start` and `day_end`, or than a date alone.

    Times under keys that say nothing count least. Such a list is refused, with advice on its keys.
    """
    sample = _as_table(records[:SAMPLE_ROWS], options, Limits(), None)
    own = [name for name, key in zip(sample.sheet.header, sample.keys, strict=True) if key is not None]
    if not header_score(own, options):
        return int(any(usual_kind(sample_of(column)) for column in sample.sheet.columns[: len(own)]))
    merit = 2 + 2 * any(key_of(key) in (*SURE["start"], *SURE["centre"]) for key in own)
    with suppress(InvalidFile):
        layout_of(sample.sheet, options)
        merit += 1
    return merit


def _as_table(records: list[Record], options: ReadingOptions, limits: Limits, cancelled: Cancel) -> Records:
    rows = [flattened(record.own) for record in polling(records, cancelled)]
    keys: list[Any] = list(dict.fromkeys(key for row in rows for key in row))
    inherited = list(
        dict.fromkeys(
            (depth, name, key)
            for record in records
            for depth, (name, parent) in enumerate(record.above)
            for key, value in parent.items()
            if not isinstance(value, dict | list)
        )
    )
    limits.check_cells(len(rows) * (len(keys) + len(inherited)))
    header = [".".join(filter(None, key)) for key in keys]
    columns = [object_array([row.get(key) for row in rows]) for key in polling(keys, cancelled)]
    for depth, name, key in inherited:
        # A day's date and a room's name are those of its talks. Its start, end and id are not.
        is_own = ROLE_OF.get(key_of(key)) in (None, "date") and key_of(key) not in map(key_of, header)
        is_own &= "start" not in key.lower() and "end" not in key.lower()
        header.append(key if is_own else f"{name or 'parent'}.{key}")
        cells = (record.above[depth][1].get(key) if depth < len(record.above) else None for record in records)
        columns.append(object_array([None if isinstance(cell, dict | list) else cell for cell in cells]))
    style = Style(typed=True, source="records")
    sheet = given_columns(header, list(columns), np.arange(1, len(rows) + 1), style, options)
    return Records(sheet, [record.path for record in records], keys + [None] * len(inherited))


def _zone_above(document: Any, path: Path) -> str | None:
    """The zone that a calendar or a conference names for all its events."""
    from intershift.times.zones import find_zone  # Loads the zone database.

    zone = None
    for step in path[:-1]:
        for key, value in document.items() if isinstance(document, dict) else ():
            if isinstance(value, str) and meaning_of(re.sub("(?i)_?name$", "", key)) == "zone":
                zone = find_zone(value) or zone
        document = document[step]
    return None if zone is None else zone.key
