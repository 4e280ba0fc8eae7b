"""The one way that a loop is compiled.

A `kernel` is plain Python that Numba can compile. Compiling takes seconds and small input microseconds, so
a process first runs its kernels `uncompiled`, until that stops paying. `native` compiles them, `store`
keeps the result on disk, and the `clock` leaves all this out of time limits. A process that is soon to end
leaves the kernels that it uses little to the `background` instead.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property, partial
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from intershift.compiled.clock import standing_still, working_clock
from intershift.compiled.uncompiled import Allowance, TooSlow, run_uncompiled
from intershift.errors import Cancelled

__all__ = [
    "compile_from_now_on",
    "compiling_at_once",
    "expect_a_short_life",
    "is_being_compiled_elsewhere",
    "kernel",
    "linear_kernel",
    "never_compiling",
    "uncompiled_form_of",
    "working_clock",
]

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel makes arrays with these alone. With any other way, Numba refuses to compile it.
_ALLOCATING = frozenset(("empty", "zeros", "copy"))

# In Python, so many items take about a third as long as compiling the kernels that go through them.
_ITEMS_OF_A_SHORT_LIFE = 1_500_000
# Any other kernel gets so many lines, which take about as long as compiling the simplest does.
_LINES_OF_ONE_KERNEL = 600_000
# Looking for a kernel's code on disk takes as long as so many.
_LINES_OF_A_LOOK = 2000

allowance = Allowance()
# For each module, the constants and the kernels that it had when its own first kernel was defined.
_imported: dict[str, list[Any]] = {}


def kernel(function: Function) -> Function:
    """Compile when that pays, keep the result on disk, and release the GIL while it runs.

    The function must do the same in Python: it may wrap only NumPy's unsigned integers, and
    must not add two of NumPy's booleans. It must not raise, since compiled code then leaks its arrays.
    """
    return cast(Function, Kernel(cast(FunctionType, function)))


def linear_kernel(function: Function) -> Function:
    """Mark a kernel as about linear in its largest array, so that its time in Python can be foreseen."""
    return cast(Function, Kernel(cast(FunctionType, function), is_linear=True))


def uncompiled_form_of(other: Function) -> Callable[[Function], None]:
    """Give a kernel a stand-in that does the same with NumPy, for as long as it is not compiled."""
    return partial(setattr, other, "uncompiled")


def compile_from_now_on() -> None:
    """For work that is known to be long."""
    allowance.lines = 0
    allowance.items = 0


@contextmanager
def compiling_at_once() -> Iterator[None]:
    """The kernels that are called meanwhile are known to have long work."""
    items = allowance.items
    compile_from_now_on()
    try:
        yield
    finally:
        allowance.items = items


def expect_a_short_life() -> None:
    """Small input then runs uncompiled even if code is stored, which saves loading Numba.

    Larger input does so if none is stored, while another process compiles for the next run.
    """
    allowance.before_stored = True
    allowance.items = _ITEMS_OF_A_SHORT_LIFE


def is_being_compiled_elsewhere(function: Callable[..., Any], *arguments: Any) -> bool:
    """For a kernel that its caller can do without for a while.

    True if a call would have to wait for its code.

    That is only so in a short life, where this asks another process for the code.
    """
    return allowance.items > 0 and cast(Kernel, function).is_left_to_the_background(arguments)


def never_compiling() -> AbstractContextManager[None]:
    """On this thread a kernel raises `Cancelled` rather than compile, or wait for another that does."""
    return cast(AbstractContextManager[None], _native().refusing(Cancelled))


class _NotStored(Exception):
    pass


class Kernel:
    def __init__(self, function: FunctionType, is_linear: bool = False) -> None:
        self._function = function
        self._is_linear = is_linear
        self._is_missing = False
        self._own_allowance = Allowance(_LINES_OF_ONE_KERNEL)
        self._run = self._run_at_first
        if function.__module__ not in _imported:
            _imported[function.__module__] = [
                value
                for name, value in function.__globals__.items()
                if isinstance(value, Kernel) or (name.isupper() and isinstance(value, int | float | str))
            ]

    __call__ = property(attrgetter("_run"))  # A method would double what a short call costs.

    def _run_at_first(self, *arguments: Any) -> Any:
        if allowance.covers(arguments):
            if not (allowance.before_stored or self._is_missing):
                with suppress(_NotStored), _native().refusing(_NotStored):
                    return self.compiled(*arguments)
                self._is_missing = True
            with suppress(TooSlow), standing_still():
                return allowance.run(self.uncompiled, arguments)
        allowance.lines = 0
        if not self._is_stored(arguments):
            if allowance.items > 0:
                with suppress(TooSlow):
                    return self._run_without_waiting(arguments)
            with standing_still():
                _native().compile_in_turn(self.compiled, self._function, arguments)
        self._run = self.compiled
        return self._run(*arguments)

    def _is_stored(self, arguments: tuple[Any, ...]) -> bool:
        """Load the code for these arguments, if there is any."""
        compiled = self.compiled
        with suppress(_NotStored), _native().refusing(_NotStored):
            compiled.compile(tuple(map(compiled.typeof_pyval, arguments)))
            return True
        return False

    def _run_without_waiting(self, arguments: tuple[Any, ...]) -> Any:
        with standing_still():
            if self._is_linear and allowance.take_items(arguments):
                result = run_uncompiled(self.uncompiled, arguments)
            elif self._own_allowance.covers(arguments):
                self._own_allowance.lines -= _LINES_OF_A_LOOK
                result = self._own_allowance.run(self.uncompiled, arguments)
            else:
                raise TooSlow
            _native().compile_in_background(self.compiled, self._function, arguments)
        return result

    def is_left_to_the_background(self, arguments: tuple[Any, ...]) -> bool:
        with standing_still():
            if self._is_stored(arguments):
                return False
            return bool(_native().compile_in_background(self.compiled, self._function, arguments))

    @cached_property
    def uncompiled(self) -> FunctionType:
        return self._calling(lambda other: other.uncompiled)

    @cached_property
    def compiled(self) -> Any:
        with standing_still():
            function = self._calling(lambda other: other.inner)
            function.__qualname__ += f"_{_fingerprint(function.__module__):08x}"
            return _native().dispatcher(function, self.allocates)

    @cached_property
    def inner(self) -> Any:
        """The form that other kernels call. Their stored code includes it."""
        return _native().inner_dispatcher(self._calling(lambda other: other.inner), self.allocates)

    @cached_property
    def allocates(self) -> bool:
        """Whether it makes an array, or calls a kernel that does."""
        names = self._function.__code__.co_names
        called = [self._function.__globals__.get(name) for name in names]
        return not _ALLOCATING.isdisjoint(names) or any(
            isinstance(each, Kernel) and each.allocates for each in called
        )

    def _calling(self, form: Callable[["Kernel"], Any]) -> FunctionType:
        """A copy of the function that calls other kernels in that form."""
        function, names = self._function, dict(self._function.__globals__)
        for name in function.__code__.co_names:
            if isinstance(other := names.get(name), Kernel):
                names[name] = form(other)
        return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)


def _native() -> Any:
    """Numba takes longer to load than small input takes to solve."""
    with standing_still():
        return import_module("intershift.compiled.native")


_fingerprints: dict[str, int] = {}


def _fingerprint(module: str) -> int:
    """A checksum of the constants and kernels that a module imports.

    Numba builds those into the code that it stores, yet discards that code only when the function's own
    file changes. With the checksum in its name, an upgrade cannot run last release's logic.
    """
    if module not in _fingerprints:
        checksum = 0
        for value in _imported[module]:
            if isinstance(value, Kernel):
                source = value._function
                checksum = zlib.crc32(Path(source.__code__.co_filename).read_bytes(), checksum)
                value = _fingerprint(source.__module__)
            checksum = zlib.crc32(repr(value).encode(), checksum)
        _fingerprints[module] = checksum
    return _fingerprints[module]
