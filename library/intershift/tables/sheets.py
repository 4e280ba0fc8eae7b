"""From the rows of a file to a sheet: the header is found, and titles and empty rows are passed over."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, dropwhile, islice
from typing import Any

import msgspec
import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidFile, quote
from intershift.model.reading_options import ReadingOptions
from intershift.model.reading_text import skipped_rows
from intershift.model.source_rows import Column, Sheet, Style, object_array
from intershift.tables.clues.bare_times import range_parts
from intershift.tables.clues.grids import GRID, is_grid
from intershift.tables.clues.header_words import key_of, keys_of, may_be_start
from intershift.tables.clues.samples import (
    SAMPLE_ROWS,
    holds,
    is_filled,
    is_position,
    sample_of,
    text_of,
)
from intershift.tables.clues.vocabulary import POSITION_ROLES, POSSIBLE, ROLE_OF
from intershift.tables.headers import find_layout, header_score
from intershift.tables.hints import Sample
from intershift.tables.layout import Layout, numbered_positions
from intershift.times.parsing import DATE, TIME

# A row's number, from 1, and its cells.
Row = tuple[int, Sequence[Any]]

_LETTER = re.compile(r"[^\W\d_]")
_FREE_PADDING = 100_000
_BY_NUMBER = "give --header none, and --start-column and --end-column by number"


def filled_rows(
    rows: Iterable[Sequence[Any]], options: ReadingOptions, skipped: list[int] | None = None
) -> Iterator[Row]:
    """`skipped` collects the numbers of those that the options leave out."""
    spans = skipped_rows(options.skip_rows)
    for number, cells in enumerate(rows, 1):
        if any(map(is_filled, cells)):
            if not (spans and any(number in span for span in spans)):
                yield number, cells
            elif skipped is not None:
                skipped.append(number)


def find_header(rows: Sequence[Row], options: ReadingOptions) -> tuple[int, int]:
    """The score and the index of the row that names the most roles; the score is 0 if none does."""
    if options.header == "none":
        return 0, 0
    best = 0, 0
    for index, (number, cells) in enumerate(rows[:SAMPLE_ROWS]):
        texts = list(map(text_of, cells))
        # Most rows have too few words to do better than one above them.
        may_win = not best[0] or 2 * sum(1 for text in texts if _LETTER.search(text)) > best[0]
        if (
            may_win
            and options.header in (None, str(number))
            and (score := header_score(texts, options)) > best[0]
        ):
            best = score, index
    return best


def read_rows(rows: Iterable[Sequence[Any]], style: Style, options: ReadingOptions) -> Sheet:
    skipped: list[int] = []
    sheet = to_sheet(filled_rows(rows, options, skipped), style, options)
    sheet.skipped = skipped
    return sheet


def to_sheet(rows: Iterable[Row], style: Style, options: ReadingOptions) -> Sheet:
    rows = iter(rows)
    if options.header not in (None, "none"):
        rows = dropwhile(lambda row: row[0] < int(options.header or 0), rows)
    head = list(islice(rows, SAMPLE_ROWS))
    if not head:
        raise InvalidFile("the table is empty")
    score, index = (1, 0) if options.header else find_header(head, options)
    if not score and not numbered_positions(options) and is_grid([cells for _, cells in head]):
        raise InvalidFile(GRID)
    first = _first_of_headless(head, options)
    if first is None and not options.header:
        if not score:
            index = _likely_header(head, options)
        _refuse_data_above(head[: index + 1])
        if not score and _is_like_the_next(head[index : index + 2]):
            first = index
    if first is not None:
        width = max(len(cells) for _, cells in head[first:])
        numbers, columns = _to_columns(chain(head[first:], rows), width)
        return Sheet([""] * width, columns, numbers, msgspec.structs.replace(style, headless=True))
    header = [text_of(cell) for cell in head[index][1]]
    numbers, columns = _to_columns(chain(head[index + 1 :], rows), len(header))
    return Sheet(header, columns, numbers, style, head[index][0])


def given_columns(
    header: list[str], columns: list[Column], rows: Ints, style: Style, options: ReadingOptions
) -> Sheet:
    """The sheet of a format that knows its header."""
    left_out = np.zeros(len(rows), np.bool_)
    for span in skipped_rows(options.skip_rows):
        left_out |= (span.start <= rows) & (rows < span.stop)
    sheet = Sheet(header, columns, rows, style, skipped=rows[left_out].tolist())
    return sheet.without(np.flatnonzero(left_out))


def layout_of(sheet: Sheet, options: ReadingOptions) -> Layout:
    sample = list(map(sample_of, sheet.columns))
    try:
        return _layout_without_blanks(sheet, sample, options) or find_layout(sheet.header, sample, options)
    except InvalidFile as error:
        cause = GRID if looks_like_a_grid(sheet) else error.cause
        if len(sheet.header) == 1 and len(sheet.header[0].split()) > 2 and not sheet.style.typed:
            cause = "there is only one column; if spaces part the cells, give --delimiter ' '"
        raise InvalidFile(cause, place=f"row {sheet.header_row}" if sheet.header_row else None) from None


def looks_like_a_grid(sheet: Sheet) -> bool:
    return is_grid([sheet.header, *zip(*(sample_of(column[:10]) for column in sheet.columns), strict=True)])


def _layout_without_blanks(sheet: Sheet, sample: Sample, options: ReadingOptions) -> Layout | None:
    """An export lists every field, used or not. Those that no row fills give way, but not to a guess."""
    blank = [
        index
        for index, name in enumerate(sheet.header)
        if not any(map(is_filled, sample[index]))
        and (ROLE_OF.get(key_of(name)) in POSITION_ROLES or may_be_start(name))
        and _are_empty(sheet.columns[index]).all()
    ]
    if not blank or not len(sheet.rows):
        return None
    try:
        layout = find_layout(sheet.header, sample, options, blank)
    except InvalidFile:
        return None
    start, end = layout.roles[layout.anchor], layout.roles.get("end")
    lost_times = end is not None and holds(sample[start], DATE) and holds(sample[end], TIME)
    return None if lost_times or key_of(sheet.header[start]) in POSSIBLE["start"] else layout


def _first_of_headless(head: Sequence[Row], options: ReadingOptions) -> int | None:
    """Where the data begins, if no header is above it. Columns named by number show that by their cells."""
    columns = numbered_positions(options)
    is_said = options.header == "none"
    for index, (_, cells) in enumerate(head if columns and (is_said or not options.header) else ()):
        named = [cells[column] if column < len(cells) else "" for column in columns]
        if all(is_position(cell) or range_parts(cell) for cell in named):
            widths = [sum(map(is_filled, above)) for _, above in head[:index]]
            if 2 * max(widths, default=0) <= sum(map(is_filled, cells)):  # Only titles stand above it.
                return index
            break
    return 0 if is_said else None


def _likely_header(head: Sequence[Row], options: ReadingOptions) -> int:
    """Where no row names a role, that is the fullest.

    For a refusal, an earlier one that is nearly so will do.
    """
    filled = [sum(map(is_filled, cells)) for _, cells in head]
    fullest = filled.index(max(filled))
    for index, (_, cells) in enumerate([] if numbered_positions(options) else head[:fullest]):
        if len(cells) == len(head[fullest][1]) and filled[index] > 0.6 * filled[fullest]:
            return index
    return fullest


def _is_like_the_next(rows: Sequence[Row]) -> bool:
    """Whether the first of two rows has its numbers and times where the second has, and so is no header."""
    kinds = [[is_position(cell) for cell in cells] for _, cells in rows]
    return len(kinds) == 2 and len(kinds[0]) > 2 and any(kinds[0]) and kinds[0] == kinds[1]


def without_empty_rows(sheet: Sheet, layout: Layout) -> Sheet:
    """For a sheet that came as columns. Only rows with no position need a look at their other cells."""
    empty = np.flatnonzero(_are_empty(sheet.columns[layout.roles[layout.anchor]]))
    for column in sheet.columns:
        empty = empty[_are_empty(column[empty])] if len(empty) else empty
    return sheet.without(empty)


def _to_columns(rows: Iterable[Row], width: int) -> tuple[Ints, list[Column]]:
    """A short row ends in empty cells, and a long one may too."""
    numbers, flat, padding = [], list[Any](), 0
    for number, cells in rows:
        numbers.append(number)
        if len(cells) == width:
            flat += cells
            continue
        flat += [*cells[:width], *[""] * (width - len(cells))]
        padding += max(0, width - len(cells))
        # The second keeps a small file with a vast header from filling the memory with empty cells.
        if any(map(is_filled, cells[width:])) or padding > _FREE_PADDING + 0.95 * len(flat):
            raise InvalidFile(
                f"row {number} has {len(cells)} cells but the header has {width}; "
                "put quotes around a cell that holds the delimiter, or name another with --delimiter"
            )
    return np.array(numbers, np.int64), list(object_array(flat).reshape(-1, width).T)


def _are_empty(column: Column) -> Flags:
    if not isinstance(column, np.ndarray):
        return np.asarray(column.isna() | column.isin([""]) if column.dtype.kind == "O" else column.isna())
    if column.dtype == object:
        return np.array([not is_filled(cell) for cell in column], np.bool_)
    return np.asarray(column == b"" if column.dtype.kind == "S" else column != column)


def _refuse_data_above(rows: Sequence[Row]) -> None:
    """Titles are passed over, but not what looks like a row of a table, and no such row is a header."""
    texts = [[text_of(cell).strip() for cell in cells] for _, cells in rows]
    width = sum(map(bool, texts[-1]))
    positions = _columns_named(texts[-1], POSITION_ROLES)
    for index, cells in enumerate(texts):
        figures = {column for column, cell in enumerate(cells) if cell.lstrip("-")[:1].isdigit()}
        if index == len(texts) - 1:
            is_data = len(figures) == width > 1
        else:
            is_data = (
                (len(figures) > 1 and sum(map(bool, cells)) == width)
                or len(figures & positions) > 1
                or (index > 0 and bool(figures & _columns_named(texts[index - 1], ["start"])))
            )
        if is_data:
            raise InvalidFile(
                f"row {rows[index][0]}, which begins with {quote(cells[0])}, has no header above it that the "
                "rest of the table shares; "
                + (_BY_NUMBER if len(texts) == 1 else "leave it out with --skip-rows")
                + ", or add one such as start,end"
            )


def _columns_named(header: list[str], roles: Sequence[str]) -> set[int]:
    return {column for column, key in enumerate(keys_of(header)) if ROLE_OF.get(key) in roles}
