"""A clock for time limits, which first use must not eat."""

import os
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _Reading(NamedTuple):
    """It is replaced as a whole, so that the clock can be read without the lock."""

    stopped_at: float | None
    seconds_lost: float


_reading = _Reading(None, 0.0)
_lock = threading.RLock()
_pauses_by_thread: Counter[int] = Counter()


def working_clock() -> float:
    """Seconds that stand still while any thread compiles a kernel or runs one uncompiled."""
    stopped_at, seconds_lost = _reading
    return (time.monotonic() if stopped_at is None else stopped_at) - seconds_lost


def pause() -> None:
    _add_pauses(threading.get_ident(), 1)


def resume() -> None:
    _add_pauses(threading.get_ident(), -1)


@contextmanager
def standing_still() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()


def _add_pauses(thread: int, count: int) -> None:
    global _reading
    with _lock:
        _pauses_by_thread[thread] += count
        if not _pauses_by_thread[thread]:
            del _pauses_by_thread[thread]
        stopped_at, seconds_lost = _reading
        if _pauses_by_thread and stopped_at is None:
            _reading = _Reading(time.monotonic(), seconds_lost)
        elif not _pauses_by_thread and stopped_at is not None:
            _reading = _Reading(None, seconds_lost + time.monotonic() - stopped_at)


def _forget_other_threads() -> None:
    """A forked child has only the thread that forked, so the others will never resume."""
    global _lock
    _lock = threading.RLock()
    for thread in set(_pauses_by_thread) - {threading.get_ident()}:
        _add_pauses(thread, -_pauses_by_thread[thread])


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
