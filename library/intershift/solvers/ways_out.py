"""When nothing fits: the options with which something would. Each is tried before it is named."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.openings import openings
from intershift.model.shapes import Intervals, may_be_left_out, some_of
from intershift.solvers.core.budget import Budget
from intershift.solvers.explain.names import printable
from intershift.solvers.front_ends import solve_shapes
from intershift.tables.clues.header_words import meaning_of
from intershift.tables.clues.vocabulary import ANYBODY
from intershift.tables.columns.resources import title_of


class Parameters(NamedTuple):
    seconds: float = 1.0
    """For each try, even when the time is up."""


PARAMETERS = Parameters()


def with_ways_out(instance: Instance, reason: str, budget: Budget) -> str:
    """The reason, ending with what would help."""
    if not instance.options.separating:
        return reason
    ways = [words for words, eased in _single_ways(instance) if _fits(eased, budget)]
    if not ways and _may_keep_clashes(instance) and not instance.options.optional:
        both = _with_only_the_needed(_with(instance, fixed_clashes="keep"))
        if _fits(both, budget):
            ways = ["with both --fixed-clashes keep and --optional"]
    return f"{reason}; there is a placement {' or '.join(ways)}" if ways else reason


def _single_ways(instance: Instance) -> Iterator[tuple[str, Instance]]:
    """The mildest first."""
    options = instance.options
    if _may_keep_clashes(instance):
        yield "with --fixed-clashes keep", _with(instance, fixed_clashes="keep")
    if swap := _rooms(instance):
        header, names = swap
        flag = f"--swap {header}" if header.isidentifier() else f'--swap "{printable(header)}"'
        yield f"with {flag}", _with(instance, interchangeable=(*(options.interchangeable or ()), names))
    may_pause = instance.clock is not None and options.period is None and not (options.hours or options.away)
    if may_pause and (options.open or options.closed) and not options.pause and _outlasts_the_day(instance):
        yield "with --pause", _with(instance, pause=True)
    if options.same_day:
        yield "without --same-day", _with(instance, same_day=False)
    if not options.optional:
        yield "with --optional", _with_only_the_needed(instance)


def _with(instance: Instance, **options: Any) -> Instance:
    return replace(instance, options=replace(instance.options, **options))


def _with_only_the_needed(instance: Instance) -> Instance:
    """With `optional`, there is a placement exactly if what cannot be left out has one."""
    shapes = instance.shapes
    if instance.options.freeze is not None and isinstance(shapes, Intervals):
        is_past = shapes.start < instance.options.freeze
        shapes = replace(shapes, fixed=is_past if shapes.fixed is None else is_past | shapes.fixed)
    is_optional = may_be_left_out(shapes, replace(instance.options, optional=True))
    assert is_optional is not None
    return replace(instance, shapes=some_of(shapes, np.flatnonzero(~is_optional)), table=None)


def _may_keep_clashes(instance: Instance) -> bool:
    shapes, options = instance.shapes, instance.options
    if not isinstance(shapes, Intervals) or options.period is not None or options.fixed_clashes == "keep":
        return False
    return options.freeze is not None or shapes.link is not None or shapes.fixed is not None


def _outlasts_the_day(instance: Instance) -> bool:
    """Whether something is longer than any opening near it. For the short, a pause would be odd advice."""
    shapes = instance.shapes
    assert isinstance(shapes, Intervals)
    week = 7 * 86400
    near = shapes.start.min() - week, shapes.end.max() + week
    longest = np.diff(openings(instance.options, instance.clock, *near).clip(*near)).max(initial=0)
    return bool((shapes.end - shapes.start).max() > longest)


def _rooms(instance: Instance) -> tuple[str, tuple[str, ...]] | None:
    """Find the column of resources that has the fewest names, and return its header and those names.

    Columns of people are passed over, since one person cannot stand in for another.
    """
    shapes, table = instance.shapes, instance.table
    if (
        table is None
        or not isinstance(shapes, Intervals)
        or not shapes.uses
        or instance.options.period is not None
    ):
        return None
    found = []
    for index, (header, cells) in enumerate(zip(table.sheet.header, table.cells(), strict=False)):
        if meaning_of(header) == "person":
            continue
        names = [str(cell).strip() if cell is not None else "" for cell in cells]
        # As `--swap` reads them: a code may have its header before it, and `Online` is no room.
        title = title_of(table.sheet.header, index)
        coded = {name: f"{title} {name}" for name in names}
        names = [
            coded[name] if coded[name] in (own or ()) else name
            for name, own in zip(names, shapes.uses, strict=True)
        ]
        distinct = tuple(name for name in dict.fromkeys(names) if name and name.casefold() not in ANYBODY)
        if len(distinct) > 1 and all(
            not name or name in (own or ()) for name, own in zip(names, shapes.uses, strict=True)
        ):
            found.append((header, distinct))
    rooms = min(found, key=lambda column: len(column[1]), default=None)
    swapped = {name for group in instance.options.interchangeable or () for name in group}
    return rooms if rooms and swapped.isdisjoint(rooms[1]) else None


def _fits(instance: Instance, budget: Budget) -> bool:
    if not len(instance):
        return True
    with suppress(InvalidInstance):  # The method that was asked for may not cover it.
        return solve_shapes(instance, budget.within(PARAMETERS.seconds).until_placed()).solution.placed
    return False
