"""Intervals that revisions hold: kept where the file has them, or put somewhere else by hand.

One that is put keeps its start and gets limits that leave it one place, so its move counts like any other.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta, Struct

from intershift.arithmetic import Floats, add_decimals
from intershift.errors import InvalidInstance, nearest, quote
from intershift.files.entry import document_for_later
from intershift.instance import Instance
from intershift.model.alternatives import replacements
from intershift.model.open_time import OpenClock
from intershift.model.shapes import Intervals
from intershift.model.source_rows import Cell, Replaceable, SourceRows, Style, joined_columns
from intershift.restating import restate
from intershift.tables.clues.samples import text_of
from intershift.tables.columns.resources import title_of
from intershift_api.resource_kinds import column_naming
from intershift_storage.counters import BatchRow

Pin = Annotated[
    tuple[int, int], Meta(description="The position of a job, and of an interval in its instance")
]


class Put(Struct, forbid_unknown_fields=True):
    """Where one interval is to be."""

    pin: Pin
    start: Annotated[float | str, Meta(description="A number or a time, as the instance has them")]
    uses: Annotated[list[str] | None, Meta(description="A resource for each that it has now")] = None


class Held(Struct, array_like=True):
    """A pin as its batch stores it. `cells` are what the interval had before, by column."""

    job: int
    interval: int
    put: Put | None = None
    cells: dict[str, Any] = msgspec.field(default_factory=lambda: {"fixed": False})


def pins_of(batch: BatchRow) -> dict[tuple[int, int], Held]:
    stored = msgspec.json.decode(batch.pins or "[]", type=list[Held])
    return {(each.job, each.interval): each for each in stored}


class Pinning:
    """Carries the pins of a batch into its revision, one job at a time."""

    def __init__(
        self, batch: BatchRow, keep: Iterable[Pin], release: Iterable[Pin], put: Iterable[Put]
    ) -> None:
        self._earlier = pins_of(batch)
        self._released = set(release)
        self._held: list[Held] = []
        self._wanted: dict[int, dict[int, Put | None]] = defaultdict(dict)
        earlier = {pin: each.put for pin, each in self._earlier.items()}
        wanted = earlier | dict.fromkeys(keep) | {each.pin: each for each in put}
        for (job, interval), where in wanted.items():
            self._wanted[job][interval] = where

    def apply(self, document: dict[str, Any], job: int, position: int, *, is_fresh: bool) -> dict[str, Any]:
        """Write the pins of `job`, which takes `position` in the new batch, into its document.

        A fresh document was read again from the file, and so holds no earlier pins.
        """
        if not (wanted := self._wanted.pop(job, None)):
            return document
        instance = Instance.from_dict(document)
        document = document_for_later(instance)
        columns = document["boxes" if "boxes" in document else "intervals"]
        for interval, where in wanted.items():
            if not 0 <= interval < len(instance):
                raise InvalidInstance(f"has no interval at position {interval}", "put" if where else "keep")
            if (earlier := self._earlier.get((job, interval))) and not is_fresh:
                _write(columns, interval, earlier.cells)
            # What the file itself has fixed is no pin of ours, so it cannot be released.
            is_fixed = "fixed" in columns and columns["fixed"][interval]
            if (job, interval) in self._released or (is_fixed and not where):
                continue
            cells = _put(instance, document, interval, where) if where else {"fixed": True}
            self._held.append(Held(position, interval, where, _write(columns, interval, cells)))
        if instance.table is not None:
            held = [each for each in self._held if each.job == position and "uses" in each.cells]
            document["table"]["style"] = msgspec.to_builtins(_style_with(instance.table, held, columns))
        return document

    def stored(self) -> str:
        """Return the pins of the new batch as JSON. Call it once `apply` has seen every job."""
        if self._wanted:
            job = next(iter(self._wanted))
            field = "put" if any(self._wanted[job].values()) else "keep"
            raise InvalidInstance(f"the batch has no sound job at position {job}", field)
        return msgspec.json.encode(self._held).decode()


def _style_with(table: SourceRows, held: list[Held], columns: dict[str, list[Any]]) -> Style:
    """Tell the table which of its rows now have other resources, so that they are written into its cells."""
    header, style = table.sheet.header, table.sheet.style
    cells = table.cells() if held else []
    replaced, replaceable = [], list(style.replaceable)
    for each in held:
        for own in replacements([each.cells["uses"]], [columns["uses"][each.interval]]).values():
            replaced.append((each.interval, own))
            row = [column[each.interval] for column in cells]
            for old, new in own.items():
                if (index := column_naming(old, header, row)) is not None:
                    replaceable.append(Replaceable(index, _codes((old, new), header, index, cells[index])))
    return msgspec.structs.replace(style, replaced=replaced, replaceable=joined_columns(replaceable))


def _codes(names: Iterable[str], header: list[str], index: int, cells: list[Cell]) -> dict[str, str]:
    """Map each name that is a header and a code, such as `room 1`, to the code that its cells hold."""
    written, title = set(map(text_of, cells)), f"{title_of(header, index)} "
    return {
        name: name.removeprefix(title) for name in names if name.startswith(title) and name not in written
    }


def _write(columns: dict[str, list[Any]], interval: int, cells: dict[str, Any]) -> dict[str, Any]:
    """Set some cells of one interval, and return those that were there."""
    count = len(next(iter(columns.values())))
    replaced = {}
    for name, cell in cells.items():
        column = columns.setdefault(name, [False if name == "fixed" else None] * count)
        replaced[name] = column[interval]
        column[interval] = cell
    return replaced


def _put(instance: Instance, document: dict[str, Any], interval: int, where: Put) -> dict[str, Any]:
    """Return the cells that leave the interval no other place than `where`."""
    intervals = instance.shapes
    if not isinstance(intervals, Intervals) or not instance.options.separating or instance.options.period:
        raise InvalidInstance("only intervals that are kept apart on a line can be put somewhere", "put")
    columns, called = document["intervals"], intervals.called(interval)
    if "fixed" in columns and columns["fixed"][interval]:
        raise InvalidInstance(f"{called} is fixed in its file; change that first", "put")
    try:
        cells = _limits(document, interval, where.start) | {"optional": False}
    except InvalidInstance as error:
        raise InvalidInstance(f"the start of {called}: {error.cause}", "put") from None
    if where.uses is None:
        return cells
    own = (columns["uses"][interval] if "uses" in columns else None) or []
    if len(set(where.uses)) != len(own) or len(where.uses) != len(own):
        raise InvalidInstance(f"uses must name {len(own)} different resources, as {called} has", "put")
    known = [*intervals.claims(instance.options).names, *own]
    for name in where.uses:
        if name not in known:
            raise InvalidInstance(f"nothing uses {quote(name)}; {nearest(name, known)}", "put")
    uses = dict(zip(where.uses, own.values(), strict=True)) if isinstance(own, dict) else where.uses
    # An empty list of alternatives also takes it out of what is interchangeable.
    return cells | {"uses": uses, "alternatives": {name: [] for name in where.uses}} if own else cells


def _limits(document: dict[str, Any], interval: int, start: float | str) -> dict[str, Any]:
    """Return the limits that hold an interval at `start`, which is read in the zone of its instance."""
    columns = {name: list(cells) for name, cells in document["intervals"].items()}
    _write(columns, interval, {"min_start": start, "max_end": None})
    instance = Instance.from_dict(document | {"intervals": columns})
    intervals = instance.shapes
    assert isinstance(intervals, Intervals)
    if intervals.min_start is None or not np.isfinite(intervals.min_start[interval]):
        raise InvalidInstance("missing")
    new_start = intervals.min_start[interval : interval + 1]
    old_start, old_end = intervals.start[interval : interval + 1], intervals.end[interval : interval + 1]
    intervals.max_end = np.full(len(intervals), np.inf)
    intervals.max_end[interval] = _end_after(instance, new_start, old_start, old_end)[0]
    written = instance.to_dict()["intervals"]
    return {name: written[name][interval] for name in ("min_start", "max_end")}


def _end_after(instance: Instance, new_start: Floats, start: Floats, end: Floats) -> Floats:
    if isinstance(clock := restate(instance).clock, OpenClock):
        return clock.as_end(clock.from_real(new_start) + clock.from_real(end) - clock.from_real(start))
    return add_decimals(end, add_decimals(new_start, -start))
