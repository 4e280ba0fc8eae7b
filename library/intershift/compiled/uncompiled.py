"""Run a kernel as the Python that it is, for a limited amount of work."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A longer array would use up the lines anyway.
_LONGEST = 2**13


class TooSlow(Exception):
    """The call needs compiled code. Its arguments are as they were."""


@dataclass(slots=True)
class Allowance:
    """What one process may still run uncompiled."""

    lines: int = 400_000
    """They take about as long as loading Numba and stored code does."""
    before_stored: bool = False
    """Whether to use them even where compiled code is stored."""
    items: int = 0
    """For linear kernels whose code is not stored. A call counts as the size of its largest array."""

    def take_items(self, arguments: tuple[Any, ...]) -> bool:
        self.items -= max((array.size for array in _arrays(arguments)), default=0)
        return self.items >= 0

    def covers(self, arguments: tuple[Any, ...]) -> bool:
        return self.lines > 0 and all(max(array.shape, default=0) <= _LONGEST for array in _arrays(arguments))

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Nobody can tell from a search's arguments how long it will take. So try, and undo if need be."""

        def count(frame: Any, event: str, value: Any) -> Any:
            self.lines -= 1
            if self.lines < 0:
                raise TooSlow
            return count

        return run_uncompiled(function, arguments, count)


def run_uncompiled(function: Callable[..., Any], arguments: tuple[Any, ...], watcher: Any = None) -> Any:
    """`watcher` is a trace function, which may raise `TooSlow`."""
    saved = [(array, array.copy()) for array in _arrays(arguments) if array.flags.writeable]
    given = tuple(map(_as_compiled_code_sees, arguments))
    tracer = sys.gettrace()
    try:
        with np.errstate(all="ignore"):
            try:
                sys.settrace(watcher)
                result = function(*given)
            finally:
                sys.settrace(tracer)
    # Python also refuses some things that compiled code takes, such as a division by 0.
    except Exception as error:
        for array, before in saved:
            array[...] = before
        raise TooSlow from error
    return _as_compiled_code_returns(result)


def _arrays(values: tuple[Any, ...]) -> Iterator[NDArray[Any]]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from _arrays(value)


class _Record(np.void):  # type: ignore[misc]
    """In compiled code a record's fields are attributes too. NumPy's own `record` is ten times as slow."""

    __getattr__, __setattr__ = np.void.__getitem__, np.void.__setitem__


def _as_compiled_code_sees(value: Any) -> Any:
    if isinstance(value, tuple):
        seen = map(_as_compiled_code_sees, value)
        return value._make(seen) if hasattr(value, "_make") else tuple(seen)
    has_fields = isinstance(value, np.ndarray) and value.dtype.names
    return value.view(np.dtype((_Record, value.dtype))) if has_fields else value


def _as_compiled_code_returns(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_as_compiled_code_returns, value))
    return value.item() if isinstance(value, np.number | np.bool_) else value
