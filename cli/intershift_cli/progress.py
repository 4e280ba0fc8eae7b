"""How far the work has come, how fast it goes and how long it will take."""

import shutil
import sys
import threading
import time
from collections import deque
from typing import Self

import click

from intershift_cli.positions import measure_of
from intershift_cli.terminal import CLEAR_LINE, say

_BAR_WIDTH = 20
# The rate is that of the last half minute, so that it recovers from a stall or a slow start.
_WINDOW_SECONDS = 30.0


class Pace:
    """Turns counts of finished instances, taken at given times, into a line of text."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque()

    def describe(self, done: int, total: int | None, now: float) -> str:
        self._samples.append((now, done))
        while len(self._samples) > 2 and now - self._samples[1][0] >= _WINDOW_SECONDS:
            self._samples.popleft()
        then, done_then = self._samples[0]
        rate = (done - done_then) / (now - then) if now > then else 0.0
        parts = [f"{done:,} of {total:,} done ({100 * done // total}%)" if total else f"{done:,} done"]
        if rate > 0:
            parts.append(f"{rate:,.0f}/s" if rate >= 10 else f"{rate:.2g}/s")
            if total and done < total:
                parts.append(f"{rough_duration((total - done) / rate)} left")
        return ", ".join(parts)


def rough_duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 0.1):.1f} s" if seconds < 1 else f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 72:
        return f"{hours // 24} days"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def cost_text(cost: float, unit: str | None) -> str:
    return measure_of(unit == "seconds")(round(cost, 3))


def describe_search(
    cost: float | None,
    lower_bound: float | None,
    seconds: float,
    time_limit: float,
    cost_unit: str | None = None,
) -> str:
    best = "no placement yet" if cost is None else f"best {cost_text(cost, cost_unit)}"
    bound = "" if lower_bound is None else f", bound {cost_text(lower_bound, cost_unit)}"
    return f"{best}{bound}, {rough_duration(max(time_limit - seconds, 0))} left"


class Progress:
    """Shows `done` and `total` on standard error while its `with` block runs.

    A terminal gets one line that is redrawn, and a log new lines at growing distances. Quick work shows
    nothing.
    """

    def __init__(self, label: str, done: int = 0, total: int | None = None) -> None:
        self.label, self.done, self.total = label, done, total
        #: Words for the end of the line, such as how far a search has come.
        self.note = ""
        self._pace = Pace()
        self._live = sys.stderr.isatty()
        self._closing = threading.Event()
        self._painter = threading.Thread(target=self._paint, name="progress", daemon=True)

    def __enter__(self) -> Self:
        self._began = time.monotonic()
        self._pace.describe(self.done, self.total, self._began)
        self._painter.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._painter.join()
        if self._live:
            click.echo(CLEAR_LINE, nl=False, err=True)

    def line(self) -> str:
        """The present state in words."""
        now = time.monotonic()
        pace = self._pace.describe(self.done, self.total, now)
        if self.note:  # The pace of a few long searches says little, and the line must fit a terminal.
            pace = (
                f"{self.done:,} of {self.total:,} done; {self.note}" if (self.total or 0) > 1 else self.note
            )
        shown = self.done or self.total or self.note
        return f"{self.label} for {rough_duration(now - self._began)}" + (f": {pace}" if shown else "")

    def _paint(self) -> None:
        pause = 1.0 if self._live or self.total else 5.0
        while not self._closing.wait(pause):
            if self._live:
                pause = 0.25
                columns = shutil.get_terminal_size().columns - 1
                text = (self._bar(columns) + self.line())[:columns]
                # The cursor goes back to the margin, so that any other output writes over the line.
                click.echo(f"{CLEAR_LINE}{text}\r", nl=False, err=True)
            else:
                pause = min(2 * pause, 60.0)
                say(self.line())

    def _bar(self, columns: int) -> str:
        """As wide as the words at their longest leave room for."""
        if not self.total or self.note:
            return ""
        longest = (
            f"[] {self.label} for 59 min: {self.total:,} of {self.total:,} done (99%), 99,999/s, 59 min left"
        )
        width = min(_BAR_WIDTH, columns - len(longest))
        return f"[{'#' * (width * self.done // self.total):-<{width}}] " if width >= 5 else ""
