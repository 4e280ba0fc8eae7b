"""A small batch as one timeline: where every interval was and is, its clashes, and what is closed."""

from collections.abc import Container
from contextlib import suppress
from itertools import chain, islice
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta, Struct

from intershift import files
from intershift.arithmetic import Floats
from intershift.checks.checking import clashes_of
from intershift.checks.clashes import Clash
from intershift.errors import InvalidInstance
from intershift.files.entry import document_for_later
from intershift.instance import Instance
from intershift.model.openings import Calendar, common, resource_calendars
from intershift.model.options import OPTIONS, Range
from intershift.model.reading_options import READING_OPTIONS, TIME_OPTIONS
from intershift.model.shapes import Boxes, Intervals
from intershift.solution import Solution
from intershift_api.moves import Move, describe_move
from intershift_api.pins import Held, pins_of
from intershift_api.resource_kinds import Resources, sort_into_kinds
from intershift_storage import originals
from intershift_storage.batches import find_batch
from intershift_storage.database import Database
from intershift_storage.documents import Job
from intershift_storage.results import count_bytes, read_submitted

MOST_JOBS = 200
MOST_INTERVALS = 2000

_MOST_BYTES = 8 << 20
_MOST_CLOSED = 5000
_MOST_CLASHES_OF_EACH = 3
_LONGEST_SHADED = 3 * 366 * 86400

Span = Annotated[list[float], Meta(description="Its ends on the plan's axis")]


class Bar(Move):
    """An interval, whether it moved or not."""

    was: Span
    now: Span
    fixed: Annotated[bool, Meta(description="Pinned, or before the `freeze`")]
    kept: Annotated[bool, Meta(description="Kept or put by a revision, which can release it")]
    used: Annotated[list[str], Meta(description="Its resources before")]
    uses: Annotated[list[str], Meta(description="Its resources now")]
    track: int | None


class Part(Struct):
    """One job of a plan. Without a placement its intervals stand where they were."""

    job: str
    position: int
    name: str | None
    status: str | None
    trouble: Annotated[str | None, Meta(description="Why it has no placement")]
    options: Annotated[dict[str, Any], Meta(description="As its instance has them")] = {}
    bars: list[Bar] = []
    clashes: Annotated[list[Clash], Meta(description="Those of the intervals where they were")] = []
    closed: list[Span] = []
    away: Annotated[dict[str, list[Span]], Meta(description="When each resource is not there")] = {}
    freeze: Annotated[float | None, Meta(description="On the plan's axis")] = None
    gap: Annotated[float, Meta(description="In the unit of the plan's axis")] = 0


class Plan(Struct):
    """`parts` is null unless the batch is small, and all of it separates intervals on one kind of line."""

    options: Annotated[dict[str, Any], Meta(description="Those of its first instance")]
    reading_options: Annotated[dict[str, Any], Meta(description="Those that its file was read with")] = {}
    has_boxes: bool = False
    axis: Annotated[
        str,
        Meta(description="`number`; or `time`, `date` or `datetime`, as seconds on the wall clock from 1970"),
    ] = "number"
    span: Span | None = None
    parts: list[Part] | None = None
    resources: Annotated[list[Resources], Meta(description="Those of the parts, rooms first")] = []


def make_plan(database: Database, batch_id: str) -> Plan:
    batch = find_batch(database, batch_id)
    sizes = count_bytes(database, batch, MOST_JOBS + 1)
    if not sizes or sizes[0] > _MOST_BYTES:
        return Plan({})
    is_small = len(sizes) <= MOST_JOBS and sum(sizes) <= _MOST_BYTES
    pages = read_submitted(database, batch_id)
    jobs = list(chain.from_iterable(pages)) if is_small else next(pages, [])[:1]
    instances = [_load(job) for job in jobs]
    sound = [each for each in instances if each is not None]
    plan = Plan(_options(sound[0], OPTIONS) if sound else {})
    plan.has_boxes = any(isinstance(each.shapes, Boxes) for each in sound)
    if original := originals.find(database, batch.token):
        given = original.reading["options"]
        plan.reading_options = {name: given[name] for name in given if name in READING_OPTIONS}
    kinds = {each.clock.kind if each.clock else "number" for each in sound if len(each)}
    if kinds and kinds <= {"date", "datetime", "zoned"} and kinds != {"date"}:
        plan.axis = "datetime"
    else:
        plan.axis = min(kinds, default="number")
    one_line = all(map(_is_drawn, sound)) and (len(kinds) == 1 or kinds.isdisjoint(("number", "time")))
    if is_small and one_line and 0 < sum(map(len, sound)) <= MOST_INTERVALS:
        pins = pins_of(batch)
        plan.parts = [_part(job, instance, pins) for job, instance in zip(jobs, instances, strict=True)]
        ends = [end for part in plan.parts for bar in part.bars for end in (*bar.was, *bar.now)]
        margin = (max(ends) - min(ends)) / 30 or 1
        plan.span = [min(ends) - margin, max(ends) + margin]
        for part, instance in zip(plan.parts, instances, strict=True):
            if instance:
                _add_calendars(part, instance, plan.span, _MOST_CLOSED // len(jobs))
        plan.resources = sort_into_kinds(sound)
    return plan


def _load(job: Job) -> Instance | None:
    with suppress(InvalidInstance):
        return files.load(bytes(job.instance or b""))
    return None


def _options(instance: Instance, names: Container[str]) -> dict[str, Any]:
    return {name: value for name, value in document_for_later(instance).items() if name in names}


def _is_drawn(instance: Instance) -> bool:
    options = instance.options
    return isinstance(instance.shapes, Intervals) and options.separating and options.period is None


def _on_axis(instance: Instance, positions: Floats) -> Floats:
    return positions if instance.clock is None else instance.clock.walls(positions) / 1e6


def _part(job: Job, instance: Instance | None, pins: dict[tuple[int, int], Held]) -> Part:
    solution = Solution.from_dict(msgspec.json.decode(job.solution)) if job.state == "succeeded" else None
    trouble: str | None = None
    if solution is None:
        trouble = job.error or job.state
    elif not solution.placed:
        trouble = solution.reason
    part = Part(job.id, job.position, job.name, job.status, trouble)
    if not instance or not isinstance(shapes := instance.shapes, Intervals):
        return part
    held = {interval: each for (position, interval), each in pins.items() if position == job.position}
    uses = shapes.uses or [None] * len(shapes)
    # What was put into another room has that room in its instance. Its own is stored with its pin.
    used = [held[at].cells.get("uses", own) if at in held else own for at, own in enumerate(uses)]
    if solution is None or not solution.placed:
        solution = Solution("", "", "", start=shapes.start, end=shapes.end, shift=np.zeros(len(shapes)))
        uses = used
    solution = instance.in_numbers(solution)
    columns = (shapes.start, shapes.end, solution.start, solution.end)
    places = np.column_stack([_on_axis(instance, np.asarray(column)) for column in columns]).tolist()
    is_fixed = np.zeros(len(shapes), np.bool_) if shapes.fixed is None else shapes.fixed
    if instance.options.freeze is not None:
        is_fixed = is_fixed | (shapes.start < instance.options.freeze)
    for at, place in enumerate(places):
        bar = Bar(
            **msgspec.structs.asdict(describe_move(instance, solution, at)),
            was=place[:2],
            now=place[2:],
            fixed=bool(is_fixed[at]),
            kept=at in held,
            used=list(used[at] or ()),
            uses=list((solution.uses or uses)[at] or ()),
            track=None if solution.track is None else int(solution.track[at]),
        )
        part.bars.append(bar)
    part.options = _options(instance, {*OPTIONS, *TIME_OPTIONS})
    part.gap = instance.options.gap
    shapes.uses = used if shapes.uses else None
    part.clashes = _clashes_before(instance, put={at for at, each in held.items() if each.put})
    return part


def _clashes_before(instance: Instance, put: set[int]) -> list[Clash]:
    """List the clashes as given. What was `put` elsewhere breaks its new limits, which is no clash."""
    clashes = (some.clash(number) for some in clashes_of(instance) for number in range(some.count))
    return [
        clash
        for clash in islice(clashes, _MOST_CLASHES_OF_EACH * len(instance))
        if clash.kind != "limit" or put.isdisjoint(clash.positions)
    ]


def _add_calendars(part: Part, instance: Instance, span: list[float], most: int) -> None:
    options = instance.options
    part.closed = _outside(instance, Calendar(options.open, options.closed), options.bounds, span, most)
    calendars = resource_calendars(options)
    for name, calendar in calendars.items():
        part.away[name] = _outside(instance, calendar, (None, None), span, max(most // len(calendars), 10))
    if options.freeze is not None:
        part.freeze = float(_on_axis(instance, np.array([options.freeze]))[0])


def _outside(
    instance: Instance, calendar: Calendar, bounds: Range, span: list[float], most: int
) -> list[list[float]]:
    """Return the stretches of the span that a calendar and the bounds leave out.

    If there are more than `most`, only those from the first interval to the last are returned.
    """
    shapes = instance.shapes
    assert isinstance(shapes, Intervals)
    ahead = _on_axis(instance, shapes.start[:1])[0] - shapes.start[0]
    low, high = bounds
    within = np.array([[-np.inf if low is None else low, np.inf if high is None else high]])
    for first, last in ((span[0] - ahead, span[1] - ahead), (shapes.start.min(), shapes.end.max())):
        if instance.clock is not None and last - first > _LONGEST_SHADED:
            continue
        allowed = common(calendar.openings(instance.clock, first, last), within)
        shut = np.concatenate(([first], allowed.ravel(), [last])).clip(first, last).reshape(-1, 2)
        if len(shut := shut[shut[:, 0] < shut[:, 1]]) <= most:
            return list(_on_axis(instance, shut.ravel()).reshape(-1, 2).tolist())
    return []
