"""Result tables as Parquet."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from intershift.files.output.rows import LOSSLESS_NUMBERS, Cells, Heading
from intershift.files.source.blocks import in_blocks
from intershift.model.source_rows import Cell, Style
from intershift.tables.clues.samples import text_of
from intershift.times.durations import DAY
from intershift.times.moments import read_columns
from intershift.times.parsing import DATE, EMPTY, TIME


def parquet_chunks(tables: Iterable[tuple[Heading, Iterator[Cells]]]) -> Iterator[bytes]:
    """A file has one set of columns, so rows are empty in those that their own table lacks."""
    columns: dict[str, list[Cell]] = {}
    zone, count = None, 0
    for heading, rows in tables:
        cells = list(zip(*rows, strict=True)) or [()] * len(heading.header)
        for index, (name, own) in enumerate(zip(_distinct(heading.header), cells, strict=True)):
            column = columns.setdefault(name, [None] * count)
            column += _with_numbers(own, heading.style) if index != heading.style.id_column else own
        count += len(cells[0])
        for column in columns.values():
            column += [None] * (count - len(column))
        zone = zone or heading.style.timezone
    yield from in_blocks(
        parquet_bytes(pa.table({name: _array(cells, zone) for name, cells in columns.items()}))
    )


def parquet_bytes(table: Any, compression: str = "SNAPPY") -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression=compression)
    return bytes(sink.getvalue())


def _distinct(header: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for name in header:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}_{seen[name]}"


def _with_numbers(cells: Cells, style: Style) -> Cells:
    """The texts of a CSV column become numbers if all of them can without loss."""
    pattern = LOSSLESS_NUMBERS[style.decimal]
    if style.typed or not all(
        isinstance(cell, str) and (not cell or pattern.fullmatch(cell)) for cell in cells
    ):
        return cells
    return [_number(str(cell).replace(",", ".")) if cell else None for cell in cells]


def _number(text: str) -> float:
    return float(text) if "." in text else int(text)


def _array(cells: list[Cell], zone: str | None) -> Any:
    """A column of the one type that all its cells have, or else of text."""
    values = [None if cell == "" else cell for cell in cells]
    types = set(map(type, values)) - {type(None)}
    if types == {dict} and (times := _times(values, zone)) is not None:
        return times
    if types == {bool} or (types and types <= {int, float}):
        try:
            return pa.array(values)
        except (pa.ArrowException, OverflowError):
            pass
    texts = [None if cell is None else text_of(cell).encode(errors="replace") for cell in values]
    return pa.array(texts, pa.string())


def _times(cells: list[Cell], zone: str | None) -> Any:
    """None if no one type of Parquet holds them, as with 25:00."""
    found, faults, _ = read_columns({"": [text_of(cell) for cell in cells]}, "ymd")
    moments, empty = found[""], found[""].kind == EMPTY
    kinds, zoned = set(moments.kind[~empty].tolist()), set(moments.zoned[~empty].tolist())
    if faults[""] or len(zoned) != 1:
        return None
    if TIME in kinds:
        fits = kinds == {TIME} and zoned == {False} and moments.wall.min() >= 0 and moments.wall.max() < DAY
        return pa.array(moments.wall, pa.time64("us"), mask=empty) if fits else None
    if kinds == {DATE}:
        return pa.array((moments.wall // DAY).astype("int32"), pa.date32(), mask=empty)
    return pa.array(
        moments.instant, pa.timestamp("us", (zone or "UTC") if True in zoned else None), mask=empty
    )
