"""Run independent pieces of one solve side by side."""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from intershift.solvers.core.budget import Budget

Work = Callable[[Budget], object]
ENOUGH = object()


def run_each(works: Iterable[Work], threads: int, budget: Budget) -> None:
    """Run independent pieces of work, in order or side by side, for as long as there is time.

    One that returns `ENOUGH` makes those after it needless. They are not begun, or are told to stop.
    """
    if threads > 1 and len(works := list(works)) > 1:
        _run_side_by_side(list(works), threads, budget)
        return
    for work in works:
        if not budget.remaining() or work(budget) is ENOUGH:
            break


def _run_side_by_side(works: list[Work], threads: int, budget: Budget) -> None:
    relay = _Relay(budget)
    budgets = [Budget(budget.remaining(), _Deputy(relay, number)) for number in range(len(works))]

    def run(number: int) -> None:
        if budgets[number].remaining() and works[number](budgets[number]) is ENOUGH:
            relay.keep_only(number)

    watching = budget.within(budget.remaining())
    watching.onlooker = relay
    with ThreadPoolExecutor(threads) as pool:
        watching.supervise(lambda: list(pool.map(run, range(len(works)))), lambda: relay.keep_only(0))


class _Relay:
    """Stands between the caller, on its own thread, and pieces of work on other threads."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._lock = threading.Lock()
        self._news: Callable[[], Any] | None = None
        self.wanted: float = math.inf
        """Only so many of the pieces, counted from the first, are still wanted."""

    def keep_only(self, count: int) -> None:
        with self._lock:
            self.wanted = min(self.wanted, count)

    def hear(self, best: Callable[[], Any]) -> None:
        with self._lock:
            self._news = best

    def wants_more(self) -> bool:
        """Asked on the caller's thread, which is the moment to pass on the news."""
        with self._lock:
            news, self._news = self._news, None
        if news is not None:
            self._budget.report(news())
        return self._budget.remaining() > 0


class _Deputy(NamedTuple):
    """The onlooker of one piece of work."""

    relay: _Relay
    number: int

    def wants_more(self) -> bool:
        return self.number < self.relay.wanted

    def hear(self, best: Callable[[], Any]) -> None:
        self.relay.hear(best)
