"""Large, regular CSV files, read by pandas without making a Python object of each cell."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Column, Sheet
from intershift.tables.clues.bare_times import may_be_times
from intershift.tables.clues.distinct import as_categories
from intershift.tables.clues.numbers import NUMBER_ROLES, is_plain
from intershift.tables.layout import Layout
from intershift.tables.sheets import layout_of, without_empty_rows
from intershift.times.parsing import DIGITS_ONLY

# Wider text wastes more memory at a fixed width than as objects.
_WIDEST_PACKED = 64


def read_large(content: bytes, sample: Sheet, options: ReadingOptions, **dialect: Any) -> Sheet | None:
    """`sample` is the table's beginning. None leaves an irregular file to the reader that can explain it."""
    layout = layout_of(sample, options)
    above = int(sample.rows[0]) - 1
    count = _count_lines(content) - above
    if count * len(sample.header) > len(content):
        return None
    types = _column_types(sample, layout, options)
    try:
        with tempfile.TemporaryDirectory() as folder:
            # pandas reads with all cores only from a path.
            path = Path(folder, "table.csv")
            path.write_bytes(content)
            columns = _read_columns(path, types, skiprows=above, **dialect)
            if cut := [index for index, column in enumerate(columns) if _fills_its_width(column)]:
                columns = _read_columns(path, types | dict.fromkeys(cut, object), skiprows=above, **dialect)
    except (ValueError, OSError):
        return None
    # One row a line rules out blank lines and cells that span lines, which would upset the numbering.
    if len(columns) != len(sample.header) or len(columns[0]) != count:
        return None
    for index in {*layout.spoken, *layout.meanings, *(index for index, _ in layout.conditions)}:
        if columns[index].dtype.kind == "S":
            columns[index] = as_categories(columns[index])
    sheet = replace(sample, columns=columns, rows=np.arange(above + 1, above + 1 + count))
    return without_empty_rows(sheet, layout)


def _count_lines(content: bytes) -> int:
    tail = content[-1024:]
    end = len(content) - len(tail) + len(tail.rstrip(b"\r\n"))
    return int(np.count_nonzero(np.frombuffer(content, np.uint8, end) == ord("\n"))) + 1


def _column_types(sample: Sheet, layout: Layout, options: ReadingOptions) -> dict[int, Any]:
    types: dict[int, Any] = {}
    for index, column in enumerate(sample.columns):
        longest = max(len(cell.encode()) for cell in column)
        # Room to spare, in whole words of eight bytes.
        width = (longest + longest // 4 + 4) // 8 * 8 + 8
        types[index] = f"S{width}" if width <= _WIDEST_PACKED else object
    if sample.style.delimiter != ";" and options.decimal != "," and options.positions != "times":
        for role in NUMBER_ROLES & layout.roles.keys():
            column = sample.columns[index := layout.roles[role]]
            if index not in layout.groups and _are_floats(column) and not _may_be_timed(column):
                types[index] = float
    return types


def _may_be_timed(cells: Column) -> bool:
    return may_be_times(cells) or bool(DIGITS_ONLY.fullmatch(cells[0]))


def _are_floats(cells: Column) -> bool:
    """A date has the characters of a number too."""
    try:
        return is_plain(cells) and len(cells[cells != ""].astype(np.float64)) > 0
    except ValueError:
        return False


def _read_columns(path: Path, types: dict[int, Any], **settings: Any) -> list[Column]:
    empty = {index: [""] for index, kind in types.items() if kind is float}
    frame = pd.read_csv(path, header=None, dtype=types, keep_default_na=False, na_values=empty, **settings)
    return [series.to_numpy() for _, series in frame.items()]


def _fills_its_width(column: Column) -> bool:
    """pandas cuts off what is longer without a word."""
    if column.dtype.kind != "S":
        return False
    return bool(np.ascontiguousarray(column).view(np.uint8)[column.itemsize - 1 :: column.itemsize].any())
