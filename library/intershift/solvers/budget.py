"""The time and the cores that one solve may use."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from intershift.compiled import working_clock
from intershift.errors import Cancelled

Result = TypeVar("Result")

_POLL_SECONDS = 0.02


class Budget:
    """A deadline that starts now, and a way for the caller to stop sooner."""

    __slots__ = ("cancelled", "deadline", "threads")

    def __init__(self, seconds: float, cancelled: Callable[[], bool] | None = None, threads: int = 1) -> None:
        self.deadline = working_clock() + seconds
        self.cancelled = cancelled
        self.threads = threads

    def remaining(self) -> float:
        """The seconds left, or 0. Raises `Cancelled` once the caller has asked to stop."""
        if self.cancelled is not None and self.cancelled():
            raise Cancelled("the solve was cancelled")
        return max(0.0, self.deadline - working_clock())

    def supervise(self, work: Callable[[], Result], stop: Callable[[], object]) -> Result:
        """Run native code on a thread, and call `stop` at the deadline, on cancelling or on Ctrl-C."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(work)
            try:
                while not running.done() and (seconds := self.remaining()):
                    wait([running], min(seconds, _POLL_SECONDS))
            finally:
                # A solver that has not quite started ignores the request, so repeat it.
                while not running.done():
                    stop()
                    wait([running], _POLL_SECONDS)
            return running.result()
