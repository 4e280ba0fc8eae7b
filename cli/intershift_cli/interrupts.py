"""Ctrl-C that ends a search, but not the program."""

import os
import signal
import threading
from contextlib import suppress
from typing import Any, Self

from intershift_cli.terminal import CLEAR_LINE

_STDERR = 2


class Interrupt:
    """While `deferring`, the first Ctrl-C only sets `pressed`. Any other raises KeyboardInterrupt."""

    def __init__(self) -> None:
        self.presses, self.deferring = 0, False
        self._before: Any = None

    @property
    def pressed(self) -> bool:
        return self.presses > 0

    def __enter__(self) -> Self:
        # A program that was started in the background ignores Ctrl-C, and must go on doing so.
        if threading.current_thread() is threading.main_thread() and callable(
            signal.getsignal(signal.SIGINT)
        ):
            self._before = signal.signal(signal.SIGINT, self._note)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._before is not None:
            signal.signal(signal.SIGINT, self._before)

    def _note(self, *_: object) -> None:
        self.presses += 1
        if self.presses > 1 or not self.deferring:
            raise KeyboardInterrupt
        # The code that was interrupted may hold the lock of sys.stderr.
        message = "Stopping with the best so far. Ctrl-C again quits without it.\n"
        with suppress(OSError):
            os.write(_STDERR, (CLEAR_LINE * os.isatty(_STDERR) + message).encode())
