"""The target of an instance and the options that qualify it, each declared here and nowhere else."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from intershift.choices import DEFAULT_TIME_LIMIT, SEPARATING, SMALLEST_K, TARGETS
from intershift.model.declaring import declarations, option, required

Range = tuple[float | None, float | None]
_CAPACITIES = {"edgeless": 1, "acyclic": 2}
# Where the rules of a timetable have a meaning.
_TIMETABLE: dict[str, Any] = {"targets": SEPARATING, "shapes": ("intervals",)}
_ALSO_ARCS: dict[str, Any] = {"targets": SEPARATING, "shapes": ("intervals", "arcs")}


class Windows(NamedTuple):
    """Stretches of the line, whose ends may be infinite, and weekly hours as they were written."""

    ranges: tuple[tuple[float, float], ...]
    hours: str = ""


class Frame(NamedTuple):
    """The bounds of boxes."""

    x: Range
    y: Range


@dataclass(slots=True)
class Options:
    """What is asked of the intervals. `checking.read_options` builds it, and checks every value."""

    target: str = required(
        "choice", "The shape that the overlaps are to have.", choices=TARGETS, placeholder="TARGET"
    )
    k: int | None = option("count", None, "For the targets that begin with k-.", targets=tuple(SMALLEST_K))
    gap: float = option(
        "distance",
        0.0,
        "Room to leave between neighbours, such as 5 or 10min.",
        targets=SEPARATING,
        phrase="gap {}",
    )
    bounds: Any = option(  # A Range, or for boxes a Frame.
        "range",
        (None, None),
        "Stay inside these, such as 09:00,17:00. Either may be empty. For boxes: XLOW,XHIGH,YLOW,YHIGH.",
        shapes=("intervals", "boxes"),
        phrase=("not before {}", "not after {}"),
    )
    direction: str = option(
        "choice",
        "both",
        "Which way intervals may move.",
        choices={"both": "Both ways", "left": "Only earlier (left)", "right": "Only later (right)"},
        shapes=("intervals", "arcs"),
        phrase="{} only",
    )
    objective: str = option(
        "choice",
        "total",
        "Make the sum, the largest or the squares of the shifts least, or the number moved.",
        choices={
            "total": "The total shift",
            "max": "The longest shift",
            "squared": "The sum of squared shifts",
            "moved": "The number that move",
        },
        label="Keep small",
        phrase={"max": "least longest shift", "squared": "least squared shifts", "moved": "fewest moved"},
    )
    order: str = option(
        "choice",
        "free",
        "Keep the present order, or the order listed.",
        choices={"free": "Any order", "sorted": "Keep the present order", "input": "The order of the file"},
        targets=(*SEPARATING, "k-connected"),
        shapes=("intervals", "arcs"),
        phrase="in {} order",
    )
    then: str | None = option(
        "choice",
        None,
        "Among the best placements, take the best by this.",
        choices={"moved": "The number that move", "max": "The longest shift", "total": "The total shift"},
        label="Then keep small",
        phrase={"moved": "then fewest moved", "max": "then least longest shift", "total": "then least total"},
        **_TIMETABLE,
    )
    max_move: float | None = option(
        "distance", None, "Nothing moves farther.", label="Longest move", phrase="moves of at most {}"
    )
    step: float = option(
        "distance",
        0.0,
        "What moves starts on a multiple of this, such as 15min.",
        phrase="in steps of {}",
        **_ALSO_ARCS,
    )
    open: Windows | None = option(
        "windows",
        None,
        "Stay inside one of these: 0..10,20..30, or hours such as Mon-Fri 09:00-17:00.",
        label="Opening hours",
        phrase="open {}",
        **_TIMETABLE,
    )
    closed: Windows | None = option(
        "windows",
        None,
        "Stay out of these: ranges, hours, or days such as 2030-12-24..2030-12-26.",
        phrase="closed {}",
        **_ALSO_ARCS,
    )
    capacities: dict[str, float] | None = option(
        "amounts",
        None,
        "How much of a resource there is, where that is not the target's.",
        aliases=("capacity",),
        **_TIMETABLE,
    )
    hours: dict[str, Windows] | None = option(
        "calendars",
        None,
        "A resource is there only in these windows, such as Ann=Mon-Wed 09:00-13:00.",
        label="Hours of a resource",
        phrase="{} only {}",
        **_TIMETABLE,
    )
    away: dict[str, Windows] | None = option(
        "calendars",
        None,
        "A resource is away in these windows, such as Hall=2030-03-04 13:00..2030-03-04 17:00.",
        phrase="{} away {}",
        **_TIMETABLE,
    )
    interchangeable: tuple[tuple[str, ...], ...] | None = option(
        "groups",
        None,
        "Any of these resources may serve in place of another of them.",
        phrase="any of {} will do",
        **_TIMETABLE,
    )
    change_cost: float = option(
        "distance",
        0.0,
        "Taking another resource costs as much as a move by this.",
        phrase="a change counts as {}",
        **_TIMETABLE,
    )
    separations: dict[str, dict[str, float]] | None = option(
        "distances",
        None,
        "On a shared resource, the least room from one kind to the next, such as heavy,light=3min. "
        "The command line also takes a file that holds the matrix.",
        aliases=("separation",),
        phrase="kinds kept apart",
        **_TIMETABLE,
    )
    may_lack: tuple[str, ...] | None = option(
        "names", None, "A resource or a kind that other options may name though nothing has it.", **_TIMETABLE
    )
    optional: bool = option(
        "switch",
        False,
        "Leave out the least weight if not all fit. What is pinned stays.",
        phrase="leaving out what does not fit",
        targets=SEPARATING,
    )
    fixed_clashes: str = option(
        "choice",
        "refuse",
        "Whether pins may clash with each other, and the intervals of one link.",
        choices={"refuse": "Refuse them", "keep": "Keep them"},
        label="Overlapping pins",
        phrase={"keep": "clashes of pins kept"},
        **_TIMETABLE,
    )
    same_day: bool = option(
        "switch", False, "Each stays on the day on which it starts.", phrase="each on its day", **_TIMETABLE
    )
    freeze: float | None = option(
        "position",
        None,
        "Pin what starts before this time, or before now, and move nothing to before it.",
        phrase="frozen until {}",
        **_TIMETABLE,
    )
    pause: bool = option(
        "switch",
        False,
        "Work stops while all is closed, and goes on afterwards. Only open time counts.",
        phrase="pausing while closed",
        **_TIMETABLE,
    )
    period: float | None = option(
        "distance",
        None,
        "Positions lie on a circle of this length, such as 360 or 24h.",
        targets=(*SEPARATING, "complete", "k-clique"),
        shapes=("arcs",),
        phrase="round a circle of {}",
    )
    axis: str = option(
        "choice",
        "both",
        "The only way that boxes may move.",
        choices={"both": "Both", "x": "Only along x", "y": "Only along y"},
        shapes=("boxes",),
        phrase="along {} only",
    )
    precision: str = option(
        "choice",
        "double",
        "The floats that the positions came from, by which rounding is judged.",
        choices={"double": "64 bits", "single": "32 bits"},
    )
    method: str = option(
        "choice",
        "auto",
        "How to solve.",
        choices={"auto": "The fastest", "exact": "An exact algorithm", "lp": "GLOP", "cp-sat": "Search"},
    )
    time_limit: float = option(
        "seconds", DEFAULT_TIME_LIMIT, "Seconds for each instance that needs a search or GLOP."
    )

    @property
    def separating(self) -> bool:
        return self.target in SEPARATING

    @property
    def capacity(self) -> int:
        """How many intervals a separating target allows at once."""
        return _CAPACITIES.get(self.target) or (self.k or 0) - 1

    @property
    def widest_separation(self) -> float:
        return max((max(row.values()) for row in (self.separations or {}).values()), default=0.0)

    @property
    def frame(self) -> Frame:
        """The bounds of boxes, open on every side if none are given."""
        return self.bounds if isinstance(self.bounds, Frame) else Frame((None, None), (None, None))

    @property
    def second(self) -> str | None:
        """The objective that settles ties, if any does."""
        if self.then not in (None, self.objective):
            return self.then
        return "total" if self.objective == "moved" else None

    def to_dict(self) -> dict[str, Any]:
        """The target, and the options that differ from their defaults."""
        given = ((name, getattr(self, name)) for name in OPTIONS)
        return {name: as_json(value) for name, value in given if value != OPTIONS[name].default}


OPTIONS = declarations(Options)


def as_json(value: Any) -> Any:
    """A checked value as a document holds it."""
    if isinstance(value, Windows):
        if not value.ranges:
            return value.hours or []
        return [*as_json(value.ranges), value.hours] if value.hours else as_json(value.ranges)
    if isinstance(value, tuple):
        return list(map(as_json, value))
    if isinstance(value, dict):
        return {name: as_json(each) for name, each in value.items()}
    if value in (-math.inf, math.inf):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value
