"""One problem: some shapes and what is asked of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time, timedelta
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from intershift.arithmetic import plain
from intershift.choices import SEPARATING
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.alternatives import check_alternatives, stand_ins
from intershift.model.checking import read_options
from intershift.model.columns import Columns, is_document, read_numbers, sound_arrays, to_columns
from intershift.model.naming import NAMING_OPTIONS, Names, names_something
from intershift.model.options import OPTIONS, Options
from intershift.model.reading_options import READING_OPTIONS, TIME_OPTIONS
from intershift.model.separations import check_kinds
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS, Boxes, Intervals, plain_columns
from intershift.model.source_rows import SourceRows
from intershift.model.ties import check_capacities, precedence
from intershift.solution import Solution
from intershift.tables.frames import whole_frame
from intershift.tables.reader import Makings
from intershift.times.durations import format_duration

if TYPE_CHECKING:
    from intershift.model.clock import Clock

_COMMON_KEYS = frozenset(("name", "intervals", "boxes", *OPTIONS))
_KEYS = ("name", "intervals", "boxes", *OPTIONS, *TIME_OPTIONS, "table")
_ABOUT_INTERVALS = ("capacities", *NAMING_OPTIONS)
_about_intervals = attrgetter(*_ABOUT_INTERVALS)
# The options that are checked without a look at the intervals.
_SELF_CONTAINED = frozenset(OPTIONS) - {*_ABOUT_INTERVALS, "same_day", "pause"}
_NUMBER_TYPES = (float, int, np.int64)
_TIME_TYPES = (str, date, time, timedelta, np.datetime64, np.timedelta64)


@dataclass(slots=True, eq=False)
class Instance:
    """A checked problem. Build it with `from_dict`.

    If it was written in times, `shapes` and `options` hold seconds and `clock` says what they stand for.
    If it was read from a table, `table` holds its rows.
    """

    shapes: Intervals | Boxes
    options: Options
    name: str | None = None
    clock: "Clock | None" = None
    table: SourceRows | None = None

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def target(self) -> str:
        return self.options.target

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], /, **defaults: Any) -> "Instance":
        """Check a document. `defaults` supply the options that it leaves out."""
        if type(document) is not dict and not isinstance(document, Mapping):
            raise InvalidInstance(f"an instance must be an object, not {quote(document)}")
        if defaults:
            document = defaults | {key: value for key, value in document.items() if value is not None}
        intervals, boxes = document.get("intervals"), document.get("boxes")
        if intervals is not None and boxes is not None:
            raise InvalidInstance("give intervals or boxes, not both", "boxes")
        shapes = intervals if boxes is None else boxes
        if hasattr(shapes, "columns"):
            return cls.of_table(whole_frame(shapes, document))
        if not _COMMON_KEYS.issuperset(document):
            _check_rare_keys(document)
        if shapes is None:
            raise InvalidInstance("missing; give intervals or boxes", "intervals")
        if boxes is None:
            columns = to_columns(intervals, "intervals", INTERVAL_COLUMNS)
            instance = cls.of_intervals(columns, document, timed=_is_timed(columns, document))
        else:
            instance = cls.of_boxes(to_columns(boxes, "boxes", BOX_COLUMNS), document)
        if document.get("table") is not None:
            instance.attach(SourceRows.from_dict(document["table"], len(instance)))
        return instance

    @classmethod
    def of_intervals(cls, columns: Columns, document: Mapping[str, Any], *, timed: bool) -> "Instance":
        """From equally long columns, and a document that gives the name and the options."""
        clock = None
        if timed:
            from intershift.model.timed import to_seconds  # Loads the zone database.

            columns, document, clock = to_seconds(columns, document)
        options, intervals = read_options(document), Intervals.from_columns(columns)
        _note_precision(options, columns, ("start", "end", "length"))
        if clock is None and len(intervals) and (options.same_day or options.pause):
            cause = "needs starts that are times; leave it out"
            raise InvalidInstance(cause, "same_day" if options.same_day else "pause")
        if len(columns) > 2 or any(_about_intervals(options)):
            _check_ties(intervals, options)
        return cls(intervals, options, _name(document), clock)

    @classmethod
    def of_boxes(cls, columns: Columns, document: Mapping[str, Any]) -> "Instance":
        options, boxes = read_options(document, "boxes"), Boxes.from_columns(columns)
        if boxes.optional is not None:
            _require_separating(options, "boxes.optional")
        _note_precision(options, columns, ("x", "y", "width", "height"))
        return cls(boxes, options, _name(document))

    @classmethod
    def of_table(cls, makings: Makings) -> "Instance":
        """From rows of a table. An error names the row and the column."""
        reader, rows = makings.reader, makings.rows
        if makings.fault is not None:
            raise makings.fault
        ids = reader.ids(rows.positions)
        # Only `after` looks at the ids, and the reader has checked them.
        columns = makings.columns | ({"id": ids} if ids is not None and "after" in makings.columns else {})
        try:
            if reader.of_boxes:
                instance = cls.of_boxes(columns, makings.document)
            elif len(rows.sheet.rows):
                instance = cls.of_intervals(columns, makings.document, timed=reader.timed)
            else:
                instance = cls.from_dict({**makings.document, "intervals": []})
        except InvalidInstance as error:
            raise reader.faults.of_the_model(error, rows.positions) from None
        instance.shapes.id = ids
        instance.attach(rows)
        return instance

    def attach(self, table: SourceRows) -> None:
        """Keep the rows that the shapes were read from."""
        self.table = table
        if isinstance(self.shapes, Intervals):
            self.shapes.rows = table.numbers

    def to_dict(self) -> dict[str, Any]:
        """A document that JSON can hold and `from_dict` reads back."""
        document = self.options.to_dict()
        if self.name is not None:
            document = {"name": self.name, **document}
        document["boxes" if isinstance(self.shapes, Boxes) else "intervals"] = plain_columns(self.shapes)
        if self.clock is not None and isinstance(self.shapes, Intervals):
            self.clock.respell(document, self.shapes)
        if self.table is not None:
            document["table"] = self.table.to_dict()
        return document

    def in_own_terms(self, solution: Solution) -> Solution:
        """A solver's answer, with positions in the form that the instance was written in."""
        return solution if self.clock is None else self.clock.in_times(solution)

    def in_numbers(self, solution: Solution) -> Solution:
        """The reverse of `in_own_terms`: positions on the same number line as `shapes`."""
        if self.clock is None or isinstance(self.shapes, Boxes):
            return solution
        return self.clock.in_seconds(solution, self.shapes)

    def format_position(self, position: float) -> str:
        """A point on the line, for a message."""
        return str(plain(position)) if self.clock is None else self.clock.format(position)

    def format_end(self, position: float) -> str:
        """The same for a point at which something ends."""
        return str(plain(position)) if self.clock is None else self.clock.format_end(position)

    def format_distance(self, distance: float) -> str:
        """A length or a shift, for a message."""
        return str(plain(distance)) if self.clock is None else format_duration(distance)


def as_instance(given: Any, options: dict[str, Any], **defaults: Any) -> Instance:
    """From an `Instance`, its document, or the intervals alone. `options` override its own."""
    if isinstance(given, Instance):
        return Instance.from_dict(given.to_dict() | options) if options else given
    if not defaults and _SELF_CONTAINED.issuperset(options) and (columns := sound_arrays(given)):
        return Instance(Intervals(*columns), read_options(options))
    return Instance.from_dict(
        {**(given if is_document(given) else {"intervals": given}), **options}, **defaults
    )


def _note_precision(options: Options, columns: Columns, names: tuple[str, ...]) -> None:
    """Fractions that came as 32-bit floats carry their rounding."""
    for name in names:
        cells = columns.get(name)
        if (
            cells is not None
            and len(cells)
            and type(cells[0]) is np.float32
            and (read_numbers(cells, name, 0.0) % 1).any()
        ):
            options.precision = "single"


def _check_ties(intervals: Intervals, options: Options) -> None:
    for name in ("uses", "demand", "after", "link", "alternatives", "optional"):
        if getattr(intervals, name) is not None:
            _require_separating(options, f"intervals.{name}")
    if intervals.after is not None:
        precedence(intervals.after, intervals.id)
    if intervals.alternatives is not None:
        if options.period is not None:
            raise InvalidInstance(
                "arcs, which a period makes, take none; leave it out", "intervals.alternatives"
            )
        check_alternatives(intervals.alternatives, intervals.uses)
    if len(intervals):
        _check_names(intervals, options)


def _check_names(intervals: Intervals, options: Options) -> None:
    """Refuse options that name a resource or a kind which the intervals do not have."""
    if options.capacities:
        others = stand_ins(intervals.alternatives, options.interchangeable)
        check_capacities(intervals.uses, others, options.capacities)
    naming = {name: getattr(options, name) for name in (*NAMING_OPTIONS, "may_lack")}
    if names_something(naming):
        if fault := Names.of(intervals.uses, intervals.alternatives, intervals.kind).fault(naming):
            raise fault
        check_kinds(options.separations or {}, intervals.kind or [])


def _require_separating(options: Options, field: str) -> None:
    if not options.separating:
        name = field.partition(".")[2]
        cause = f"{options.target} takes no {name}; only {', '.join(SEPARATING)} do, so leave it out"
        raise InvalidInstance(cause, field)


def _name(document: Mapping[str, Any]) -> str | None:
    name = document.get("name")
    if name is not None and not isinstance(name, str):
        raise InvalidInstance(f"must be text, not {quote(name)}", "name")
    return name


def _check_rare_keys(document: Mapping[str, Any]) -> None:
    for key in document:
        if key not in _KEYS:
            if str(key).lower() in INTERVAL_COLUMNS:
                advice = "it belongs inside 'intervals'"
            elif key in BOX_COLUMNS:
                advice = "it belongs inside 'boxes'"
            else:
                advice = suggest(key, _KEYS)
            raise InvalidInstance(f"unknown key {quote(key)}; {advice}")
    order, overnight = document.get("date_order"), document.get("overnight")
    orders = READING_OPTIONS["date_order"].choices
    if order is not None and not (isinstance(order, str) and order in orders):
        raise InvalidInstance(f"{quote(order)} is unknown; use one of {', '.join(orders)}", "date_order")
    if not isinstance(overnight, bool | None):
        raise InvalidInstance(f"must be true or false, not {quote(overnight)}", "overnight")


def _is_timed(columns: Columns, document: Mapping[str, Any]) -> bool:
    """The first start decides; with no intervals, a distance or the bounds do."""
    starts = columns.get("start")
    if starts is None:
        return False
    if len(starts):
        return not isinstance(start := starts[0], _NUMBER_TYPES) and isinstance(start, _TIME_TYPES)
    bounds = document.get("bounds")
    given = [document.get(name) for name, declared in OPTIONS.items() if declared.kind == "distance"]
    given += bounds if isinstance(bounds, list | tuple) else ()
    return any(isinstance(value, _TIME_TYPES) for value in given)
