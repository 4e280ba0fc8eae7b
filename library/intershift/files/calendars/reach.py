"""How far around the other events of a calendar its series count.

A series may recur for ever, so only some of its occurrences can be listed, and no event may move past those.
That limit changes no answer if there is free time inside it for all events. So it is pushed out until there
is, as far as the occurrences are known. Positions are seconds since 1970.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Floats
from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.naming import Names
from intershift.model.openings import between, common, joined, openings, resource_calendars
from intershift.model.options import Options
from intershift.times.durations import DAY, SECOND

_RULES = (
    "open",
    "closed",
    "bounds",
    "gap",
    "step",
    "max_move",
    "direction",
    "date_order",
    "hours",
    "away",
    "separations",
)
_DAY = DAY / SECOND


class Reach(NamedTuple):
    low: float
    high: float
    has_room: bool
    bounds: tuple[float, float]
    """Those that the options give, which may be infinite."""


@dataclass(frozen=True, slots=True)
class _Rules:
    """What the options say of where events may go."""

    options: Options
    bounds: tuple[float, float]
    allowed: list[Floats]
    """Rows of [low, high] in order: for any event, and for those that use each resource with a calendar."""


def reach_of(
    events: Floats,
    occurrences: Floats,
    known: tuple[float, float],
    zone: str | None,
    defaults: Mapping[str, Any],
) -> Reach:
    """Work out how far before and after the events the series must count.

    `events` and `occurrences` have a row of [start, end] for each. The occurrences are all that lie in
    `known`.
    """
    first, last = events[:, 0].min(), events[:, 1].max()
    rules = _rules(first, known, zone, defaults)
    options = rules.options
    gap = max(options.gap, options.widest_separation)
    busy = joined(occurrences + np.array([-gap, gap]), touching=True)
    idle = between(busy)
    lengths = np.sort(events[:, 1] - events[:, 0]) + gap + options.step
    # Past these distances from the events, the options let nothing go anyway.
    farthest = np.inf if options.max_move is None else options.max_move
    before = 0 if options.direction == "right" else min(farthest, first - rules.bounds[0])
    after = 0 if options.direction == "left" else min(farthest, rules.bounds[1] - last)
    frees = [common(allowed, idle) for allowed in rules.allowed]
    lefts = [_margin(first - free[::-1, ::-1], lengths, before, first - known[0]) for free in frees]
    rights = [_margin(free - last, lengths, after, known[1] - last) for free in frees]
    has_room = all(is_enough for _, is_enough in lefts + rights)
    return Reach(first - max(lefts)[0], last + max(rights)[0], has_room, rules.bounds)


def _margin(free: Floats, lengths: Floats, useful: float, known: float) -> tuple[float, bool]:
    """Return the margin that one side needs, and whether it is enough.

    `free` counts outwards from the events. Another event that is at least as long can spoil two places for an
    event, so that surely fits if there is one place more than all such events can spoil. Where the known
    occurrences leave fewer places, the margin takes in those that there are.
    """
    distinct, shorter = np.unique(np.maximum(lengths, 1), return_index=True)
    wanted = 2 * (len(lengths) - shorter) - 1

    def places(margin: float) -> Floats:
        stretches = np.diff(np.clip(free, 0, margin)).ravel()
        return np.array([(stretches // length).sum() for length in distinct.tolist()])

    margin, known_places = _DAY, places(known)
    while margin < min(useful, known) and (places(margin) < np.minimum(wanted, known_places)).any():
        margin = min(2 * margin, known)
    return margin, bool(useful <= known or (known_places >= wanted).all())


def _rules(first: float, known: tuple[float, float], zone: str | None, defaults: Mapping[str, Any]) -> _Rules:
    """The model reads the options for an instance of one event. Faulty ones are refused later, in place."""
    start = datetime.fromtimestamp(first, UTC)
    document: dict[str, Any] = {
        "target": "edgeless",
        "intervals": [[start, start]],
        "timezone": zone or "UTC",
    }
    document["may_lack"] = Names().excusing(defaults)
    try:
        instance = Instance.from_dict(
            document | {name: defaults[name] for name in _RULES if name in defaults}
        )
    except InvalidInstance:
        return _Rules(Options("edgeless"), (-np.inf, np.inf), [np.array([[-np.inf, np.inf]])])
    options = instance.options
    origin = 0 if instance.clock is None else instance.clock.origin / SECOND
    low, high = options.bounds
    bounds = (-np.inf if low is None else origin + low, np.inf if high is None else origin + high)
    span = instance.clock, known[0] - origin, known[1] - origin
    for_all = common(origin + openings(options, *span), np.array([bounds]))
    own = [
        common(origin + calendar.openings(*span), for_all)
        for calendar in resource_calendars(options).values()
    ]
    return _Rules(options, bounds, [for_all, *own])
