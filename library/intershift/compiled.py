"""The one way that a loop is compiled."""

import inspect
import logging
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from intershift.kernel_store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)


class _Compiling(event.TimingListener):  # type: ignore[misc]
    """Times all compiling, and says once why the process is slow."""

    told = False

    def on_start(self, event: Any) -> None:
        if not self.told:
            self.told = True
            log.info("Compiling a solver for this machine. Later runs skip this and start at once.")
        super().on_start(event)


_fingerprints: dict[str, int] = {}
_compiling = _Compiling()
event.register("numba:compile", _compiling)


def working_clock() -> float:
    """Seconds that stand still while a kernel compiles, so that first use does not eat a time limit."""
    return time.monotonic() - (float(_compiling.duration) if _compiling.done else 0.0)


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while it runs."""
    function.__qualname__ += f"_{_fingerprint(function):08x}"
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # No folder is writable, so each process compiles for itself.
        compiled._cache = KernelStore(function)
    # Called from another kernel with a constant, it would be compiled once more for each value.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, named: template(tuple(map(numba.types.unliteral, args)), named)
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
