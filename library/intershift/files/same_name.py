"""Instances whose name came before: warned of, merged or replaced."""

from collections.abc import Iterable, Iterator, Sequence

from intershift.errors import InvalidInstance, quote
from intershift.files.entry import Entry, parse_json
from intershift.files.merging import joined_tables, merged
from intershift.files.report import Report
from intershift.files.source.limits import Limits
from intershift.instance import Instance
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import SourceRows
from intershift.tables.account import called, flags, reference
from intershift.tables.clues.header_words import key_of
from intershift.tables.clues.vocabulary import LABELS
from intershift.wording import counted, plural, some_named

# A million instances must not each leave a name in memory.
_MOST_REMEMBERED = 100_000
_NAMES_SHOWN = 3


def settle_names(
    entries: Iterable[Entry], options: ReadingOptions, limits: Limits, report: Report
) -> Iterator[Entry]:
    if options.same_name is None:
        return _noting(entries, report)
    return iter(entries) if options.same_name == "separate" else _joining(entries, options, limits, report)


def same_name_warning(names: Sequence[str]) -> str:
    shown = some_named(map(quote, names[:_NAMES_SHOWN]), len(names))
    return (
        f"the {plural('name', len(names))} {shown} came before, "
        "and instances of one name are solved apart, so they may still overlap; give --same-name merge to "
        "join them, --same-name replace to keep the later, or --same-name separate if that is meant"
    )


def _noting(entries: Iterable[Entry], report: Report) -> Iterator[Entry]:
    seen: set[int] = set()
    again: dict[str, None] = {}
    for entry in entries:
        if name := entry.name:
            if hash(name) in seen:
                again[name[:200]] = None
            elif len(seen) < _MOST_REMEMBERED:
                seen.add(hash(name))
        yield entry
    if again:
        report.overall.warn(same_name_warning(list(again)), same_name="merge")


def _joining(
    entries: Iterable[Entry], options: ReadingOptions, limits: Limits, report: Report
) -> Iterator[Entry]:
    merging, room = options.same_name == "merge", limits.table_bytes
    by_name: dict[object, list[Entry]] = {}
    for number, entry in enumerate(entries):
        if (room := room - entry.size) < 0:
            raise limits.exceeded("table_bytes")
        # Whole tables have no name, and nobody asks to merge files that are not to be joined.
        by_name.setdefault(entry.name or (None if merging and entry.tabular else number), []).append(entry)
    replaced = 0
    for alike in by_name.values():
        entry = _merged_entry(alike) if merging and len(alike) > 1 else alike[-1]
        if entry is not alike[-1] and entry.error is None:
            parts = [each.instance() for each in alike]
            replaced += (lost := sum(map(len, parts)) - len(entry.instance()))
            _warn_of_merging(parts, report, guessed_ids=bool(lost) and options.id_column is None)
        yield entry
    if later := sum(len(alike) - 1 for alike in by_name.values()):
        done = "merged into" if merging else "took the place of"
        rows = f", where {counted(replaced, 'row')} gave way to a later one with its id" if replaced else ""
        report.joined = f"{counted(later, 'instance')} {done} an earlier one of the same name{rows}."


def _merged_entry(alike: list[Entry]) -> Entry:
    """If one part is bad, so is the whole: a placement of the others might overlap it."""
    first = alike[0]
    try:
        return first.holding(merged([entry.instance() for entry in alike]))
    except InvalidInstance as error:
        fault = error if error.place else error.at(f"{alike[-1].place}, merged with {first.place}")
    tables = [parse_json(entry.data)["table"] for entry in alike if entry.tabular]
    rows = SourceRows.from_dict(joined_tables(tables)) if tables else None
    return Entry(None, first.line, first.name, fault, rows)


def _warn_of_merging(parts: list[Instance], report: Report, *, guessed_ids: bool) -> None:
    sheets = [each.table.sheet for each in parts if each.table is not None]
    if report.overall.cautions or not sheets:
        return
    header, index = sheets[0].header, sheets[0].style.id_column
    if guessed_ids and index is not None and key_of(header[index]) in LABELS:
        column = reference(header, index)
        report.overall.warn(
            f"a row was replaced by a later one that has the same {called(header, index)}; to keep both, "
            f"give {flags(ignore_columns=column)}, or if that is meant, {flags(id_column=column)}",
            ignore_columns=column,
        )
    elif any(rows for sheet in sheets for reason, rows in sheet.idle.items() if reason.startswith("series")):
        report.overall.warn(
            "recurring events count only around the other events of their own calendar; "
            "to have them count throughout, put the calendars one after the other into one file"
        )
