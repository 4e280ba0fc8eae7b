"""New cells put into a Parquet file, whose columns keep their types."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from intershift.errors import InvalidFile, quote
from intershift.files.output.parquet import parquet_bytes
from intershift.files.parquet.reader import refusing_damage
from intershift.files.rewriting.changes import cannot_rewrite
from intershift.files.rewriting.respelling import EMPTIED
from intershift.model.source_rows import Cell, Sheet
from intershift.times.durations import DAY
from intershift.times.parsing import EPOCH, NO_OFFSET, read_moment


def rewritten_parquet(content: bytes, sheet: Sheet, edits: Mapping[int, Mapping[int, Cell]]) -> bytes:
    with refusing_damage():
        file = pq.ParquetFile(pa.BufferReader(content))
        table = file.read()
    for name in {sheet.header[column] for cells in edits.values() for column in cells}:
        if table.column_names.count(name) != 1:
            raise cannot_rewrite("lies in a struct, or shares its name", f"column {quote(name)}")
        index, column = table.column_names.index(name), sheet.header.index(name)
        field, values = table.field(index), table.column(index).to_pylist()
        for row, cells in edits.items():
            if column in cells:
                values[row - 1] = _value(cells[column], field.type)
        if pa.types.is_decimal(field.type) or any(isinstance(value, float) for value in values):
            values = [None if value is None else float(value) for value in values]
            field = field if pa.types.is_floating(field.type) else field.with_type(pa.float64())
        try:
            table = table.set_column(index, field, pa.array(values, field.type))
        except (pa.ArrowException, OverflowError):
            cause = f"its type, {field.type}, cannot hold the new cells"
            raise cannot_rewrite(cause, f"column {quote(name)}") from None
        if table.column(index).null_count:
            table = table.cast(table.schema.set(index, field.with_nullable(True)))
    codec = file.metadata.row_group(0).column(0).compression.replace("UNCOMPRESSED", "NONE")
    return parquet_bytes(table, codec if codec in ("NONE", "GZIP", "ZSTD", "BROTLI") else "SNAPPY")


def _value(cell: Cell, kind: Any) -> Any:
    """A new cell as a value for a column of this type."""
    if cell == EMPTIED:
        return None
    if not isinstance(cell, dict) or pa.types.is_map(kind):
        return cell
    moment = read_moment(cell["time"], "ymd")
    wall = timedelta(microseconds=moment.wall)
    if pa.types.is_duration(kind):
        return wall
    if pa.types.is_time(kind):
        if not 0 <= moment.wall < DAY:
            raise InvalidFile(
                f"a time of day cannot be {cell['time']}; keep it in the day with --bounds 0:00,23:59"
            )
        return (EPOCH + wall).time()
    value: datetime = EPOCH + wall
    if moment.offset != NO_OFFSET:
        value = (value - timedelta(microseconds=moment.offset)).replace(tzinfo=UTC)
    return value.date() if pa.types.is_date(kind) else value
