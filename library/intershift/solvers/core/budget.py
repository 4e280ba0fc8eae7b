"""The time, the work and the cores that one solve may use."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Protocol, TypeVar

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import compiling_at_once, working_clock

Value = TypeVar("Value")

_POLL_SECONDS = 0.02
# So few steps take some tens of milliseconds at most, which is not worth a thread.
_BRIEF_STEPS = 5_000_000
# For a kernel that is too short to be worth stopping.
NEVER_STOP = np.zeros(1, np.int64)


class Onlooker(Protocol):
    """The caller's side of a solve. Only the caller's own thread talks to it."""

    def wants_more(self) -> bool:
        """False once the best so far will do. Raises `Cancelled` if nothing is wanted any more."""

    def hear(self, best: Callable[[], Any]) -> None:
        """Take note of the best solution so far, which is only worked out if someone asks for it."""


def _as_it_is(best: Any) -> Any:
    return best


class _UntilPlaced:
    """An onlooker for whom the first placement is enough, and who tells the caller nothing of it."""

    def __init__(self, caller: Onlooker | None) -> None:
        self._caller = caller
        self._is_placed = False

    def wants_more(self) -> bool:
        return (self._caller is None or self._caller.wants_more()) and not self._is_placed

    def hear(self, best: Callable[[], Any]) -> None:
        self._is_placed = self._is_placed or best().placed


class Budget:
    """A deadline that starts now, a way for the caller to stop sooner, and one to tell it of progress.

    `rounds` ends a search after so many portfolio rounds. Unlike time, that gives the same result everywhere.
    """

    __slots__ = ("_translate", "deadline", "onlooker", "rounds", "threads")

    def __init__(
        self, seconds: float, onlooker: Onlooker | None = None, threads: int = 1, rounds: float = math.inf
    ) -> None:
        self.deadline = working_clock() + seconds
        self.onlooker = onlooker
        self.threads = threads
        self.rounds = rounds
        self._translate: Callable[[Any], Any] | None = _as_it_is

    def remaining(self) -> float:
        """The seconds left, or 0. Raises `Cancelled` once the caller has asked to stop."""
        if self.onlooker is not None and not self.onlooker.wants_more():
            return 0.0
        return max(0.0, self.deadline - working_clock())

    def within(self, seconds: float) -> "Budget":
        """The same budget with another deadline."""
        sooner = Budget(seconds, self.onlooker, self.threads, self.rounds)
        sooner._translate = self._translate
        return sooner

    def share(self, share: float) -> "Budget":
        return self.within(share * self.remaining())

    def at_least(self, seconds: float) -> "Budget":
        """For a step without which there would be no answer, even when time has run out."""
        return self.within(max(self.remaining(), seconds))

    def until_placed(self) -> "Budget":
        """For finding out whether there is any placement."""
        return Budget(self.remaining(), _UntilPlaced(self.onlooker), self.threads, self.rounds)

    def for_rounds(self, rounds: float) -> "Budget":
        fewer = self.reporting(_as_it_is)
        fewer.rounds = min(self.rounds, rounds)
        return fewer

    def reporting(self, translate: Callable[[Any], Any] | None) -> "Budget":
        """For a step whose reports `translate` turns into this budget's own. With None it reports nothing.

        The first budget of a solve takes a `Solution`.
        """
        step = self.within(0)
        step.deadline = self.deadline
        outer = self._translate
        step._translate = None if translate is None or outer is None else lambda best: outer(translate(best))
        return step

    def report(self, best: Any) -> None:
        """Tell of a valid placement. It must not change afterwards."""
        if self.onlooker is not None and (translate := self._translate) is not None:
            self.onlooker.hear(lambda: translate(best))

    def supervise(self, work: Callable[[], Value], stop: Callable[[], object]) -> Value:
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


def run_stoppable(budget: Budget, steps: float, work: Callable[[Ints], Value]) -> Value:
    """Run a kernel of about so many `steps`, so that the deadline, cancelling and Ctrl-C can stop it.

    `work` is given a flag, and must return promptly, having done no harm, once `flag[0]` is set.
    """
    flag = np.zeros(1, np.int64)
    if steps <= _BRIEF_STEPS:
        return work(flag)
    with compiling_at_once():  # On this thread, where Ctrl-C can break in.
        stopped = work(np.ones(1, np.int64))
    return budget.supervise(lambda: work(flag), lambda: flag.fill(1)) if budget.remaining() else stopped
