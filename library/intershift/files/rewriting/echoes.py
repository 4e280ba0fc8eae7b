"""Columns that are not read, yet repeat a row's times: its date, its weekday, or its start in another form.

A column is an echo if its cells agree with the old times. It must then follow the new ones, or the file
would contradict itself.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import msgspec
import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidInstance
from intershift.files.output.time_cells import cells_like, midnights_of
from intershift.files.rewriting.respelling import EMPTIED, Edits
from intershift.model.source_rows import Cell, Sheet, Style, to_cells
from intershift.tables.clues.bare_times import range_parts, split_range
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.header_words import key_of, may_be_start, meaning_of, words_of
from intershift.tables.clues.samples import has_value, kind_of, number_in, sample_of, text_of
from intershift.tables.clues.vocabulary import ROLE_OF
from intershift.tables.reader import TableReader
from intershift.times.durations import DAY, SECOND
from intershift.times.moments import Moments, read_moments
from intershift.times.parsing import DATE, DATETIME, TIME
from intershift.times.spelling import best_example
from intershift.times.weekdays import ENGLISH_DAYS, day_named

# Such a column keeps what was or what is due, and equals the start only as long as nothing has moved.
_HISTORY = re.compile(
    r"creat|updat|modif|orig|baseline|actual|previous|old$|booked|requested|erstellt|due|deadline"
)
_END_WORDS = {"end", "ends", "finish", "to", "until"}
_MOST_AGREE = 0.8
_MOST_COLUMNS = 200
_UNLIKELY = 0.03


@dataclass(slots=True)
class Echoes:
    edits: Edits = field(default_factory=lambda: defaultdict(dict))
    stale: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    """For a column that may be an echo, but cannot or must not be changed: the rows that it now belies."""
    guessed: set[int] = field(default_factory=set)
    """The columns that change though only their cells, and not their headers, show them to be echoes."""
    of_resources: set[int] = field(default_factory=set)
    """The columns that repeat a row's resource, and not its times."""
    of_lists: set[int] = field(default_factory=set)
    """The columns that come from the list in which a record stands."""


@dataclass(slots=True)
class _Match:
    agrees: Flags
    """Which cells say the same as the old times."""
    changes: Flags
    new_cells: Callable[[Ints], Sequence[Cell]]
    """The new cells of some positions, with None for one that cannot be spelled."""


def find_echoes(
    table: TableReader, old: dict[str, Moments], new: dict[str, Moments], left_out: Collection[int]
) -> Echoes:
    """Find the columns that repeat the old times, and work out their new cells.

    `old` and `new` hold the `start` and the `end` of every row, on the clock that the file writes them by.
    """
    sheet, echoes = table.sheet, Echoes()
    for column in filter(partial(_may_hold_times, sheet), _unread(table)):
        cells = to_cells(sheet.columns[column])
        filled = np.array(list(map(has_value, cells)), np.bool_)
        # Most rows end on the day of their start, so there only the header tells which is meant.
        about_the_end = not _END_WORDS.isdisjoint(words_of(sheet.header[column]))
        roles = ("end", "start") if about_the_end else ("start", "end")
        matches = [
            (role, match) for role in roles for match in _matches(cells, old[role], new[role], sheet.style)
        ]
        if not matches:
            continue
        role, match = max(matches, key=lambda each: each[1].agrees.sum())
        if match.agrees.sum() < _MOST_AGREE * filled.sum():
            continue
        # A column with the very cells of the start may have been put there to keep them.
        is_a_copy = role in sheet.style.roles and cells == to_cells(sheet.columns[sheet.style.roles[role]])
        is_sure = match.agrees.sum() == filled.sum() and not is_a_copy
        positions = np.flatnonzero(match.agrees & match.changes)
        news = match.new_cells(positions) if is_sure and len(positions) else [None] * len(positions)
        for row, cell in zip(sheet.rows[positions].tolist(), news, strict=True):
            if cell is None:
                echoes.stale[column].append(row)
            else:
                echoes.edits[row][column] = cell
        if is_sure:
            for row in sheet.rows[match.agrees & np.isin(sheet.rows, list(left_out))].tolist():
                echoes.edits[row][column] = EMPTIED
        header = sheet.header[column]
        if any(news) and not (
            key_of(header) in ROLE_OF or meaning_of(header) == "day" or may_be_start(header)
        ):
            echoes.guessed.add(column)
    for column, rows in _out_of_their_slots(table, old["start"], new["start"], echoes):
        echoes.stale[column] += rows
    return echoes


def _out_of_their_slots(
    table: TableReader, old: Moments, new: Moments, echoes: Echoes
) -> Iterator[tuple[int, list[int]]]:
    """A column such as `Morning` or `Period 3` goes with the start.

    Find the rows that now start as others do.

    It may as well be a round or a level that happened to, so such a column is never changed.
    """
    sheet = table.sheet
    known = {*echoes.stale, *(column for cells in echoes.edits.values() for column in cells)}
    for column in sorted(set(_unread(table)) - known - table.layout.spoken):
        codes = number_texts(sheet.columns[column])[1]
        by_chance = float(((np.bincount(codes) / len(codes)) ** 2).sum())  # That any two rows agree.
        for before, after in ((old.wall % DAY, new.wall % DAY), (old.wall, new.wall)):
            starts, firsts = np.unique(before, return_index=True)
            if by_chance ** (len(before) - len(starts)) > _UNLIKELY:
                continue
            if (codes == codes[firsts[starts.searchsorted(before)]]).all():
                examples = firsts[np.minimum(starts.searchsorted(after), len(starts) - 1)]
                yield column, sheet.rows[(before[examples] == after) & (codes[examples] != codes)].tolist()
                break


def is_history(header: str) -> bool:
    return any(map(_HISTORY.match, words_of(header)))


def _unread(table: TableReader) -> Iterator[int]:
    sheet, roles = table.sheet, table.layout.roles
    dates = ("date", "end_date") if sheet.style.date_like is None else ()
    read = {index for role, index in roles.items() if role not in dates} | set(table.layout.ignored)
    for column, name in enumerate(sheet.header[: len(sheet.header) - sheet.style.hidden][:_MOST_COLUMNS]):
        if column not in read and column not in table.layout.durations and not is_history(name):
            yield column


def _may_hold_times(sheet: Sheet, column: int) -> bool:
    first = next(filter(has_value, sample_of(sheet.columns[column])), None)
    text = text_of(first)
    return (
        bool(kind_of(text) or range_parts(text))
        or day_named(text) is not None
        or (number_in(first) or 0) > 1e7
    )


def _matches(cells: list[Cell], old: Moments, new: Moments, style: Style) -> Iterator[_Match]:
    """Each way in which the cells might repeat the old times."""
    texts = [text_of(cell).strip() if has_value(cell) else "" for cell in cells]
    first, dated = next(filter(None, texts)), bool((old.kind >= DATE).any())
    if range_parts(first):  # Such a cell is compared by its start, and never changed.
        begins = read_moments([split_range(text)[0] for text in texts], None)[0]
        yield replace(
            _as_times(cells, begins, old, new, style), new_cells=lambda positions: [None] * len(positions)
        )
    elif dated and day_named(first) is not None:
        yield _as_weekdays(texts, midnights_of(old, style), midnights_of(new, style))
    elif dated and not kind_of(first):
        yield from (_as_counts(cells, old, new, unit) for unit in (SECOND, SECOND // 1000))
    else:
        for order in ("dmy", "mdy") if "/" in first or "." in first else (style.date_order,):
            own = msgspec.structs.replace(style, date_order=order, positions=None)
            yield _as_times(cells, read_moments(texts, order)[0], old, new, own)


def _as_times(cells: list[Cell], own: Moments, old: Moments, new: Moments, style: Style) -> _Match:
    """Each cell is a time of day, a date, or both."""
    is_date = (own.kind == DATE) | ((own.kind == DATETIME) & (not (own.wall % DAY).any()))

    def said_of(times: Moments) -> Ints:
        whole = np.where(own.zoned & times.zoned, times.instant + own.offset, times.wall)
        return np.where(own.kind == TIME, whole % DAY, np.where(is_date, midnights_of(times, style), whole))

    before, after = said_of(old), said_of(new)

    def new_cells(positions: Ints) -> Sequence[Cell]:
        example = best_example(cell for cell in cells[:1000] if has_value(cell))
        try:
            return cells_like(example, Moments(own.kind, after, own.offset)[positions], style)
        except InvalidInstance:
            return [None] * len(positions)

    return _Match((own.kind >= TIME) & (own.wall == before), before != after, new_cells)


def _as_weekdays(texts: list[str], old: Ints, new: Ints) -> _Match:
    """A new name is one that the column has elsewhere, or else English if the old one is."""
    before, after = (old // DAY + 3) % 7, (new // DAY + 3) % 7  # 1970 began on a Thursday.
    days = {text: day_named(text) for text in set(texts)}
    names = {day: text for text, day in days.items()}

    def new_cell(position: int) -> Cell:
        text, name = texts[position], ENGLISH_DAYS[after[position]]
        if text.title() not in (ENGLISH_DAYS[before[position]], ENGLISH_DAYS[before[position]][:3]):
            return names.get(int(after[position]))
        name = name[:3] if len(text) == 3 else name
        if text.isupper():
            return name.upper()
        return name.lower() if text.islower() else name

    agrees = np.array([days[text] == day for text, day in zip(texts, before.tolist(), strict=True)], np.bool_)
    return _Match(agrees, before != after, lambda positions: list(map(new_cell, positions.tolist())))


def _as_counts(cells: list[Cell], old: Moments, new: Moments, unit: int) -> _Match:
    """Each cell counts seconds or milliseconds since 1970."""
    counts = np.array([number_in(cell) or np.nan for cell in cells], np.float64)

    def new_cells(positions: Ints) -> Sequence[Cell]:
        values = zip(positions.tolist(), (new.instant[positions] // unit).tolist(), strict=True)
        return [str(value) if isinstance(cells[position], str) else value for position, value in values]

    return _Match(counts == old.instant // unit, old.instant // unit != new.instant // unit, new_cells)
