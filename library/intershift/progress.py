"""Watch a long solve, and stop it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from intershift.errors import Cancelled
from intershift.solution import Solution

_REPORT_SECONDS = 0.25
# Working out the best so far may take this share of the time at most.
_REPORT_SHARE = 0.03


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a search has come. `cost` is None until it has a placement."""

    cost: float | None
    lower_bound: float | None
    seconds: float
    time_limit: float
    _solution: Callable[[], Solution] | None = field(default=None, repr=False, compare=False)
    left_out: float | None = None
    """The weight that the best so far leaves out, which counts before its cost."""

    def solution(self) -> Solution | None:
        """The best so far, verified. It may be asked for later, and from any thread."""
        return None if self._solution is None else self._solution()


@dataclass(slots=True)
class Watch:
    """Polls the caller's functions for a solver. `conclude` makes a solution ready for the caller."""

    cancelled: Callable[[], bool] | None
    finish: Callable[[], bool] | None
    progress: Callable[[Progress], object] | None
    time_limit: float
    conclude: Callable[[Solution], Solution]
    _finished: bool = False
    _began: float = field(default_factory=time.monotonic)
    _due: float = field(default_factory=lambda: time.monotonic() + _REPORT_SECONDS)
    _news: Callable[[], Solution] | None = None
    _best: Solution | None = None

    def wants_more(self) -> bool:
        if self.cancelled is not None and self.cancelled():
            raise Cancelled("the solve was cancelled")
        self._finished = self._finished or (self.finish is not None and self.finish())
        if self.progress is not None and not self._finished and time.monotonic() >= self._due:
            self._tell(self.progress)
        return not self._finished

    def hear(self, best: Callable[[], Solution]) -> None:
        self._news = best

    def _tell(self, progress: Callable[[Progress], object]) -> None:
        before = time.monotonic()
        if self._news is not None:
            self._best, self._news = self._news(), None
        best, now = self._best, time.monotonic()
        if best is None:
            progress(Progress(None, None, now - self._began, self.time_limit))
        else:
            report = best.cost, best.lower_bound, now - self._began, self.time_limit
            progress(Progress(*report, lambda: self.conclude(best), best.left_out))
        self._due = time.monotonic() + max(_REPORT_SECONDS, (now - before) / _REPORT_SHARE)
