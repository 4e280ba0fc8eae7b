"""DataFrames as sheets. Their rows are numbered by position, from 0."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from intershift.errors import InvalidInstance
from intershift.model.option_text import instance_defaults
from intershift.model.reading_options import ReadingOptions
from intershift.model.reading_text import reading_options, skipped_rows
from intershift.model.source_rows import Column, Sheet, Style
from intershift.tables.reader import Makings, TableReader
from intershift.tables.sheets import layout_of, without_empty_rows


def read_frame(frame: Any, defaults: Mapping[str, Any], options: ReadingOptions) -> TableReader:
    sheet = _to_sheet(frame, options)
    return TableReader(without_empty_rows(sheet, layout_of(sheet, options)), defaults, options)


def whole_frame(frame: Any, document: Mapping[str, Any]) -> Makings:
    """The one instance of a document whose shapes are a DataFrame. Not even an empty row is left out."""
    options = {key: value for key, value in document.items() if key not in ("intervals", "boxes")}
    defaults, reading = instance_defaults(options), reading_options(options)
    first, *others = islice(TableReader(_to_sheet(frame, reading), defaults, reading), 2)
    if others:
        raise InvalidInstance("the table holds several instances; solve each that intershift.read yields")
    return first


def _to_sheet(frame: Any, options: ReadingOptions) -> Sheet:
    columns: list[Column]
    if hasattr(frame, "iloc"):
        if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(levels)
        names, columns = list(frame.columns), [series.array for _, series in frame.items()]
    else:
        names = list(getattr(frame, "column_names", frame.columns))
        columns = [np.asarray(frame[name]) for name in names]
        columns = [column.astype(object) if column.dtype.kind in "SUT" else column for column in columns]
    header = ["start", "end"] if names == [0, 1] else list(map(str, names))
    sheet = Sheet(header, columns, np.arange(len(frame)), Style(typed=True))
    return sheet.without(
        [row for span in skipped_rows(options.skip_rows) for row in sheet.rows[span.start : span.stop]]
    )
