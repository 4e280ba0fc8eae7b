"""The three spellings of a set of shapes, brought into one: checked columns."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import LARGEST, TOO_LARGE, Flags, Floats, is_number
from intershift.errors import InvalidInstance, quote, suggest

Columns = dict[str, Any]
Ids = list[str | int | None]

# Other numbers need more care: 32-bit floats carry their rounding.
FAITHFUL = frozenset((float, int, np.float64, np.int64, np.int32, np.int16, np.uint32, np.uint16))
_PLAIN_NUMBERS = {int, float}
_PLAIN_PAIRS = {list, tuple}
_SEQUENCES = (list, tuple)
_PAIRS = {"intervals": ("start", "end"), "boxes": ("x", "y")}


def is_document(given: Any) -> bool:
    """Whether it is a whole instance, and not the shapes alone."""
    # Testing for a Mapping is slow, so the commonest types come first.
    mapping = type(given) is dict or (type(given) not in (np.ndarray, list) and isinstance(given, Mapping))
    return mapping and ("intervals" in given or "boxes" in given)


def to_columns(shapes: Any, field: str, known: Collection[str]) -> Columns:
    """Turn objects, pairs or columns into equally long columns."""
    if type(shapes) is dict:
        return _from_mapping(shapes, field, known)
    one, other = _PAIRS[field]
    if isinstance(shapes, np.ndarray) and shapes.ndim == 2 and shapes.shape[1] == 2:
        return {one: shapes[:, 0], other: shapes[:, 1]}
    if isinstance(shapes, np.ndarray) and shapes.dtype.names:
        shapes = {name: shapes[name] for name in shapes.dtype.names}
    if not isinstance(shapes, list):
        if hasattr(shapes, "left") and hasattr(shapes, "right"):  # The IntervalIndex of pandas.
            shapes = {one: shapes.left, other: shapes.right}
        if isinstance(shapes, Mapping):
            return _from_mapping(shapes, field, known)
        if (
            isinstance(shapes, str | bytes)
            or not isinstance(shapes, Iterable)
            or getattr(shapes, "ndim", 1) == 0
        ):
            cause = f"must be a list of objects, a list of pairs or an object of columns, not {quote(shapes)}"
            raise InvalidInstance(cause, field)
        shapes = list(shapes)
    if not shapes:
        return {one: [], other: []}
    if type(shapes[0]) not in _PLAIN_PAIRS and isinstance(shapes[0], dict | Mapping):
        return _from_objects(shapes, field, known)
    return _from_pairs(shapes, field, one, other)


def _from_mapping(shapes: Mapping[Any, Any], field: str, known: Collection[str]) -> Columns:
    columns: Columns = {}
    for name, column in shapes.items():
        if name not in known:
            raise InvalidInstance(f"unknown column {quote(name)}; {suggest(name, known)}", field)
        if column is None:
            continue
        if not isinstance(column, _SEQUENCES):
            column = column if type(column) is np.ndarray else _with_nulls(column)
            if column.ndim != 1:
                raise InvalidInstance("must be a list with one value a shape", f"{field}.{name}")
        columns[name] = column
    if len(set(map(len, columns.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        raise InvalidInstance(f"columns must be equally long, but {lengths}", field)
    return columns


def _with_nulls(column: Any) -> NDArray[Any]:
    """As an array. What a mask or a nullable type of pandas marks as missing is None, but a NaN stays."""
    if hasattr(column, "isna") and not isinstance(getattr(column, "dtype", None), np.dtype | None):
        return np.asarray(column.to_numpy(object, na_value=None) if column.isna().any() else column)
    masked = hasattr(column, "filled") and column.mask.any()
    return np.array(column.tolist(), object) if masked else np.asarray(column)


def _from_objects(shapes: list[Any], field: str, known: Collection[str]) -> Columns:
    if set(map(type, shapes)) != {dict}:
        for position, shape in enumerate(shapes):
            if not isinstance(shape, Mapping):
                raise InvalidInstance(
                    f"must be an object like the first, not {quote(shape)}", field, position
                )
    names = set().union(*shapes)
    if not names.issubset(known):
        position, name = next(
            (i, name) for i, shape in enumerate(shapes) for name in shape if name not in known
        )
        raise InvalidInstance(f"unknown key {quote(name)}; {suggest(name, known)}", field, position)
    return {
        name: [shape.get(name) for shape in shapes]
        for name in known
        if name in names or name == _PAIRS[field][0]
    }


def _from_pairs(shapes: list[Any], field: str, one: str, other: str) -> Columns:
    if not set(map(type, shapes)) <= _PLAIN_PAIRS or set(map(len, shapes)) != {2}:
        for position, shape in enumerate(shapes):
            is_pair = (
                shape.shape == (2,)
                if isinstance(shape, np.ndarray)
                else isinstance(shape, list | tuple) and len(shape) == 2
            )
            if not is_pair:
                cause = f"must be a pair [{one}, {other}], not {quote(shape)}"
                raise InvalidInstance(cause, field, position)
    return {one: [shape[0] for shape in shapes], other: [shape[1] for shape in shapes]}


def read_numbers(column: Any, field: str, default: Floats | float | None = None) -> Floats:
    """A column of finite numbers. Null stands for `default`; without one it is an error."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
        return _finite(_for_kernels(column), field)
    if set(map(type, column)) <= _PLAIN_NUMBERS:
        try:
            return _finite(np.fromiter(column, np.float64, len(column)), field)
        except OverflowError:
            pass  # The loop below finds the place.
    values = np.zeros(len(column))
    missing = np.zeros(len(column), np.bool_)
    for position, value in enumerate(column):
        if value is None:
            if default is None:
                raise InvalidInstance("missing", field, position)
            missing[position] = True
        elif type(value) not in _PLAIN_NUMBERS and not is_number(value):
            raise InvalidInstance(f"must be a number, not {quote(value)}", field, position)
        else:
            try:
                values[position] = value
            except OverflowError:
                raise InvalidInstance(f"{quote(value)} is {TOO_LARGE}", field, position) from None
    _finite(values, field)
    return values if default is None else np.where(missing, default, values)


def sound_arrays(given: Any) -> tuple[Floats, Floats] | None:
    """The starts and ends, if `given` is arrays of just those, and faultless. Naming a fault takes longer."""
    start: Any = None
    end: Any = None
    if type(given) is np.ndarray and given.shape[1:] == (2,):
        start, end = given[:, 0], given[:, 1]
    elif type(given) is dict and len(given) == 2:
        start, end = given.get("start"), given.get("end")
    if not (type(start) is np.ndarray is type(end) and start.ndim == 1 and start.shape == end.shape != (0,)):
        return None
    if start.dtype.type not in FAITHFUL or end.dtype.type not in FAITHFUL:
        return None
    start, end = _for_kernels(start), _for_kernels(end)
    ordered = start <= end
    inside = start.item(start.argmin()) > -LARGEST and end.item(end.argmax()) < LARGEST
    return (start, end) if inside and ordered.item(ordered.argmin()) else None


def _for_kernels(column: NDArray[Any]) -> Floats:
    """Contiguous, aligned and writeable floats, so that each kernel is compiled once."""
    values = np.ascontiguousarray(column, np.float64)
    return values if values.flags.carray else values.copy()


def _finite(values: Floats, field: str) -> Floats:
    # argmin and argmax stop at a NaN, and cost a third of min and max on a short column.
    if len(values) and not (values[values.argmin()] > -LARGEST and values[values.argmax()] < LARGEST):
        position = int(np.argmin(np.abs(values) < LARGEST))
        value = float(values[position])
        cause = f"{value:.17g} is {TOO_LARGE}" if math.isfinite(value) else f"must be finite, not {value}"
        raise InvalidInstance(cause, field, position)
    return values


def read_flags(column: Any, field: str) -> Flags:
    """A column of true and false; null is false."""
    if isinstance(column, np.ndarray) and column.dtype == np.bool_:
        return column
    for position, value in enumerate(column):
        if value is not None and not (isinstance(value, Real | np.bool_) and value in (0, 1)):
            raise InvalidInstance(f"must be true or false, not {quote(value)}", field, position)
    return np.array([bool(value) for value in column], np.bool_)


def read_answers(column: Any, field: str) -> list[bool | None] | None:
    """A column of true, false and null. None if it is null throughout."""
    flags = read_flags(column, field).tolist()
    answers = [None if given is None else flag for given, flag in zip(column, flags, strict=True)]
    return answers if any(answer is not None for answer in answers) else None


def read_ids(column: Any, field: str) -> Ids:
    """A column of texts or whole numbers, returned as given."""
    ids = column.tolist() if isinstance(column, np.ndarray) else list(column)
    if not set(map(type, ids)) <= {str, int, type(None)}:
        for position, value in enumerate(ids):
            if isinstance(value, np.str_ | np.integer):
                ids[position] = value.item()
            elif isinstance(value, bool) or not isinstance(value, str | int | None):
                raise InvalidInstance(f"must be text or a whole number, not {quote(value)}", field, position)
    return ids


def with_gaps(values: NDArray[Any], empty: Flags) -> NDArray[Any]:
    """A column with None in its empty cells."""
    if not empty.any():
        return values
    cells = values.astype(object)
    cells[empty] = None
    return cells


def first(flags: Flags) -> int | None:
    """The position of the first true flag."""
    return int(flags.argmax()) if np.count_nonzero(flags) else None
