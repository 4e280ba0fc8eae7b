"""Compile every kernel ahead of its use, by solving an instance that needs it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from intershift.sets.plain import MOST_INTERVALS
from intershift.solving import solve, warm_up

Document = dict[str, Any]

# A search soon reaches all its kernels, and the time that they take to compile does not count.
_SECONDS = 0.5
_OBJECTIVES = "total", "max", "squared"
_SEPARATING: list[Document] = [{"target": "edgeless"}, {"target": "acyclic"}]
_GATHERING: list[Document] = [{"target": "complete"}, {"target": "k-clique", "k": 3}]
_ON_A_LINE = [
    *_SEPARATING,
    *_GATHERING,
    {"target": "k-connected", "k": 2},
    {"target": "k-clique-free", "k": 99},
]


def warm_up_all(tell: Callable[[str], object] = str) -> None:
    """`tell` hears of each kind of method as it begins."""
    for kind, documents in _KINDS.items():
        tell(kind)
        for document in documents():
            solve({"time_limit": _SECONDS} | document)


def _intervals(count: int, room: float, longest: int = 1, **columns: Any) -> Document:
    """With whole starts if `room` is an int."""
    random = np.random.default_rng(0)
    start = random.uniform(0, room, count).astype(type(room))
    return {"intervals": {"start": start, "end": start + random.integers(1, longest + 1, count), **columns}}


def _weights(count: int) -> Any:
    return 1 + np.arange(count) % 7


def _exact() -> Iterator[Document]:
    warm_up()
    for goal in _ON_A_LINE:
        for objective in _OBJECTIVES:
            for count in (9, MOST_INTERVALS + 1):
                yield _intervals(count, count * 0.9) | goal | {"objective": objective}
            order = "free" if goal in _GATHERING else "sorted"
            weighted = _intervals(9, 8.0, weight=_weights(9))
            yield weighted | goal | {"objective": objective, "bounds": [0, 20], "order": order}


def _searches() -> Iterator[Document]:
    for target, tracks in (("edgeless", 1), ("acyclic", 2)):
        for count in (7, 18, 40):
            loose = _intervals(count, 3 * count // tracks, 9, weight=_weights(count)) | {"target": target}
            yield loose
            yield loose | {"objective": "max"}
            columns = loose["intervals"]
            yield loose | {
                "bounds": [0, int((columns["end"] - columns["start"]).sum()) // tracks + 1],
                "max_move": 2 * count // tracks,
            }


def _timetables() -> Iterator[Document]:
    for count in (8, 150):
        uses = [[f"room {i % 2}", f"speaker {i % 5}"] for i in range(count)]
        hours = {"target": "edgeless", "step": 2, "closed": [[20, 30]]}
        yield _intervals(count, 3 * count, 9, uses=uses) | hours
        yield _intervals(count, 3 * count, 9) | hours
    kinds = _intervals(4, 4, 9, uses=[["a"]] * 4, kind=["x"] * 4) | {"separations": {"x": {"x": 1}}}
    yield kinds | {"target": "edgeless", "away": {"a": [[0, 2]]}}
    yield _intervals(4, 4, 9, after=[[], [0], [], []]) | {"target": "edgeless", "objective": "max"}
    yield _intervals(9, 30.0, 5) | {"target": "k-connected", "k": 2}
    yield _intervals(9, 9) | {"target": "acyclic", "method": "lp"}


def _boxes() -> Iterator[Document]:
    for count, room in ((5, 2), (80, 9)):
        x, y, width = np.random.default_rng(0).uniform((0, 0, 0.5), (room, room, 1.5), (count, 3)).T
        boxes = {"x": x, "y": y, "width": width}
        for objective in (*_OBJECTIVES, "moved"):
            yield {"target": "edgeless", "boxes": boxes, "objective": objective}
            yield {"target": "complete", "boxes": boxes, "objective": objective}
        pinned = boxes | {"fixed": np.arange(count) == 0}
        yield {"target": "edgeless", "boxes": pinned, "bounds": [[-2, room + 2]] * 2}


def _arcs() -> Iterator[Document]:
    for goal in _SEPARATING + _GATHERING:
        for objective in _OBJECTIVES:
            for columns in ({}, {"weight": _weights(7)}):
                yield _intervals(7, 9.0, **columns) | goal | {"period": 9, "objective": objective}


_KINDS = {
    "the exact methods": _exact,
    "search": _searches,
    "timetables": _timetables,
    "boxes": _boxes,
    "arcs": _arcs,
}
