"""Read instances from the files that people have, and write results in the same form.

`reading` sniffs a `source` and hands it to `json`, `delimited` or `workbooks`. The last two give a sheet,
whose meaning `intershift.tables` decides. Each instance comes out as an `Entry`. `output` is the way back.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from intershift.errors import InvalidFile
from intershift.files.output.formats import FORMATS, output_format
from intershift.files.source.limits import LimitExceeded, Limits

if TYPE_CHECKING:
    from intershift.files.entry import Entry, load
    from intershift.files.output.results import Result
    from intershift.files.output.writing import stream, write
    from intershift.files.reading import entries, read, single
    from intershift.model.option_text import instance_defaults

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
    "files.entry": ("Entry", "load"),
    "files.reading": ("entries", "read", "single"),
    "files.output.results": ("Result",),
    "files.output.writing": ("stream", "write"),
    "model.option_text": ("instance_defaults",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"intershift.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
