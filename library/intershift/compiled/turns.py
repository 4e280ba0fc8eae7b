"""Processes that start together need the same kernels. One compiles each, and the others find it on disk."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

_POLL_SECONDS = 0.05


@contextmanager
def turn_to_compile(folder: str, name: str, patience: float) -> Iterator[bool]:
    """Wait so many seconds for another process that compiles this kernel. False if it is still at it."""
    with ExitStack() as stack:
        is_mine = True
        with suppress(OSError):  # Where there can be no lock, each compiles for itself.
            lock = stack.enter_context(Path(folder, f"{name}.lock").open("wb"))
            deadline = time.monotonic() + patience
            while not (is_mine := _take(lock, stack)) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
        yield is_mine


def _take(lock: IO[bytes], stack: ExitStack) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    # Closing is not enough if a forked child shares the file.
    stack.callback(fcntl.flock, lock, fcntl.LOCK_UN)
    return True
