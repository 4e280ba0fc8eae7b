"""A small batch as one timeline: where every interval was and is, and which time is closed."""

from contextlib import suppress
from itertools import chain
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta, Struct

from intershift import files
from intershift.arithmetic import Floats
from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.openings import common, openings
from intershift.model.options import OPTIONS
from intershift.model.shapes import Intervals
from intershift.solution import Solution
from intershift_api.moves import Move, describe_move
from intershift_api.revisions import pins_of
from intershift_storage.batches import find_batch
from intershift_storage.database import Database
from intershift_storage.documents import Job
from intershift_storage.results import count_bytes, read_submitted

MOST_JOBS = 200
MOST_INTERVALS = 2000

_MOST_BYTES = 8 << 20
_MOST_CLOSED = 5000
_LONGEST_SHADED = 3 * 366 * 86400

Span = Annotated[list[float], Meta(description="Its ends on the plan's axis")]


class Bar(Move):
    """An interval, whether it moved or not."""

    was: Span
    now: Span
    fixed: bool
    kept: Annotated[bool, Meta(description="Fixed by a revision, which can release it")]
    uses: list[str]
    track: int | None


class Part(Struct):
    """One job of a plan. Without a placement its intervals stand where they were."""

    job: str
    position: int
    name: str | None
    status: str | None
    trouble: Annotated[str | None, Meta(description="Why it has no placement")]
    bars: list[Bar]
    closed: list[Span]


class Plan(Struct):
    """`parts` is null unless the batch is small, and all of it separates intervals on one kind of line."""

    options: Annotated[dict[str, Any], Meta(description="Those of its first instance")]
    axis: Annotated[
        str,
        Meta(description="`number`; or `time`, `date` or `datetime`, as seconds on the wall clock from 1970"),
    ] = "number"
    span: Span | None = None
    parts: list[Part] | None = None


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
    plan = Plan(
        {name: value for name, value in sound[0].to_dict().items() if name in OPTIONS} if sound else {}
    )
    kinds = {each.clock.kind if each.clock else "number" for each in sound if len(each)}
    plan.axis = (
        "datetime"
        if kinds and kinds <= {"date", "datetime", "zoned"} and kinds != {"date"}
        else min(kinds, default="number")
    )
    one_line = all(map(_is_drawn, sound)) and (len(kinds) == 1 or kinds.isdisjoint(("number", "time")))
    if is_small and one_line and 0 < sum(map(len, sound)) <= MOST_INTERVALS:
        pins = pins_of(batch)
        plan.parts = [_part(job, instance, pins) for job, instance in zip(jobs, instances, strict=True)]
        ends = [end for part in plan.parts for bar in part.bars for end in (*bar.was, *bar.now)]
        margin = (max(ends) - min(ends)) / 30 or 1
        plan.span = [min(ends) - margin, max(ends) + margin]
        for part, instance in zip(plan.parts, instances, strict=True):
            part.closed = _closed(instance, plan.span, _MOST_CLOSED // len(jobs)) if instance else []
    return plan


def _load(job: Job) -> Instance | None:
    with suppress(InvalidInstance):
        return files.load(bytes(job.instance or b""))
    return None


def _is_drawn(instance: Instance) -> bool:
    options = instance.options
    return isinstance(instance.shapes, Intervals) and options.separating and options.period is None


def _on_axis(instance: Instance, positions: Floats) -> Floats:
    return positions if instance.clock is None else instance.clock.walls(positions) / 1e6


def _part(job: Job, instance: Instance | None, pins: set[tuple[int, int]]) -> Part:
    solution = Solution.from_dict(msgspec.json.decode(job.solution)) if job.state == "succeeded" else None
    trouble = (job.error or job.state) if solution is None else None if solution.placed else solution.reason
    part = Part(job.id, job.position, job.name, job.status, trouble, [], [])
    if not instance or not isinstance(shapes := instance.shapes, Intervals):
        return part
    if solution is None or not solution.placed:
        solution = Solution("", "", "", start=shapes.start, end=shapes.end, shift=np.zeros(len(shapes)))
    solution = instance.in_numbers(solution)
    columns = (shapes.start, shapes.end, solution.start, solution.end)
    places = np.column_stack([_on_axis(instance, np.asarray(column)) for column in columns]).tolist()
    for at, place in enumerate(places):
        bar = Bar(
            **msgspec.structs.asdict(describe_move(instance, solution, at)),
            was=place[:2],
            now=place[2:],
            fixed=shapes.fixed is not None and bool(shapes.fixed[at]),
            kept=(job.position, at) in pins,
            uses=list(map(str, shapes.uses[at] or ())) if shapes.uses else [],
            track=None if solution.track is None else int(solution.track[at]),
        )
        part.bars.append(bar)
    return part


def _closed(instance: Instance, span: list[float], most: int) -> list[list[float]]:
    """What `open`, `closed` and `bounds` leave out. If that is too much, only about its own intervals."""
    shapes, options = instance.shapes, instance.options
    assert isinstance(shapes, Intervals)
    ahead = _on_axis(instance, shapes.start[:1])[0] - shapes.start[0]
    low, high = options.bounds
    bounds = np.array([[-np.inf if low is None else low, np.inf if high is None else high]])
    for first, last in ((span[0] - ahead, span[1] - ahead), (shapes.start.min(), shapes.end.max())):
        if instance.clock is not None and last - first > _LONGEST_SHADED:
            continue
        allowed = common(openings(options, instance.clock, first, last), bounds)
        shut = np.concatenate(([first], allowed.ravel(), [last])).clip(first, last).reshape(-1, 2)
        if len(shut := shut[shut[:, 0] < shut[:, 1]]) <= most:
            return list(_on_axis(instance, shut.ravel()).reshape(-1, 2).tolist())
    return []
