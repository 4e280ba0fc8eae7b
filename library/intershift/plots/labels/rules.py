"""What the caller asks of a placement, and the time that there is to find one."""

from dataclasses import dataclass

from intershift.compiled import working_clock

# Without a limit from the caller, a panel gets this many seconds for each label, within these bounds.
_SECONDS_A_LABEL = 0.01
_LEAST_SECONDS = 0.2
_MOST_SECONDS = 3.0
# The seconds that the solver gets for a few labels among fixed ones, and the least for any step.
MOMENT = 0.02


@dataclass(frozen=True)
class Rules:
    """The arguments of `separate_labels` that bear on where the labels go."""

    gap: float
    axis: str
    max_move: float | None
    objective: str
    time_limit: float | None
    leaders: bool
    optional: bool

    @property
    def along(self) -> int | None:
        """The one coordinate that may change, 0 for x and 1 for y, or None if both may."""
        return {"x": 0, "y": 1}.get(self.axis)

    @property
    def reach(self) -> float:
        """The longest move that is allowed, which may be infinite."""
        return float("inf") if self.max_move is None else self.max_move

    @property
    def patience(self) -> float:
        """The seconds for which to look for any placement at all, before the labels are refused."""
        return self.time_limit or _MOST_SECONDS

    def deadline(self, labels: int) -> "Deadline":
        usual = min(max(labels * _SECONDS_A_LABEL, _LEAST_SECONDS), _MOST_SECONDS)
        return Deadline(self.time_limit or usual)


class Deadline:
    """The end of the search for one panel. As in the solvers, the time spent on compiling does not count."""

    def __init__(self, seconds: float) -> None:
        self._end = working_clock() + seconds

    def passed(self) -> bool:
        return working_clock() >= self._end

    def share(self, part: float) -> float:
        """Return that part of the seconds that are left."""
        return max(part * (self._end - working_clock()), MOMENT)
