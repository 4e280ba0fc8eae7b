"""The instances in files, one entry each."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from intershift.errors import InvalidFile, InvalidInstance, ReadingWarning
from intershift.files.entry import Entry
from intershift.files.json.reader import JsonReader
from intershift.files.json.splitting import nests_deeper
from intershift.files.matrix import with_matrix_read
from intershift.files.naming import with_names_checked
from intershift.files.opening import NOTHING, open_file
from intershift.files.report import Report
from intershift.files.request import Request
from intershift.files.same_name import settle_names
from intershift.files.source.blocks import gather, open_blocks, refusing_barren
from intershift.files.source.encodings import as_utf8
from intershift.files.source.limits import (
    DEFAULT_LIMITS,
    OUT_OF_MEMORY,
    Cancel,
    Limits,
    polling,
    within_memory,
)
from intershift.instance import Instance
from intershift.model.naming import names_something
from intershift.model.option_text import instance_defaults
from intershift.tables.account import Account, Caution
from intershift.tables.frames import read_frame
from intershift.tables.reader import TableReader

# From the function that warns up to whoever asked for the next instance.
_CALLS_DEEP = 4


def read(source: Any, **options: Any) -> Iterator[Instance]:
    """The instances in a path, an open file, bytes, a DataFrame or an array. The first bad one raises.

    `options` are defaults for the instances (`target`, `gap`, ...) and `ReadingOptions` (`group_by`, ...).
    `separations` may be the path of a file. What was passed over, yet probably matters, gives a
    `ReadingWarning`.
    """
    report = Report()
    return map(
        Entry.instance, report.telling(entries(source, with_matrix_read(options), report=report), _warn)
    )


def entries(
    source: Any,
    options: Mapping[str, Any] | None = None,
    *,
    hint: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    cancelled: Cancel = None,
    report: Report | None = None,
) -> Iterator[Entry]:
    """An entry for each instance, so that a bad one can fail alone. `InvalidFile` refuses the whole.

    The content shows the format. `hint`, a file name or media type, only tells JSON Lines with a broken
    beginning from other JSON. Once `cancelled` returns true, `Cancelled` is raised.
    """
    return entries_of([(hint, source)], options, limits=limits, cancelled=cancelled, report=report)


def entries_of(
    sources: Iterable[tuple[str | None, Any]],
    options: Mapping[str, Any] | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
    cancelled: Cancel = None,
    report: Report | None = None,
) -> Iterator[Entry]:
    """Those of several sources as one submission. Each comes with its name, with which its errors begin."""
    request, report = Request.of(options, limits, cancelled), report or Report()
    found = _all_entries(list(sources), request, report)
    if names_something(request.defaults):
        found = with_names_checked(found, request.defaults, report)
    return settle_names(found, request.options, request.limits, report)


def single(
    source: Any,
    options: Mapping[str, Any] | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
    cancelled: Cancel = None,
) -> Entry:
    """The entry of a source that must be exactly one JSON object."""
    limits = within_memory(limits)
    reader = JsonReader(instance_defaults(options or {}), limits)
    blocks, _ = as_utf8(open_blocks(source, limits, cancelled), None)
    text = gather(refusing_barren(blocks, limits), limits, "line_bytes")
    entry = reader.entry(None, 1, text)
    if entry.error is not None:
        try:
            entry.instance()
        except InvalidInstance as error:
            raise InvalidFile(*error.args) from None
    if nests_deeper(text, limits.nesting):
        raise limits.exceeded("nesting")
    return entry


def table_entries(table: TableReader) -> Iterator[Entry]:
    for makings in table:
        content: Instance | InvalidInstance
        try:
            content = Instance.of_table(makings)
        except InvalidFile:
            raise
        except InvalidInstance as error:
            content = error
        numbers = makings.rows.numbers
        yield Entry("row", int(numbers[0]) if len(numbers) else 1, makings.name, content, makings.rows)


def _warn(caution: Caution) -> None:
    warnings.warn(caution.for_python(), ReadingWarning, stacklevel=_CALLS_DEEP)


def _all_entries(sources: list[tuple[str | None, Any]], request: Request, report: Report) -> Iterator[Entry]:
    report.several = len(sources) > 1
    for number, (label, source) in enumerate(sources, 1):
        own = PurePath(source).name if isinstance(source, str | os.PathLike) else None
        account = Account(label or own or (f"file {number}" if report.several else None))
        report.files.append(account)
        file = account.name if report.several else None
        try:
            for entry in _entries_in(source, request, account):
                account.instances += 1
                entry.file = file
                yield entry
            if not account.instances:
                raise InvalidFile(NOTHING)
        except InvalidInstance as error:
            raise error.in_file(file) from None
        except MemoryError:
            raise request.limits.exceeded("table_bytes", cause=OUT_OF_MEMORY).in_file(file) from None


def _entries_in(source: Any, request: Request, account: Account) -> Iterator[Entry]:
    if isinstance(source, np.ndarray):
        instance = Instance.from_dict({"intervals": source}, **request.defaults)
        return iter([Entry("row", 0, instance.name, instance)])
    if hasattr(source, "columns"):
        return table_entries(read_frame(source, request.defaults, request.options, account))
    opened = open_file(source, account.name, request, account)
    return polling(table_entries(opened), request.cancelled) if isinstance(opened, TableReader) else opened
