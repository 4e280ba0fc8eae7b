"""Hold the resources and the kinds that the options name against the whole input."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import msgspec

from intershift.errors import InvalidFile, InvalidInstance
from intershift.files.entry import Entry, parse_json
from intershift.files.report import Report
from intershift.model.declaring import flag
from intershift.model.naming import Names, with_lacks_excused

# Entries of about this many bytes wait for a name to turn up. Past that, a refusal comes after them.
_MOST_HELD = 1 << 24


def with_names_checked(
    entries: Iterable[Entry], defaults: Mapping[str, Any], report: Report
) -> Iterator[Entry]:
    """Refuse options that name what no entry has.

    Entries are held back until every name has turned up, so the refusal comes before anything is solved,
    unless the input is very long.
    """
    seen, held = Names(), list[Entry]()
    size = files = 0
    all_are_known = True
    fault = seen.fault(defaults)
    for entry in entries:
        count = len(seen.resources) + len(seen.kinds)
        if files != len(report.files):
            files = len(report.files)
            seen.add(report.files[-1].names)
        excused = entry if entry.tabular else _excused(entry, defaults, seen)
        all_are_known &= excused is not None
        held.append(excused or entry)
        size += entry.size
        if fault is not None and count != len(seen.resources) + len(seen.kinds):
            fault = seen.fault(defaults)
        if fault is None or size > _MOST_HELD:
            yield from held
            held.clear()
    if fault is not None and any(file.rows != 0 for file in report.files):
        refusal = InvalidFile(fault.cause, fault.field, place=flag(fault.field or ""))
        if all_are_known:
            raise refusal
        report.overall.warn(f"{refusal} (but not every instance can be read)")
    yield from held


def _excused(entry: Entry, defaults: Mapping[str, Any], seen: Names) -> Entry | None:
    """Return the entry with what it lacks under `may_lack`, or None if its names cannot be read."""
    if entry.error is not None:
        return None
    try:
        document = with_lacks_excused(parse_json(entry.data), defaults, seen)
    except InvalidInstance:
        return None
    return entry.holding(msgspec.json.encode(document)) if "may_lack" in document else entry
