"""The table in a Parquet file. Its rows are numbered from 1."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from intershift.errors import IntershiftError, InvalidFile
from intershift.files.request import Request
from intershift.files.source.limits import Limits
from intershift.model.source_rows import Column, Several, Sheet, Style, object_array
from intershift.tables.clues.samples import text_of
from intershift.tables.sheets import given_columns, layout_of, without_empty_rows


def read_parquet(content: bytes, request: Request) -> Sheet:
    with refusing_damage():
        table = _within_limits(content, request.limits)
        # A struct becomes columns such as `slot.start`.
        while any(pa.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        columns = list(map(_column, table.column_names, table.columns))
    style, rows = Style(typed=True, source="parquet"), np.arange(1, table.num_rows + 1)
    sheet = given_columns(table.column_names, columns, rows, style, request.options)
    return without_empty_rows(sheet, layout_of(sheet, request.options))


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except (IntershiftError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InvalidFile(f"the Parquet file cannot be read ({cause}); write it again, or as CSV") from None


def _within_limits(content: bytes, limits: Limits) -> Any:
    """A few bytes can stand for millions of equal cells, so sizes are checked before any is unpacked."""
    metadata = pq.read_metadata(pa.BufferReader(content))
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    limits.check_cells(
        max(sum(chunk.num_values for chunk in chunks), metadata.num_rows * metadata.num_columns)
    )
    size = sum(chunk.total_uncompressed_size for chunk in chunks)
    limits.check_unpacked(len(content), size)
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=list(texts)).read()
    if sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks) > limits.table_bytes:
        raise limits.exceeded("table_bytes")
    return table


def _text_bytes(array: Any) -> int:
    """How long the texts are once each cell has its own."""
    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    if pa.types.is_list(array.type) or pa.types.is_large_list(array.type):
        return _text_bytes(array.values)
    if pa.types.is_dictionary(array.type) and not pa.types.is_primitive(array.type.value_type):
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    return 0


def _column(name: str, column: Any) -> Column:
    if pa.types.is_decimal(column.type):
        column = column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_date(column.type):
        return column.cast(pa.date32()).to_numpy()
    if pa.types.is_nested(column.type):
        cells = column.to_pylist(maps_as_pydicts="lossy")
        return object_array(cells if name in ("uses", "after") else list(map(_names, cells)))
    return column.to_pandas(integer_object_nulls=True).array


def _names(cell: Any) -> Any:
    if not isinstance(cell, list):
        return cell
    return Several(text for item in cell if (text := text_of(item))) or None
