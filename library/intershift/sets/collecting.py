"""Sort whatever `solve` takes into sets. What does not fit one is left out, and so is what looks wrong."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats
from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.checking import read_options
from intershift.model.columns import FAITHFUL, read_ids, read_numbers, to_columns
from intershift.model.options import OPTIONS, Options
from intershift.model.shapes import INTERVAL_COLUMNS, Intervals
from intershift.sets.plain import MOST_INTERVALS, PLAIN_COLUMNS, InstanceSet, Tags, are_plain, is_plain

# A set of so many intervals stays in the processor's cache, and takes some milliseconds.
_SET_SIZE = 2**18
_UNTAGGED = None, None, None
_OPTION_NAMES = frozenset(OPTIONS)

# A set, and where its instances stood in the input.
Collected = tuple[Sequence[int], InstanceSet]


def collect(items: Iterable[Any], keywords: Mapping[str, Any]) -> Iterator[Collected]:
    """`keywords` fill in or override each item's options."""
    if isinstance(items, np.ndarray) and is_stack(items):
        yield from _cut(items, plain_options(keywords))
        return
    collector = _Collector(keywords)
    for place, item in enumerate(items):
        try:
            pile = collector.add(place, item)
        except InvalidInstance:
            continue
        if pile is not None and pile.size >= _SET_SIZE:
            yield pile.take()
    yield from (pile.take() for pile in collector.piles.values() if pile.places)


def is_stack(array: NDArray[Any]) -> bool:
    """Whether it is m instances of n pairs of ordinary numbers."""
    return (
        type(array) is np.ndarray and array.ndim == 3 and array.shape[2] == 2 and array.dtype.type in FAITHFUL
    )


def _cut(stack: NDArray[Any], options: Options | None) -> Iterator[Collected]:
    count, n = stack.shape[:2]
    if options is None or not 0 < n <= MOST_INTERVALS:
        return
    for first in range(0, count, _SET_SIZE // n):
        part = stack[first : first + _SET_SIZE // n]
        start, end = (np.array(part[:, :, side], np.float64, order="C").ravel() for side in (0, 1))
        instances = InstanceSet(options, start, end, np.arange(len(part) + 1) * n, [_UNTAGGED] * len(part))
        yield range(first, first + len(part)), instances


def plain_options(given: Mapping[str, Any]) -> Options | None:
    with suppress(InvalidInstance):
        if _OPTION_NAMES.issuperset(given) and are_plain(options := read_options(given)):
            return options
    return None


@dataclass(slots=True)
class _Pile:
    """A set in the making. Its columns are all arrays, or all lists that are checked together at the end."""

    options: Options
    size: int = 0
    places: list[int] = field(default_factory=list)
    starts: list[Any] = field(default_factory=list)
    ends: list[Any] = field(default_factory=list)
    tags: list[Tags] = field(default_factory=list)

    def take(self) -> Collected:
        edges = np.cumsum([0, *map(len, self.starts)])
        taken = self.places, InstanceSet(self.options, _join(self.starts), _join(self.ends), edges, self.tags)
        self.size, self.places, self.starts, self.ends, self.tags = 0, [], [], [], []
        return taken


class _Collector:
    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self.piles: dict[tuple[int, bool], _Pile] = {}
        self._keywords, self._for_bare = keywords, plain_options(keywords)
        self._known: dict[Any, Options | None] = {}

    def add(self, place: int, item: Any) -> _Pile | None:
        """Returns the pile that took it."""
        kind, name, options = type(item), None, self._for_bare
        if kind is Instance:
            if self._keywords or item.clock is not None or not is_plain(item):
                return None
            own, shapes = item.options, item.shapes
            options = self._options_of(
                {key: getattr(own, key) for key in ("target", "k", "gap", "objective")}
            )
            return self._put(place, options, shapes.start, shapes.end, (item.name, shapes.id, shapes.label))
        if kind is dict and "intervals" in item:
            given = {**item, **self._keywords}
            item, name = given.pop("intervals"), given.pop("name", None)
            kind, options = type(item), self._options_of(given)
        if options is None or not (name is None or type(name) is str):
            return None
        if kind is np.ndarray:
            if item.ndim != 2 or item.shape[1] != 2 or item.dtype.type not in FAITHFUL:
                return None
            return self._put(place, options, item[:, 0], item[:, 1], (name, None, None))
        if kind not in (list, tuple, dict) or len(item) > MOST_INTERVALS:
            return None
        return self._add_columns(place, options, name, to_columns(item, "intervals", INTERVAL_COLUMNS))

    def _add_columns(self, place: int, options: Options, name: str | None, columns: Any) -> _Pile | None:
        start, end = columns.get("start", ()), columns.get("end", columns.get("length", ()))
        if not (PLAIN_COLUMNS.issuperset(columns) and 0 < len(start) == len(end) <= MOST_INTERVALS):
            return None
        if type(start[0]) not in FAITHFUL or type(end[0]) not in FAITHFUL:
            return None
        if "length" in columns or type(start) is not list or type(end) is not list:
            if "length" in columns and "end" in columns:
                return None
            shapes = Intervals.from_columns(columns)
            return self._put(place, options, shapes.start, shapes.end, (name, shapes.id, shapes.label))
        ids = read_ids(columns["id"], "id") if "id" in columns else None
        labels = read_ids(columns["label"], "label") if "label" in columns else None
        return self._put(place, options, start, end, (name, ids, labels))

    def _options_of(self, given: dict[str, Any]) -> Options | None:
        key = (*given.items(), *map(type, given.values()))  # To a dict, True is 1.
        try:
            return self._known[key]
        except KeyError:
            return self._known.setdefault(key, plain_options(given))
        except TypeError:  # No plain option is a list.
            return None

    def _put(self, place: int, options: Options | None, start: Any, end: Any, tags: Tags) -> _Pile | None:
        if options is None or not 0 < (n := len(start)) <= MOST_INTERVALS:
            return None
        key = id(options), type(start) is list
        pile = self.piles.get(key) or self.piles.setdefault(key, _Pile(options))
        pile.size += n
        pile.places.append(place)
        pile.starts.append(start)
        pile.ends.append(end)
        pile.tags.append(tags)
        return pile


def _join(columns: list[Any]) -> Floats:
    """A column with a bad cell becomes NaN, which the solver passes over."""
    if type(columns[0]) is not list:
        return np.concatenate(columns, dtype=np.float64)
    try:
        return read_numbers(list(chain.from_iterable(columns)), "intervals")
    except InvalidInstance:
        if len(columns) == 1:
            return np.full(len(columns[0]), np.nan)
        half = len(columns) // 2
        return np.concatenate((_join(columns[:half]), _join(columns[half:])))
