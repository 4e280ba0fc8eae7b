"""Move intervals by the least total distance until their overlaps have the shape you want."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from intershift.errors import Cancelled, IntershiftError, InvalidInstance, InvalidSolution, ReadingWarning

if TYPE_CHECKING:
    from intershift.checks import check
    from intershift.client import Client
    from intershift.files import read
    from intershift.instance import Instance
    from intershift.many import Solutions, solve_many
    from intershift.plots import plot
    from intershift.progress import Progress
    from intershift.solution import Solution
    from intershift.solving import solve
    from intershift.verification import verify

__all__ = [
    "Cancelled",
    "Client",
    "Instance",
    "IntershiftError",
    "InvalidInstance",
    "InvalidSolution",
    "Progress",
    "ReadingWarning",
    "Solution",
    "Solutions",
    "check",
    "plot",
    "read",
    "solve",
    "solve_many",
    "verify",
]

# Loaded on first use, so that importing the package costs neither NumPy nor Numba.
_HOMES = {
    "Client": "client",
    "Instance": "instance",
    "Progress": "progress",
    "Solution": "solution",
    "Solutions": "many",
    "check": "checks",
    "plot": "plots",
    "read": "files",
    "solve": "solving",
    "solve_many": "many",
    "verify": "verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'intershift' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"intershift.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
