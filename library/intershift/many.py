"""Solve many instances: the small, plain ones as sets, and the rest one by one."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, overload

import msgspec
import numpy as np

from intershift.choices import DEFAULT_TIME_LIMIT
from intershift.errors import Cancelled, InvalidInstance, quote, suggest
from intershift.instance import Instance, as_instance
from intershift.model.checking import read_option
from intershift.model.columns import is_document
from intershift.model.naming import NAMING_OPTIONS, Names, extended_may_lack, names_something
from intershift.model.option_text import instance_defaults
from intershift.model.options import OPTIONS
from intershift.model.reading_options import TIME_OPTIONS
from intershift.model.shapes import Intervals
from intershift.sets.collecting import Collected, collect, is_stack
from intershift.sets.solved import COST, SolvedSet
from intershift.sets.text import collect_pairs, encode
from intershift.solution import Solution
from intershift.solvers.batch.solving import solve_set
from intershift.solving import solve
from intershift.verification.sets import strike_out_faults

_KEYWORDS = ("name", *OPTIONS, *TIME_OPTIONS)
# A longer document has too many intervals for a set.
_LONGEST_DOCUMENT = 2**16
_decode = msgspec.json.Decoder().decode


class _Part(NamedTuple):
    places: Sequence[int]
    solved: SolvedSet
    seconds: float
    """Each instance's share of the time."""


class Solutions(Sequence[Solution]):
    """A solution for each instance, in order. One that `solve` would refuse has the status `invalid`.

    `cost`, `left_out` and `status` are arrays, with a cost of NaN where there is no placement. `errors` holds
    what `solve` would raise, by position.
    """

    def __init__(self, count: int) -> None:
        self.cost = np.full(count, np.nan)
        self.left_out = np.zeros(count)
        self.status = np.full(count, "optimal", "U10")
        self.errors: dict[int, InvalidInstance] = {}
        # Those of a set are built only when they are asked for.
        self._parts: list[_Part] = []
        self._homes = np.empty((2, count), np.int64)
        self._others: dict[int, Solution] = {}

    def __len__(self) -> int:
        return len(self.cost)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        places = range(len(self))
        if isinstance(index, slice):
            return [self[place] for place in places[index]]
        if (place := places[index]) in self._others:
            return self._others[place]
        part, rank = self._homes[:, place].tolist()
        home: _Part = self._parts[part]
        return home.solved.solution(rank, home.seconds)

    def __repr__(self) -> str:
        counts = (f"{count:,} {status}" for status, count in sorted(Counter(self.status.tolist()).items()))
        return f"<Solutions: {', '.join(counts) or 'none'}>"

    def _add_part(self, part: _Part) -> None:
        places = part.places
        at = slice(places.start, places.stop) if isinstance(places, range) else np.array(places)
        self.cost[at] = part.solved.figures[:, COST]
        self._homes[0, at], self._homes[1, at] = len(self._parts), np.arange(len(places))
        self._parts.append(part)

    def _add(self, place: int, solution: Solution) -> None:
        self._others[place], self.status[place] = solution, solution.status
        self.cost[place] = np.nan if solution.cost is None else solution.cost
        self.left_out[place] = solution.left_out or 0


def solve_many(
    instances: Iterable[Any],
    target: str | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
    threads: int = 1,
    **options: Any,
) -> Solutions:
    """What `solve` gives for each of `instances`, but far sooner if they are many and small.

    `instances` is an (m, n, 2) array, or an iterable of whatever `solve` takes. `target` and `options` go
    for all. A bad instance fails alone. Up to `threads` cores are used, and once `cancelled` returns true
    this raises `Cancelled`.
    """
    keywords = options if target is None else {"target": target, **options}
    items = _listed(instances)
    _check_keywords(keywords, items)
    if names_something(keywords):
        _check_names(keywords, items)
    solutions = Solutions(len(items))
    for part in _solve_sets(collect(items, keywords), threads):
        _stop_if(cancelled)
        solutions._add_part(part)
    for place in np.flatnonzero(np.isnan(solutions.cost)).tolist():
        _stop_if(cancelled)
        try:
            solution = solve(
                items[place], cancelled=cancelled, threads=threads, **_excusing(keywords, items[place])
            )
        except InvalidInstance as error:
            solutions.errors[place] = error.with_traceback(None)
            solution = _refused(items[place], keywords, error)
        solutions._add(place, solution)
    return solutions


def solve_plain(items: Sequence[Any]) -> list[Solution | None]:
    """The first half of `solve_many`. None leaves an item to the caller, and to `solve`."""
    solutions: list[Solution | None] = [None] * len(items)
    for places, solved, seconds in map(_solve_set, collect(items, {})):
        for rank, place in enumerate(places):
            solutions[place] = solved.solution(rank, seconds) if solved.has(rank) else None
    return solutions


class Answer(NamedTuple):
    """A solution as it is stored. `timed` would say that its cost is a duration."""

    status: str
    cost: float
    document: bytes
    seconds: float
    timed: bool


def solve_stored(
    documents: Sequence[bytes], most_intervals: int, longest_time_limit: float
) -> list[Answer | None]:
    """`solve_plain` with JSON on both sides. An instance beyond either limit is left to the caller too."""
    answers: list[Answer | None] = [None] * len(documents)

    def answer(sets: Iterable[Collected]) -> None:
        for places, solved, seconds in map(_solve_set, sets):
            limit = solved.instances.options.time_limit
            if limit <= longest_time_limit or limit == DEFAULT_TIME_LIMIT:
                solved.figures[np.diff(solved.instances.edges) > most_intervals, COST] = np.nan
                for place, written in zip(places, encode(solved, seconds), strict=True):
                    answers[place] = written and Answer("optimal", *written, seconds, False)

    short = [data if len(data) <= _LONGEST_DOCUMENT else b"" for data in documents]
    answer(collect_pairs(short))
    if None in answers:
        rest = (None if done else _parsed(data) for data, done in zip(short, answers, strict=True))
        answer(collect(rest, {}))
    return answers


def _parsed(data: bytes) -> dict[str, Any] | None:
    try:
        document = _decode(data)
    except (ValueError, RecursionError):
        return None
    return document if type(document) is dict else None


def _solve_sets(sets: Iterable[Collected], threads: int) -> Iterator[_Part]:
    if threads <= 1:
        yield from map(_solve_set, sets)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(_solve_set, sets)
    finally:
        pool.shutdown(cancel_futures=True)


def _solve_set(collected: Collected) -> _Part:
    began, (places, instances) = time.perf_counter(), collected
    strike_out_faults(solved := solve_set(instances))
    return _Part(places, solved, (time.perf_counter() - began) / len(places))


def _listed(instances: Any) -> Any:
    one = isinstance(instances, Instance | Mapping | str | bytes) or hasattr(instances, "columns")
    if isinstance(instances, np.ndarray) and instances.dtype.kind != "O" and not instances.dtype.names:
        if instances.ndim != 3 or instances.shape[2] != 2:
            raise InvalidInstance(
                f"an array must have the shape (m, n, 2), not {instances.shape}", "instances"
            )
        return instances
    if one or not isinstance(instances, Iterable):
        cause = (
            f"must be an (m, n, 2) array or an iterable of instances, not {quote(instances)}; solve takes one"
        )
        raise InvalidInstance(cause, "instances")
    return list(instances)


def _check_keywords(keywords: Mapping[str, Any], items: Any) -> None:
    """A slip that would fail every instance is the caller's, and is raised."""
    for name, value in keywords.items():
        if name not in _KEYWORDS:
            raise InvalidInstance(f"unknown key {quote(name)}; {suggest(name, _KEYWORDS)}")
        if value is not None and name in OPTIONS and OPTIONS[name].kind in ("choice", "count", "seconds"):
            read_option(name, value)
    if isinstance(items, np.ndarray) and is_stack(items):
        Instance.from_dict({**keywords, "intervals": [(0, 1)], "capacities": None})
    elif len(items) and not any(isinstance(item, Instance) or is_document(item) for item in items):
        Instance.from_dict({"intervals": [], "target": keywords.get("target"), "k": keywords.get("k")})


def _excusing(keywords: Mapping[str, Any], item: Any) -> Mapping[str, Any]:
    """Return the keywords for one instance, which may lack any resource or kind that is named for all."""
    if not names_something(keywords):
        return keywords
    own = None
    if isinstance(item, Instance):
        own = item.options.may_lack
    elif is_document(item):
        own = item.get("may_lack")
    return {**keywords, "may_lack": extended_may_lack(own, Names().excusing(_naming_options(keywords)))}


def _naming_options(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return instance_defaults({name: keywords.get(name) for name in (*NAMING_OPTIONS, "may_lack")})


def _check_names(keywords: Mapping[str, Any], items: Any) -> None:
    """Refuse a name that no instance has, unless one cannot be read and so may have had it."""
    named = _naming_options(keywords)
    seen = Names()
    for item in items:
        try:
            shapes = as_instance(item, dict(_excusing(keywords, item))).shapes
        except InvalidInstance:
            return
        if isinstance(shapes, Intervals):
            seen.add(Names.of(shapes.uses, shapes.alternatives, shapes.kind))
        if seen.fault(named) is None:
            return
    if len(items) and (fault := seen.fault(named)):
        raise fault


def _stop_if(cancelled: Callable[[], bool] | None) -> None:
    if cancelled is not None and cancelled():
        raise Cancelled("the solve was cancelled")


def _refused(item: Any, keywords: Mapping[str, Any], error: InvalidInstance) -> Solution:
    own = {"name": item.name, "target": item.target} if isinstance(item, Instance) else item
    given = {**own, **keywords} if isinstance(own, Mapping) else keywords
    name, target = (value if isinstance(value := given.get(key), str) else None for key in ("name", "target"))
    return Solution(target or "", "invalid", "none", name, reason=str(error))
