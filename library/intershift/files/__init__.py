"""Read instances from the files that people have, and write results in the same form.

`opening` tells a `source` by the table of `formats`, and hands it to `json`, `records`, `delimited`,
`workbooks`, `parquet`, `calendars` or `subtitles`, unless it is `foreign`. All but our own JSON give a sheet,
whose meaning `intershift.tables` decides. `reading` makes an `Entry` of each instance, `same_name` and
`merging` see to names that come twice, and a `Report` says what was read. `output` is the way back as a new
file, and `rewriting` as the old one with new times. `judging` warns of an answer that suggests a misreading,
and `concessions` says what it gives up. `naming` refuses options that name what no instance has, and `matrix`
reads separations from a file of their own.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from intershift.errors import InvalidFile
from intershift.files.formats import FORMATS, output_format
from intershift.files.source.limits import LimitExceeded, Limits

if TYPE_CHECKING:
    from intershift.files.entry import Entry, load
    from intershift.files.judging import judge
    from intershift.files.matrix import read_separations
    from intershift.files.merging import merge
    from intershift.files.output.results import Result
    from intershift.files.output.writing import save, stream, write
    from intershift.files.reading import entries, entries_of, read, single
    from intershift.files.report import Report
    from intershift.files.rewriting.rewriter import rewrite
    from intershift.files.same_name import same_name_warning
    from intershift.model.option_text import instance_defaults

__all__ = [
    "FORMATS",
    "Entry",
    "InvalidFile",
    "LimitExceeded",
    "Limits",
    "Report",
    "Result",
    "entries",
    "entries_of",
    "instance_defaults",
    "judge",
    "load",
    "merge",
    "output_format",
    "read",
    "read_separations",
    "rewrite",
    "same_name_warning",
    "save",
    "single",
    "stream",
    "write",
]

# These load NumPy, which a help text should not wait for.
_MODULES = {
    "files.entry": ("Entry", "load"),
    "files.reading": ("entries", "entries_of", "read", "single"),
    "files.report": ("Report",),
    "files.judging": ("judge",),
    "files.matrix": ("read_separations",),
    "files.merging": ("merge",),
    "files.same_name": ("same_name_warning",),
    "files.output.results": ("Result",),
    "files.output.writing": ("save", "stream", "write"),
    "files.rewriting.rewriter": ("rewrite",),
    "model.option_text": ("instance_defaults",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"intershift.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
