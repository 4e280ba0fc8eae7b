"""Results as rows: the user's own, in their order, with the new positions beside them."""

import heapq
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np

from intershift.files.output.arcs import centres, within_one_turn, wrapped_ends
from intershift.files.output.resource_cells import with_resources_replaced
from intershift.files.output.results import Result, left_out
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.model.source_rows import Cell, SourceRows, Style, to_cells
from intershift.solution import Solution
from intershift.wording import in_place_of

Cells = Sequence[Cell]

_NEW_COLUMNS = {
    "intervals": ("new_start", "new_end", "shift"),
    "centred": ("new_centre", "new_start", "new_end", "shift"),
    "boxes": ("new_x", "new_y", "shift_x", "shift_y"),
}
#: Text becomes a number only if that loses nothing: not 007, not 1.10, not a card number.
LOSSLESS_NUMBERS = {
    mark: re.compile(
        rf"(?=.{{1,16}}$)(?:(?:0|[1-9]\d{{0,14}})(?:[{mark}]\d*[1-9])?|-(?:0|[1-9]\d*)(?:[{mark}]\d+)?)",
        re.ASCII,
    )
    for mark in ".,"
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
    tracks: list[bool] = []
    parts = (_part(result, number, tracks) for number, result in enumerate(results, 1))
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


def _part(result: Result, number: int, tracks: list[bool]) -> _Part:
    """`tracks` holds whether instances from no table get that column. The first decides, so that all fit."""
    source, solution = result.read_source(), result.read_solution()
    if isinstance(source, SourceRows):
        header, style, columns = _own_table(source)
        size = len(source.places)
    else:
        name = result.name or (solution and solution.name) or (source.name if source is not None else None)
        header, style, columns = _plain_table(source, solution, name or number)
        if not tracks:
            tracks.append(solution is not None and solution.track is not None)
        style, size = msgspec.structs.replace(style, tracks=tracks[0]), len(columns[0])
    names = _new_names(style)
    # A column of resources is copied under its own header, which no other new column may have.
    copies = {_unused(f"new_{header[each.index].strip()}", names): each.index for each in style.replaceable}
    new: dict[str, Cells] = dict.fromkeys([*names[:-1], *copies, "problem"], [None] * size)
    if solution is not None and solution.placed:
        new |= {name: cells for name, cells in _placement(solution, style).items() if name in new}
        if copies or solution.uses or solution.dropped is not None:
            new |= {name: columns[index] for name, index in copies.items()}
            new = {name: list(cells) for name, cells in new.items()}
            _show_repairs(new, copies, _Part(Heading(tuple(header), style), [*columns]), result, solution)
    else:
        new["problem"] = [_problem(result, solution)] * size
    for name in new:
        header.append(_unused(name, header))
    part = _Part(Heading(tuple(header), style), [*columns, *new.values()])
    return _with_rows_aside(part, source, list(new), copies) if isinstance(source, SourceRows) else part


def _show_repairs(
    new: dict[str, Any], copies: dict[str, int], own: _Part, result: Result, solution: Solution
) -> None:
    """Put the new resources into their cells, and empty the new cells of the rows that are left out."""
    for position, replaced in result.replacements(solution).items():
        row = [cells[position] for cells in own.columns]
        cells, unwritten = with_resources_replaced(own.heading.header, row, own.heading.style, replaced)
        for name, index in copies.items():
            new[name][position] = cells.get(index, row[index])
        if unwritten:
            new["problem"][position] = f"takes {in_place_of(unwritten)}"
    for position in left_out(solution):
        for column in new.values():
            column[position] = None
        new["problem"][position] = "left out"


def _own_table(rows: SourceRows) -> tuple[list[str], Style, list[list[Cell]]]:
    style, shown = rows.sheet.style, len(rows.sheet.header) - rows.sheet.style.hidden
    header = (
        [f"column_{index + 1}" for index in range(shown)] if style.headless else rows.sheet.header[:shown]
    )
    return header, style, rows.cells()[:shown]


def _with_rows_aside(part: _Part, rows: SourceRows, names: list[str], copies: dict[str, int]) -> _Part:
    """All in the order of the table. A row that took no part has its old positions for its new ones."""
    style, places = rows.sheet.style, rows.places
    if rows.aside is not None:
        own, size = rows.aside.cells()[: len(rows.sheet.header) - style.hidden], len(rows.aside.places)
        in_one = style.roles.get("start") == style.roles.get("end")
        olds = {
            f"new_{role}": own[index]
            for role, index in style.roles.items()
            if index < len(own) and not in_one
        }
        olds |= {name: own[index] for name, index in copies.items()}
        new = [olds.get(name, [0 if name.startswith("shift") else None] * size) for name in names]
        part.columns = [[*cells, *more] for cells, more in zip(part.columns, own + new, strict=True)]
        places = np.concatenate((places, rows.aside.places))
    if (places[1:] < places[:-1]).any():
        order = places.argsort(kind="stable").tolist()
        part.columns, places = [[cells[row] for row in order] for cells in part.columns], places[order]
    part.numbers = places.tolist()
    return part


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
    period = None if instance is None else instance.options.period
    style = Style(typed=True, shapes="boxes" if boxes else "intervals", period=period)
    return ["instance", *names], style, columns


def _new_names(style: Style) -> list[str]:
    names = [] if style.date_like is None else ["new_date"]
    if style.end_dates:
        names.append("new_end_date")
    names += _NEW_COLUMNS[style.shapes]
    if style.tracks:
        names.append("track")
    return [*names, "problem"]


def _placement(solution: Solution, style: Style) -> dict[str, Cells]:
    if solution.start is None or solution.end is None:
        moved = (solution.x, solution.y, solution.shift_x, solution.shift_y)
        return dict(zip(_NEW_COLUMNS["boxes"], map(to_cells, moved), strict=True))
    solution = within_one_turn(solution, style.period)
    more: dict[str, Cells] = {"shift": to_cells(solution.shift)}
    if solution.track is not None:
        more["track"] = to_cells(solution.track)
    if solution.timed:
        from intershift.files.output.time_cells import time_columns

        return time_columns(solution, style) | more
    end = wrapped_ends(solution, style.period).end if style.period and style.overnight else solution.end
    columns: dict[str, Any] = {"new_start": solution.start, "new_end": end}
    if style.shapes == "centred":
        columns["new_centre"] = centres(solution, style.period)
    return {name: to_cells(column) for name, column in columns.items()} | more


def _problem(result: Result, solution: Solution | None) -> str:
    if solution is None:
        return result.error or "not solved"
    return f"{solution.status}: {solution.reason}" if solution.reason else solution.status


def _unused(name: str, header: list[str]) -> str:
    """A table may have a column called shift already, or be the answer of an earlier run."""
    taken = {cell.strip().lower() for cell in header}
    candidates = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate.lower() not in taken)
