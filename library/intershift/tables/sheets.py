"""From the rows of a file to a sheet: the header is found, and titles and empty rows are passed over."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidFile, quote
from intershift.model.reading_options import ReadingOptions
from intershift.model.reading_text import skipped_rows
from intershift.model.source_rows import Column, Sheet, Style, object_array, to_array, to_cell
from intershift.tables.headers import Layout, find_layout, header_score
from intershift.tables.vocabulary import POSITION_ROLES, ROLE_OF, keys_of

# A row's number, from 1, and its cells.
Row = tuple[int, Sequence[Any]]

SAMPLE_ROWS = 100
_FREE_PADDING = 100_000


def filled_rows(rows: Iterable[Sequence[Any]], options: ReadingOptions) -> Iterator[Row]:
    skipped = skipped_rows(options.skip_rows)
    for number, cells in enumerate(rows, 1):
        if any(map(is_filled, cells)) and not (skipped and any(number in span for span in skipped)):
            yield number, cells


def is_filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None and cell == cell


def text_of(cell: Any) -> str:
    """A cell as a name: the number 7 of a workbook is 7, not 7.0."""
    stored = to_cell(cell)
    return "" if stored is None else stored["time"] if isinstance(stored, dict) else str(stored)


def find_header(rows: Sequence[Row], options: ReadingOptions) -> tuple[int, int]:
    """The score and the index of the row that names the most roles; the score is 0 if none does."""
    scores = [header_score([text_of(cell) for cell in cells], options) for _, cells in rows[:SAMPLE_ROWS]]
    best = max(scores, default=0)
    return best, scores.index(best) if scores else 0


def to_sheet(rows: Iterable[Row], style: Style, options: ReadingOptions) -> Sheet:
    rows = iter(rows)
    head = list(islice(rows, SAMPLE_ROWS))
    if not head:
        raise InvalidFile("the table is empty")
    score, index = find_header(head, options)
    if not score:
        index = max(range(len(head)), key=lambda row: sum(map(is_filled, head[row][1])))
    header = [text_of(cell) for cell in head[index][1]]
    _refuse_data_above(head[: index + 1])
    numbers, columns = _to_columns(chain(head[index + 1 :], rows), len(header))
    return Sheet(header, columns, numbers, style, head[index][0])


def layout_of(sheet: Sheet, options: ReadingOptions) -> Layout:
    sample = [to_array(column[:SAMPLE_ROWS]).tolist() for column in sheet.columns]
    try:
        return find_layout(sheet.header, sample, options)
    except InvalidFile as error:
        raise InvalidFile(
            error.cause, place=f"row {sheet.header_row}" if sheet.header_row else None
        ) from None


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
                "rest of the table shares; add one such as start,end, or leave the row out with --skip-rows"
            )


def _columns_named(header: list[str], roles: Sequence[str]) -> set[int]:
    return {column for column, key in enumerate(keys_of(header)) if ROLE_OF.get(key) in roles}
