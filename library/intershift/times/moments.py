"""A column of dates and times."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidInstance, quote
from intershift.times.durations import DAY
from intershift.times.parsing import (
    DATE,
    DATETIME,
    EMPTY,
    NO_OFFSET,
    SETTLE_DATES,
    TIME,
    Moment,
    order_shown,
    read_moment,
)

# Why the cells at some positions cannot be read.
Faults = dict[int, InvalidInstance]

# Instants in this range can be written at any offset, which is less than a day.
EARLIEST = int(np.datetime64("0001-01-03", "us").astype(np.int64))
LATEST = int(np.datetime64("9999-12-29", "us").astype(np.int64))
OUT_OF_RANGE = "falls outside the years 1 to 9999"

_ZEROS = bytes.maketrans(b"123456789+", b"000000000-")
_ISO_SHAPE = re.compile(rb"(0000-00-00(?:[T ]00:00(?::00(?:\.0{1,6})?)?)?)(Z|-00:00)?")
_NO_MOMENT = Moment(EMPTY, 0)


@dataclass(slots=True)
class Moments:
    """The fields of `Moment`, a column each."""

    kind: Ints
    wall: Ints
    offset: Ints

    @classmethod
    def plain(cls, kind: int | Ints, wall: Ints) -> "Moments":
        """Times without offsets."""
        return cls(np.full(len(wall), kind), wall, np.full(len(wall), NO_OFFSET))

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, positions: slice | Ints) -> "Moments":
        return Moments(self.kind[positions], self.wall[positions], self.offset[positions])

    def __iter__(self) -> Iterator[Moment]:
        return map(Moment, self.kind.tolist(), self.wall.tolist(), self.offset.tolist())

    @property
    def zoned(self) -> Flags:
        return np.not_equal(self.offset, NO_OFFSET)

    @property
    def instant(self) -> Ints:
        """Microseconds of UTC, or of the wall clock where there is no offset."""
        zoned = self.zoned
        return self.wall - np.where(zoned, self.offset, 0) if zoned.any() else self.wall.copy()

    @property
    def out_of_range(self) -> Flags:
        instant = self.instant
        return (instant < EARLIEST) | (instant > LATEST)

    def compact(self) -> "Moments":
        """For reading only. A field that never changes is held once, which makes picking rows quick."""
        kind, offset = (
            field if not len(field) or np.ptp(field) else np.broadcast_to(field[0], len(field))
            for field in (self.kind, self.offset)
        )
        return Moments(kind, self.wall, offset)

    def on_days(self, days: "Moments") -> "Moments":
        """Each time of day on the date of the matching one of `days`, with its offset if it has none."""
        placed = (self.kind == TIME) & (days.kind >= DATE)
        if not placed.any():
            return self
        return Moments(
            np.where(placed, DATETIME, self.kind),
            np.where(placed, self.wall + days.wall // DAY * DAY, self.wall),
            np.where(placed & ~self.zoned, days.offset, self.offset),
        )


def settle_order(columns: Mapping[str, Any]) -> str | None:
    """The order of day and month that the dates in these columns show, if any does."""
    shown: dict[str, tuple[str, str, int]] = {}
    for field, column in columns.items():
        if isinstance(column, Moments) or getattr(column, "dtype", np.dtype("O")).kind not in "OUT":
            continue
        cells = _listed(column)
        for text in dict.fromkeys(cell for cell in cells if isinstance(cell, str) and cell[4:5] != "-"):
            if (order := order_shown(text)) and order not in shown:
                shown[order] = (text, field, cells.index(text))
    if len(shown) > 1:
        (earlier, *_), (text, field, position) = shown.values()
        cause = (
            f"{quote(text)} and {quote(earlier)} disagree on whether day or month is first; {SETTLE_DATES}"
        )
        raise InvalidInstance(cause, field, position)
    return next(iter(shown), None)


def has_a_zone(column: Any) -> bool:
    """Whether a column is an array of pandas that holds times in one zone."""
    return hasattr(column, "tz_localize") and getattr(column, "tz", None) is not None


def read_uniform(column: Any) -> Moments | None:
    """Quickly read a column of NumPy's or pandas' times, or of ISO texts that are all spelled alike."""
    if isinstance(column, Moments):
        return column
    if isinstance(column, np.ndarray) and column.dtype.kind in "Mm":
        return _from_numpy(column)
    if has_a_zone(column):
        return _from_pandas(column)
    try:
        if not isinstance(column, np.ndarray) or column.dtype.kind != "S":
            cells = _listed(column)
            if not _ISO_SHAPE.fullmatch(cells[0].encode().translate(_ZEROS)):
                return None
            # Joining also refuses cells that are not text.
            if len("".join(cells)) != len(cells[0]) * len(cells):
                return None
            column = np.array(cells, f"S{len(cells[0]) + 1}")
        return _from_iso(np.ascontiguousarray(column))
    except (AttributeError, IndexError, TypeError, ValueError):
        return None


def read_moments(column: Any, order: str | None) -> tuple[Moments, Faults]:
    """Read any column cell by cell. One that cannot be read is left empty."""
    faults: Faults = {}
    known: dict[str, Moment] = {}
    moments = []
    for position, cell in enumerate(_listed(column)):
        moment = known.get(cell) if type(cell) is str else None
        if moment is None:
            try:
                moment = read_moment(cell, order)
                if not EARLIEST - DAY < moment.wall < LATEST + DAY:
                    raise InvalidInstance(f"{quote(str(cell))} {OUT_OF_RANGE}")
            except InvalidInstance as fault:
                moment, faults[position] = _NO_MOMENT, fault.with_traceback(None)
            else:
                if type(cell) is str:
                    known[cell] = moment
        moments.append(moment)
    return Moments(*np.fromiter(chain.from_iterable(moments), np.int64).reshape(-1, 3).T), faults


def read_columns(
    columns: Mapping[str, Any], order: str | None
) -> tuple[dict[str, Moments], dict[str, Faults], str | None]:
    """Read columns that share one order of day and month, and say which that is."""
    uniform = {field: read_uniform(column) for field, column in columns.items()}
    order = order or settle_order({field: columns[field] for field in columns if uniform[field] is None})
    moments, faults = {}, {}
    for field, column in uniform.items():
        moments[field], faults[field] = (
            read_moments(columns[field], order) if column is None else (column, {})
        )
    return moments, faults, order


def _listed(column: Any) -> list[Any]:
    if isinstance(column, list):
        return column
    # `tolist` would turn nanosecond times into plain numbers.
    is_text = getattr(column, "dtype", np.dtype("M8")).kind not in "Mm"
    return list(column.tolist() if is_text else column)


def _from_numpy(column: NDArray[Any]) -> Moments | None:
    kind = TIME if column.dtype.kind == "m" else DATETIME
    if column.dtype == "M8[D]":
        kind = DATE
    empty = np.isnat(column)
    wall = np.where(empty, 0, column.astype(f"{column.dtype.kind}8[us]").view(np.int64))
    if len(wall) and (wall.min() < EARLIEST or wall.max() > LATEST):
        return None
    return Moments.plain(np.where(empty, EMPTY, kind), wall)


def _from_pandas(column: Any) -> Moments | None:
    local, utc = (
        _from_numpy(np.asarray(each)) for each in (column.tz_localize(None), column.tz_convert(None))
    )
    if local is None or utc is None:
        return None
    return Moments(local.kind, local.wall, np.where(local.kind == EMPTY, NO_OFFSET, local.wall - utc.wall))


def _from_iso(texts: NDArray[np.bytes_]) -> Moments | None:
    if (shape := _ISO_SHAPE.fullmatch(texts[0].translate(_ZEROS))) is None:
        return None
    shapes = texts.tobytes().translate(_ZEROS)
    # A text equals itself shifted by one cell only if all its cells are alike.
    if not shapes.startswith(memoryview(shapes)[texts.itemsize :]):
        return None
    parts = texts.view([("wall", f"S{shape.end(1)}"), ("rest", f"S{texts.itemsize - shape.end(1)}")])
    moments = _from_numpy(parts["wall"].astype("M8[D]" if shape.end(1) == len("0000-00-00") else "M8[us]"))
    if moments is not None and shape[2]:
        moments.offset = _read_offsets(parts["rest"])
    return moments


def _read_offsets(endings: NDArray[np.bytes_]) -> Ints:
    changes = np.flatnonzero(np.r_[True, endings[1:] != endings[:-1]])
    distinct, which = np.unique(endings[changes], return_inverse=True)
    offsets = np.array([read_moment(f"00:00{ending.decode()}", None).offset for ending in distinct])
    return np.repeat(offsets[which], np.diff(changes, append=len(endings)))
