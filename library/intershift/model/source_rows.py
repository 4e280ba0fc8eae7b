"""The rows of a user's table, which travel with their instance so that they can be given back."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal, TypedDict

import msgspec
import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Ints, plain, plain_list
from intershift.errors import InvalidInstance, quote
from intershift.times.durations import since_midnight
from intershift.times.iso import clock_text


class TimeCell(TypedDict):
    """A spreadsheet's date or time cell in ISO, as opposed to text that looks the same."""

    time: str


Cell = str | int | float | bool | TimeCell | None
# A NumPy array, or one of pandas. Text may stay packed as UTF-8 of a fixed width until it is needed.
Column = Any
# The rows of each further table that was merged into an instance are numbered on from a multiple of this.
MERGED_ROWS = 10**9
SUBTITLES = ("srt", "vtt", "ass")


class Several(tuple[str, ...]):
    """A cell that its format knows to be a list, so that no name in it is taken apart."""

    __slots__ = ()

    def __str__(self) -> str:
        return "; ".join(self)


class Replaceable(msgspec.Struct, frozen=True, omit_defaults=True):
    """A column of resources for which there are stand-ins."""

    index: int
    texts: dict[str, str] = {}  # How its cells write the names that got a header before them.


def joined_columns(columns: Iterable[Replaceable]) -> list[Replaceable]:
    """Each column once, with the texts of all that stand for it."""
    texts: dict[int, dict[str, str]] = {}
    for column in columns:
        texts.setdefault(column.index, {}).update(column.texts)
    return [Replaceable(index, own) for index, own in texts.items()]


class Style(msgspec.Struct, frozen=True, omit_defaults=True):
    """How a table was written, as far as its answer should follow it."""

    typed: bool = False  # Cells have types, as in a workbook.
    delimiter: Literal[",", ";"] = ","
    decimal: Literal[".", ","] = "."
    marked: bool = False  # A spreadsheet needs a byte-order mark to read the answer as it wrote the table.
    id_column: int | None = None
    shapes: Literal["intervals", "centred", "boxes"] = "intervals"
    time_like: Cell = None  # One of the starts, if they are times.
    date_like: Cell = None  # One of the dates, if they have their own column.
    end_dates: bool = False
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    overnight: bool = False
    source: str = "table"  # Or frame, parquet, records, ics, srt, vtt or ass.
    roles: dict[str, int] = {}  # Of the columns that hold the positions, and the label.
    headless: bool = False
    hidden: int = 0  # So many columns at the end are the reader's own.
    positions: Literal["minutes"] | None = None
    ends: Literal["inclusive", "exclusive"] | None = None  # Only if they are whole days.
    period: int | float | None = None
    unit: str | None = None  # Of positions that are plain numbers.
    tracks: bool = False
    surround: str = ""  # What a calendar or a WebVTT file holds besides its rows.
    day_starts: int = 0  # In microseconds. An earlier time of day belongs to the night after its row's date.
    replaceable: list[Replaceable] = []
    # By position: a resource that the row names, and the one that its instance was given instead.
    replaced: list[tuple[int, dict[str, str]]] = []


@dataclass(slots=True)
class Sheet:
    """A table below its header. `rows` numbers the rows as a spreadsheet does."""

    header: list[str]
    columns: list[Column]
    rows: Ints
    style: Style
    header_row: int | None = None
    name: str | None = None
    """In its workbook."""
    skipped: list[int] = field(default_factory=list)
    idle: dict[str, list[int]] = field(default_factory=dict)
    """The rows that take no part by the rules of their format, for each reason."""
    timezone: str | None = None
    """The zone that the file itself names."""
    copies: dict[int, list[int]] = field(default_factory=dict)
    """For a row of a calendar, the rows that are exact copies of it and must move along."""
    holders: dict[int, list[int]] = field(default_factory=dict)
    """For a row in a tree of records, the rows that hold it."""

    def place(self, position: int, column: int | None) -> str:
        """A cell, for a message. A column without a header goes by its number."""
        row = f"row {self.rows[position]}"
        if column is None:
            return row
        return f"{row}, column {quote(self.header[column].strip() or column + 1)}"

    def without(self, positions: Ints | list[int]) -> "Sheet":
        if not len(positions):
            return self
        kept = np.delete(np.arange(len(self.rows)), positions)
        return replace(self, columns=[column[kept] for column in self.columns], rows=self.rows[kept])


class StoredRows(msgspec.Struct):
    header: list[str]
    rows: list[Annotated[int, msgspec.Meta(ge=0, le=2**62)]]
    columns: list[list[Cell]]
    style: Style = Style()
    aside: "StoredRows | None" = None

    def __post_init__(self) -> None:
        if len(self.columns) != len(self.header) or any(
            len(cells) != len(self.rows) for cells in self.columns
        ):
            raise ValueError("header, rows and columns must agree in length")
        if self.aside is not None and self.aside.header != self.header:
            raise ValueError("the rows that are set aside must have the same header")
        named = [*self.style.roles.values(), *(column.index for column in self.style.replaceable)]
        if not all(0 <= index < len(self.header) for index in named) or not (
            0 <= self.style.hidden <= len(self.header)
        ):
            raise ValueError("the style names a column that is not there")

    def as_rows(self) -> "SourceRows":
        columns = [object_array(cells) for cells in self.columns]
        sheet = Sheet(self.header, columns, np.array(self.rows, np.int64), self.style)
        return SourceRows(sheet, slice(None), None if self.aside is None else self.aside.as_rows())


@dataclass(slots=True)
class SourceRows:
    """The rows of a sheet that make up one instance, in the order of its shapes, and some set aside."""

    sheet: Sheet
    positions: slice | Ints
    aside: "SourceRows | None" = None

    @property
    def numbers(self) -> Ints:
        """As their own file numbers them."""
        places = self.places
        return places % MERGED_ROWS if len(places) and places[-1] >= MERGED_ROWS else places

    @property
    def places(self) -> Ints:
        """Numbers that also tell merged tables apart."""
        return self.sheet.rows[self.positions]

    def cells(self) -> list[list[Cell]]:
        """A list for each column."""
        return [to_cells(column[self.positions]) for column in self.sheet.columns]

    def to_dict(self) -> dict[str, Any]:
        document = {**self._plain(), "style": msgspec.to_builtins(self.sheet.style)}
        return document if self.aside is None else {**document, "aside": self.aside._plain()}

    def _plain(self) -> dict[str, Any]:
        return {"header": self.sheet.header, "rows": self.places.tolist(), "columns": self.cells()}

    @classmethod
    def from_dict(cls, document: object, count: int | None = None) -> "SourceRows":
        """Read what `to_dict` wrote, for an instance of `count` shapes."""
        try:
            stored = msgspec.convert(document, StoredRows)
        except msgspec.ValidationError as error:
            raise InvalidInstance(f"is not as the reader of tables wrote it ({error})", "table") from None
        if count not in (None, len(stored.rows)):
            raise InvalidInstance(f"has {len(stored.rows)} rows for {count} shapes; leave it out", "table")
        return stored.as_rows()


def object_array(cells: Any) -> NDArray[np.object_]:
    return np.fromiter(cells, object, len(cells))


def unpack(column: NDArray[np.bytes_]) -> str:
    """A line for each cell of packed text, in which a cell never fills its width or spans lines."""
    letters = column.copy().view(np.uint8)
    letters[column.itemsize - 1 :: column.itemsize] = ord("\n")
    return str(letters[letters != 0].data, "utf-8")


def to_array(column: Column) -> NDArray[Any]:
    """Numbers, times or objects. An empty cell among objects is None or empty text."""
    if isinstance(column, np.ndarray):
        return object_array(unpack(column).split("\n")[:-1]) if column.dtype.kind == "S" else column
    # Whole numbers with gaps would turn into floats, and a long id lose its last digits.
    kind = column.dtype.kind
    if kind in "iufbmM" and (array := np.asarray(column)).dtype.kind == kind:
        return array
    objects: NDArray[Any] = column.to_numpy(object, na_value=None)
    return objects


def to_cells(column: Column) -> list[Cell]:
    array = to_array(column)
    if array.dtype.kind == "f" and (np.abs(array) < 2.0**53).all():
        return plain_list(array)
    if array.dtype.kind in "mM":
        array = array.astype(f"{array.dtype.kind}8[us]")
    cells: list[Any] = array.tolist()
    return cells if set(map(type, cells)) <= {str, int, bool, type(None)} else list(map(to_cell, cells))


def to_cell(value: Any) -> Cell:
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, float):
        if math.isfinite(value):
            return plain(value)
        return None if math.isnan(value) else str(value)
    if isinstance(value, dict) and list(value) == ["time"] and isinstance(value["time"], str):
        return {"time": value["time"]}
    if isinstance(value, datetime):
        return {"time": value.isoformat(" ")}
    if isinstance(value, date):
        return {"time": value.isoformat()}
    if isinstance(value, time | timedelta):
        micros = since_midnight(value) if isinstance(value, time) else value // timedelta(microseconds=1)
        return {"time": clock_text(micros)}
    return to_cell(value.item()) if isinstance(value, np.number | np.bool_) else str(value)
