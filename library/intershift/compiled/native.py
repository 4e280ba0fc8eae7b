"""Compile with Numba."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUTargetOptions

from intershift.compiled.background import compile_elsewhere
from intershift.compiled.clock import pause, resume
from intershift.compiled.turns import turn_to_compile

log = logging.getLogger(__package__)

# A process that has been stopped must not hold the others up for ever.
_PATIENCE_SECONDS = 30

_thread = threading.local()
# The host program may compile functions of its own with Numba.
_ours: WeakSet[Any] = WeakSet()


class _Compiling(event.Listener):  # type: ignore[misc]
    """Stops the clock, and says once why the process is slow."""

    told = False
    under_way = 0

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"] not in _ours:
            return
        pause()  # Numba reports the end even if this raises.
        self.under_way += 1
        _refuse_if_asked()
        if not self.told:
            self.told = True
            log.info("Compiling a solver for this machine. Later runs skip this and start at once.")

    def on_end(self, event: Any) -> None:
        if event.data["dispatcher"] in _ours:
            self.under_way -= 1
            resume()


class _Waiting(event.Listener):  # type: ignore[misc]
    """Loading stored code takes the compiler's one lock too."""

    def on_start(self, event: Any) -> None:
        if _compiling.under_way:
            _refuse_if_asked()

    def on_end(self, event: Any) -> None:
        pass


_compiling = _Compiling()
event.register("numba:compile", _compiling)
event.register("numba:compiler_lock", _Waiting())
if hasattr(os, "register_at_fork"):
    # A child that was forked in the middle of another thread's compiling would wait for that for ever.
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


def _refuse_if_asked() -> None:
    if (error := getattr(_thread, "refusal", None)) is not None:
        raise error("the solver is not compiled yet")


@contextmanager
def refusing(error: type[Exception]) -> Iterator[None]:
    """On this thread a kernel raises `error` rather than compile, or wait for one that is being compiled."""
    before, _thread.refusal = getattr(_thread, "refusal", None), error
    try:
        yield
    finally:
        _thread.refusal = before


def dispatcher(function: Callable[..., Any], allocates: bool) -> Any:
    """What calls the function's compiled code, which is loaded or made when it is first needed."""
    try:
        compiled = _dispatcher(function, allocates, cache=True)
    except RuntimeError:  # No folder is writable. The store may still find code that another has left.
        compiled = _dispatcher(function, allocates)
    with suppress(Exception):  # It reaches into Numba. A release that it does not fit does without it.
        _use_own_store(compiled)
    return compiled


def inner_dispatcher(function: Callable[..., Any], allocates: bool) -> Any:
    """For calls from other kernels alone. The code that unpacks Python's arguments is slow to compile."""
    compiled = _dispatcher(function, allocates, no_cpython_wrapper=True)
    with suppress(Exception):
        _ignore_constants(compiled)
    return compiled


def _dispatcher(function: Callable[..., Any], allocates: bool, **options: Any) -> Any:
    with suppress(ImportError, AttributeError):
        from intershift.compiled.pipeline import KernelCompiler

        options["pipeline_class"] = KernelCompiler
    if hasattr(CPUTargetOptions, "_nrt"):
        # Counting the references to each array that is passed on can take most of a small kernel's time.
        options["_nrt"] = allocates
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    _ours.add(compiled)
    return compiled


def compile_in_turn(compiled: Any, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    """Compile for these arguments, unless another process that is at it already soon stores the code."""
    _refuse_if_asked()
    if folder := compiled.stats.cache_path:
        with turn_to_compile(folder, function.__name__, _PATIENCE_SECONDS):
            compiled.compile(tuple(map(compiled.typeof_pyval, arguments)))


def compile_in_background(compiled: Any, function: Callable[..., Any], arguments: tuple[Any, ...]) -> bool:
    """`compiled` is the dispatcher of `function`.

    False if its code could not be kept, so that nothing is done.
    """
    folder = compiled.stats.cache_path
    if not folder or not os.access(folder, os.W_OK):
        return False
    signature = tuple(map(compiled.typeof_pyval, arguments))
    compile_elsewhere(function.__module__, function.__name__, signature, folder)
    return True


def _use_own_store(compiled: Any) -> None:
    from intershift.compiled.store import KernelStore  # What it imports may be gone.

    compiled._cache = KernelStore(compiled.py_func)


def _ignore_constants(compiled: Any) -> None:
    """Called from another kernel with a constant, it would be compiled once more for each value."""
    template, unliteral = compiled.get_call_template, numba.types.unliteral
    compiled.get_call_template = lambda types, *rest: template(tuple(map(unliteral, types)), *rest)
