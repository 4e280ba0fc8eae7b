"""A solution as a list of moves, of which a page is small however large the instance is."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from intershift.arithmetic import plain
from intershift.files.output.results import left_out
from intershift.instance import Instance
from intershift.model.alternatives import replacements
from intershift.model.shapes import Boxes
from intershift.solution import Solution

Pair = Annotated[
    list[float | str], Meta(description="An interval's start and end, or the x and y of a box's centre")
]

_NO_COLUMNS: dict[str, Any] = dict.fromkeys(
    (
        "members",
        "id",
        "start",
        "end",
        "shift",
        "x",
        "y",
        "shift_x",
        "shift_y",
        "label",
        "track",
        "uses",
        "dropped",
    )
)


class Move(Struct):
    """An interval or box that moved, took another resource or is left out."""

    position: Annotated[int, Meta(description="Its place in the instance, from 0")]
    id: str | int | None
    label: str | int | None
    row: Annotated[int | None, Meta(description="Its row, if it was read from a table")]
    before: Pair
    after: Pair
    shift: Annotated[float | list[float], Meta(description="For a box, along x and along y")]
    replaced: Annotated[dict[str, str], Meta(description="Each resource that it gives up, with the new one")]
    left_out: Annotated[bool, Meta(description="If so it has no place, and `after` repeats `before`")]


class Moves(Struct):
    """What was asked and what came of it, with a page of the moves: what is left out, then the longest."""

    options: Annotated[dict[str, Any], Meta(description="The target, and the options that were set")]
    solution: Annotated[dict[str, Any], Meta(description="The Solution without its columns")]
    intervals: Annotated[int | None, Meta(description="How many the instance has; null if it has boxes")]
    boxes: int | None
    timed: Annotated[bool, Meta(description="Whether positions are times, and distances seconds")]
    items: list[Move]
    next_cursor: str | None


def list_moves(instance: Instance, solution: Solution, limit: int, first: int, search: str = "") -> Moves:
    solution = instance.in_numbers(solution)
    distances = solution.distances()
    distances[left_out(solution)] = np.inf
    is_changed = distances != 0
    is_changed[list(_replacements(instance, solution, slice(None)))] = True
    moved = np.flatnonzero(is_changed)
    if wanted := search.casefold():
        names = [each for each in (instance.shapes.label, instance.shapes.id) if each]
        moved = moved[
            [any(wanted in str(each[at] or "").casefold() for each in names) for at in moved.tolist()]
        ]
    page = moved[np.argsort(-distances[moved], kind="stable")[first : first + limit]]
    options = instance.options.to_dict()
    if "bounds" in options and not isinstance(instance.shapes, Boxes):
        options["bounds"] = [_position(instance, bound) for bound in options["bounds"]]
    if "freeze" in options:
        options["freeze"] = _position(instance, options["freeze"])
    summary = replace(solution, **_NO_COLUMNS).to_dict()
    if solution.left_out is not None:
        summary["left_out"] = plain(solution.left_out)
    has_boxes = isinstance(instance.shapes, Boxes)
    if "point" in summary and not has_boxes:
        summary["point"] = _position(instance, solution.point)
    return Moves(
        options=options,
        solution=summary,
        intervals=None if has_boxes else len(instance),
        boxes=len(instance) if has_boxes else None,
        timed=instance.clock is not None,
        items=[describe_move(instance, solution, position) for position in page.tolist()],
        next_cursor=str(first + limit) if first + limit < len(moved) else None,
    )


def describe_move(instance: Instance, solution: Solution, position: int) -> Move:
    shapes = instance.shapes

    def read(source: object, *columns: str) -> list[Any]:
        return [float(getattr(source, column)[position]) for column in columns]

    has_boxes = isinstance(shapes, Boxes)
    place = ("x", "y") if has_boxes else ("start", "end")
    shifts = list(map(plain, read(solution, "shift_x", "shift_y") if has_boxes else read(solution, "shift")))
    return Move(
        position=position,
        id=shapes.id[position] if shapes.id else None,
        label=shapes.label[position] if shapes.label else None,
        row=None if instance.table is None else int(instance.table.numbers[position]),
        before=[_position(instance, value) for value in read(shapes, *place)],
        after=[_position(instance, value) for value in read(solution, *place)],
        shift=shifts if has_boxes else shifts[0],
        replaced=_replacements(instance, solution, slice(position, position + 1)).get(0, {}),
        left_out=solution.dropped is not None and bool(solution.dropped[position]),
    )


def _replacements(instance: Instance, solution: Solution, among: slice) -> dict[int, dict[str, str]]:
    if isinstance(instance.shapes, Boxes) or not (instance.shapes.uses and solution.uses):
        return {}
    return replacements(instance.shapes.uses[among], solution.uses[among])


def _position(instance: Instance, value: float | None) -> Any:
    if value is None:
        return None
    return plain(value) if instance.clock is None else instance.clock.format(value)
