"""DataFrames as sheets. Their rows are numbered by position, from 0."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from intershift.errors import InvalidInstance, ReadingWarning
from intershift.model.reading_options import RULE_COLUMNS, ReadingOptions
from intershift.model.source_rows import Column, Sheet, Style
from intershift.tables.account import Account, rows_named
from intershift.tables.clues.samples import sample_of
from intershift.tables.defaults import split_options
from intershift.tables.reader import Makings, TableReader
from intershift.tables.sheets import given_columns, layout_of, without_empty_rows

_TIES = {"uses": "resources"} | {name: f"{name}_column" for name in RULE_COLUMNS}
# From `whole_frame` up to the caller of `solve`.
_CALLS_DEEP = 5


def read_frame(
    frame: Any, defaults: Mapping[str, Any], options: ReadingOptions, account: Account
) -> TableReader:
    sheet = _to_sheet(frame, options)
    account.preview(sheet)
    options = with_own_ties(sheet, options)
    return TableReader(without_empty_rows(sheet, layout_of(sheet, options)), defaults, options, account)


def whole_frame(frame: Any, document: Mapping[str, Any]) -> Makings:
    """The one instance of a document whose shapes are a DataFrame. Not even an empty row is left out."""
    defaults, options = split_options(
        {key: document[key] for key in document if key not in ("intervals", "boxes")}
    )
    sheet, account = _to_sheet(frame, options), Account()
    first, *others = islice(TableReader(sheet, defaults, with_own_ties(sheet, options), account), 2)
    if len(sheet.rows) and (fault := account.names.fault(defaults)):
        raise fault
    if others:
        raise InvalidInstance("the table holds several instances; solve each that intershift.read yields")
    for reason, rows in account.set_aside.items():
        if reason in ("all-day", "free", "no days"):
            account.warn(
                f"the solution is without {rows_named(rows)} ({reason}); intershift.read gives them back"
            )
    for caution in account.cautions:
        warnings.warn(caution.for_python(), ReadingWarning, stacklevel=_CALLS_DEEP)
    return first


def with_own_ties(sheet: Sheet, options: ReadingOptions) -> ReadingOptions:
    """Lists under `uses` or `after` are an instance's own spelling, so there no header needs guessing."""
    columns = dict(zip(sheet.header, sheet.columns, strict=True))
    cells = (cell for name in ("uses", "after") if name in columns for cell in sample_of(columns[name]))
    offers = sample_of(columns["alternatives"]) if columns.keys() >= {"uses", "alternatives"} else []
    has_lists = any(isinstance(cell, list | tuple | set | dict | np.ndarray) for cell in cells)
    if not has_lists and not any(isinstance(cell, dict) for cell in offers):
        return options
    ignored = (options.ignore_columns or "").split(",")
    named: dict[str, Any] = {
        option: getattr(options, option) or name
        for name, option in _TIES.items()
        if name in columns and name not in ignored
    }
    return replace(options, **named)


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
    return given_columns(header, columns, np.arange(len(frame)), Style(typed=True, source="frame"), options)
