"""Results as rows: the user's own, in their order, with the new positions beside them."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby
from operator import attrgetter
from typing import Any

from intershift.arithmetic import add_decimals
from intershift.files.output.results import Result
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.model.source_rows import Cell, SourceRows, Style, to_cells
from intershift.solution import Solution

Cells = Sequence[Cell]

_NEW_COLUMNS = {
    "intervals": ("new_start", "new_end", "shift"),
    "centred": ("new_centre", "new_start", "new_end", "shift"),
    "boxes": ("new_x", "new_y", "shift_x", "shift_y"),
}


@dataclass(frozen=True, slots=True)
class Heading:
    header: tuple[str, ...]
    style: Style


@dataclass(slots=True)
class _Part:
    """The rows of one instance. `numbers` gives their places in their table, if they came from one."""

    heading: Heading
    columns: list[Cells]
    numbers: list[int] | None = None


def tables(results: Iterable[Result]) -> Iterator[tuple[Heading, Iterator[Cells]]]:
    """A table for each run of results with the same columns. Its rows must be read before the next."""
    parts = (_part(result, number) for number, result in enumerate(results, 1))
    for heading, run in groupby(parts, attrgetter("heading")):
        yield heading, _in_order(run)


def _in_order(parts: Iterable[_Part]) -> Iterator[Cells]:
    """Instances come in the order of their first rows, so only rows beyond the latest first row must wait."""
    waiting: list[tuple[int, int, Cells, Iterator[tuple[int, Cells]]]] = []
    latest = -1
    for tie, part in enumerate(parts):
        rows = zip(*part.columns, strict=True)
        first = part.numbers[0] if part.numbers else -1
        # Numbers that begin again are those of the next file.
        yield from _release(waiting, first if first > latest else math.inf)
        latest = first
        if not part.numbers or (not waiting and part.numbers[-1] - first == len(part.numbers) - 1):
            yield from rows
        else:
            heapq.heappush(waiting, (first, tie, next(rows), zip(part.numbers[1:], rows, strict=True)))
    yield from _release(waiting, math.inf)


def _release(waiting: list[Any], before: float) -> Iterator[Cells]:
    while waiting and waiting[0][0] < before:
        _, tie, cells, rest = waiting[0]
        yield cells
        if (following := next(rest, None)) is None:
            heapq.heappop(waiting)
        else:
            heapq.heapreplace(waiting, (following[0], tie, following[1], rest))


def _part(result: Result, number: int) -> _Part:
    source, solution = result.read_source(), result.read_solution()
    if isinstance(source, SourceRows):
        header, style, columns = list(source.sheet.header), source.sheet.style, source.cells()
        numbers = source.numbers.tolist()
        size = len(numbers)
    else:
        name = result.name or (solution and solution.name) or (source.name if source is not None else None)
        header, style, columns = _plain_table(source, solution, name or number)
        numbers, size = None, len(columns[0])
    new: dict[str, Cells] = dict.fromkeys(_new_names(style), [None] * size)
    if solution is not None and solution.placed:
        new |= {name: cells for name, cells in _placement(solution, style).items() if name in new}
    else:
        new["problem"] = [_problem(result, solution)] * size
    for name in new:
        header.append(_unused(name, header))
    return _Part(Heading(tuple(header), style), [*columns, *new.values()], numbers)


def _plain_table(
    instance: Instance | None, solution: Solution | None, name: Cell
) -> tuple[list[str], Style, list[list[Cell]]]:
    """The table of an instance that did not come from one. A failed one gets at least a row."""
    placed = solution if solution is not None and solution.placed else None
    boxes = (
        isinstance(instance.shapes, Boxes) if instance is not None else bool(placed and placed.x is not None)
    )
    names = ["id", "x", "y"] if boxes else ["id", "start", "end"]
    if instance is None:
        given = {} if placed is None else {"id": placed.id}
        size = 1 if placed is None else len(placed.to_dict()[names[1]])
    else:
        given = instance.to_dict()["boxes" if boxes else "intervals"]
        size = len(instance) if placed else max(1, len(instance))
    columns: list[Any] = [[name] * size, *(given.get(column) or [None] * size for column in names)]
    return ["instance", *names], Style(typed=True, shapes="boxes" if boxes else "intervals"), columns


def _new_names(style: Style) -> list[str]:
    dates = ["new_date"] * (style.date_like is not None) + ["new_end_date"] * style.end_dates
    return [*dates, *_NEW_COLUMNS[style.shapes], "problem"]


def _placement(solution: Solution, style: Style) -> dict[str, Cells]:
    if solution.start is None or solution.end is None:
        moved = (solution.x, solution.y, solution.shift_x, solution.shift_y)
        return dict(zip(_NEW_COLUMNS["boxes"], map(to_cells, moved), strict=True))
    if solution.timed:
        from intershift.files.output.time_cells import time_columns

        return {**time_columns(solution, style), "shift": to_cells(solution.shift)}
    columns = {"new_start": solution.start, "new_end": solution.end, "shift": solution.shift}
    if style.shapes == "centred":
        columns["new_centre"] = add_decimals(solution.start, solution.end) / 2
    return {name: to_cells(column) for name, column in columns.items()}


def _problem(result: Result, solution: Solution | None) -> str:
    if solution is None:
        return result.error or "not solved"
    return f"{solution.status}: {solution.reason}" if solution.reason else solution.status


def _unused(name: str, header: list[str]) -> str:
    """A table may have a column called shift already, or be the answer of an earlier run."""
    taken = {cell.strip().lower() for cell in header}
    candidates = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)
