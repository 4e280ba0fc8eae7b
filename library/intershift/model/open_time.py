"""The clock of `pause`, which runs only while all is open."""

from dataclasses import dataclass, field

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.errors import InvalidInstance
from intershift.model.clock import Clock
from intershift.model.openings import Calendar

# What rounding has carried this little past a closing must not wait for the next opening.
_ROUNDING = 1e-6
# Whole weeks that hold every change of the clocks, and so every kind of window that weekly hours can make.
YEAR = 371 * 86400


@dataclass(slots=True, eq=False, kw_only=True)
class OpenClock(Clock):
    """Its positions are seconds of open time. It shows them as the times at which they are reached.

    A closed stretch is one position, which stands for both the closing and the next opening.
    """

    real: Clock
    windows: Floats
    """Rows of [low, high] on the real clock, in order. Each is finite and has some length."""
    opens: Floats = field(init=False)
    """Where each window begins in open time, and where the last ends."""

    def __post_init__(self) -> None:
        self.opens = np.append(0, (self.windows[:, 1] - self.windows[:, 0]).cumsum())
        self.opens = self.opens - self.from_real(np.zeros(1))

    @classmethod
    def of(cls, real: Clock, windows: Floats) -> "OpenClock":
        return cls(real.kind, real.origin, real.start, real.end, real.zone, real=real, windows=windows)

    def from_real(self, seconds: Floats) -> Floats:
        """An infinite position stays so."""
        window = (self.windows[:, 0].searchsorted(seconds, "right") - 1).clip(min=0)
        low, high = self.windows[window, 0], self.windows[window, 1]
        return np.where(np.isinf(seconds), seconds, self.opens[window] + (seconds.clip(low, high) - low))

    def as_start(self, position: Floats) -> Floats:
        """On the real clock, and after any pause."""
        return self._to_real(position, self.opens.searchsorted(position + _ROUNDING, "right") - 1)

    def as_end(self, position: Floats) -> Floats:
        """On the real clock, and before any pause."""
        return self._to_real(position, self.opens.searchsorted(position - _ROUNDING) - 1)

    def format(self, seconds: float) -> str:
        return self.real.format(float(self.as_start(np.array([seconds]))[0]))

    def format_end(self, seconds: float) -> str:
        return self.real.format(float(self.as_end(np.array([seconds]))[0]))

    def walls(self, seconds: Floats) -> Ints:
        return self.real.walls(self.as_start(seconds))

    def local_days(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Each opening begins a piece too. They cover all the windows, whatever is asked for."""
        cuts, midnights = self.real.local_days(self.windows[0, 0], self.windows[-1, 1])
        begins = np.union1d(self.windows[:, 0], cuts[self.as_start(self.from_real(cuts)) == cuts])
        since_midnight = begins - midnights[cuts.searchsorted(begins, "right") - 1]
        return self.from_real(begins), self.from_real(begins) - since_midnight

    def _to_real(self, position: Floats, window: Ints) -> Floats:
        window = window.clip(0, len(self.windows) - 1)
        low, high = self.windows[window, 0], self.windows[window, 1]
        real: Floats = np.clip(low + (position - self.opens[window]), low, high)
        return real


def ends_of_work(clock: Clock, calendar: Calendar, start: Floats, length: Floats) -> Floats:
    """Return the real time at which each interval ends, once it has had its length of open time."""
    for years in (1, 20, 400):
        low, high = np.floor(start.min()), np.ceil(start.max() + years * YEAR)
        if len(rows := calendar.open_between(clock, low, high)):
            paused = OpenClock.of(clock, rows)
            end = paused.from_real(start) + length
            if end.max() <= paused.opens[-1]:
                return np.where(length > 0, paused.as_end(end), start)
    raise InvalidInstance("too little is open for some intervals ever to end; ease the hours", "pause")
