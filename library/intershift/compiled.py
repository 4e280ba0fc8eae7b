"""The one way that a loop is compiled."""

import inspect
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_fingerprints: dict[str, int] = {}
_compiling = event.TimingListener()
event.register("numba:compile", _compiling)


def working_clock() -> float:
    """Seconds that stand still while a kernel compiles, so that first use does not eat a time limit."""
    return time.monotonic() - (float(_compiling.duration) if _compiling.done else 0.0)


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while it runs."""
    function.__qualname__ += f"_{_fingerprint(function):08x}"
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Function, compiled)


def _fingerprint(function: Callable[..., Any]) -> int:
    """A checksum of the constants and kernels that a function's module imports.

    Numba builds those into the code that it stores, yet discards that code only when the function's own
    file changes. With the checksum in its name, an upgrade cannot run last release's logic.
    """
    module = function.__module__
    if module not in _fingerprints:
        parts = []
        for name, value in function.__globals__.items():
            if name.isupper() and isinstance(value, int | float | str):
                parts.append(repr(value).encode())
            elif (source := getattr(value, "py_func", None)) is not None:
                parts += [source.__qualname__.encode(), Path(inspect.getfile(source)).read_bytes()]
        _fingerprints[module] = zlib.crc32(b"".join(parts))
    return _fingerprints[module]
