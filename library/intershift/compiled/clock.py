"""A clock for time limits, which first use must not eat."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()
# The pauses under way, when the first of them began, and the seconds lost before. Replaced as a whole.
_state = 0, 0.0, 0.0


def working_clock() -> float:
    """Seconds that stand still while any thread compiles a kernel or runs one uncompiled."""
    pauses, since, lost = _state
    return (since if pauses else time.monotonic()) - lost


def pause() -> None:
    global _state
    with _lock:
        pauses, since, lost = _state
        _state = pauses + 1, since if pauses else time.monotonic(), lost


def resume() -> None:
    global _state
    with _lock:
        pauses, since, lost = _state
        _state = pauses - 1, since, lost if pauses > 1 else lost + time.monotonic() - since


@contextmanager
def standing_still() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()
