"""Read instances from the files that people have, and write results in the same form."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from intershift.files.formats import FORMATS, output_format
from intershift.files.limits import InvalidFile, LimitExceeded, Limits

if TYPE_CHECKING:
    from intershift.files.entry import Entry, load
    from intershift.files.option_text import instance_defaults
    from intershift.files.reading import entries, read, single
    from intershift.files.results import Result
    from intershift.files.writing import stream, write

__all__ = [
    "FORMATS",
    "Entry",
    "InvalidFile",
    "LimitExceeded",
    "Limits",
    "Result",
    "entries",
    "instance_defaults",
    "load",
    "output_format",
    "read",
    "single",
    "stream",
    "write",
]

# These load NumPy, which a help text should not wait for.
_MODULES = {
    "entry": ("Entry", "load"),
    "option_text": ("instance_defaults",),
    "reading": ("entries", "read", "single"),
    "results": ("Result",),
    "writing": ("stream", "write"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
