"""Write the manual's reference pages from the declarations. `make reference` runs this."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from intershift.model.declaring import Declared
from intershift.model.options import OPTIONS
from intershift.model.reading_options import READING_OPTIONS
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS
from intershift_storage.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"

_REFERENCE = """\
# Reference

`make reference` writes this page from the code. The option `max_move` is also the flag `--max-move`, a
keyword in Python and a query parameter.

## Options

{options}

## Intervals

{intervals}

## Boxes

A box has its centre `x` and `y`, and a `width` and a `height` that are 1 by default. Like an interval, it
may have {shared}.

## Reading options

{reading}

Each of these names the column that holds what it says, by its header or its number from 1:
{columns}.
"""

_SETTINGS = """\
# Settings

`make reference` writes this page from the code. Each setting is an environment variable. Give every role the
same values, and write sizes as a plain number of bytes.

{general}

## Limits

{limits}
"""


def pages() -> dict[Path, str]:
    """The text that each generated page should have."""
    shared = [f"`{name}`" for name in BOX_COLUMNS if name in INTERVAL_COLUMNS]
    columns = [name for name in READING_OPTIONS if name.endswith("_column")]
    others = {name: declared for name, declared in READING_OPTIONS.items() if name not in columns}
    limits = [name for name in Settings.model_fields if name.startswith("max_") and name != "max_attempts"]
    return {
        DOCS / "using/reference.md": _REFERENCE.format(
            options=_declarations("Option", OPTIONS),
            intervals=_declarations("Key", INTERVAL_COLUMNS),
            shared=f"{', '.join(shared[:-1])} and {shared[-1]}",
            reading=_declarations("Option", others),
            columns=", ".join(f"`{name}`" for name in columns),
        ),
        DOCS / "operating/settings.md": _SETTINGS.format(
            general=_settings("Means", [name for name in Settings.model_fields if name not in limits]),
            limits=_settings("Limits", limits),
        ),
    }


def _declarations(heading: str, declarations: Mapping[str, Declared]) -> str:
    rows = [(f"`{name}`", _meaning(name, declared)) for name, declared in declarations.items()]
    return _table((heading, "Means"), rows)


def _meaning(name: str, declared: Declared) -> str:
    if declared.choices:
        choices = [
            f"`{choice}` (default)" if choice == declared.default else f"`{choice}`"
            for choice in declared.choices
        ]
        return f"{declared.help} Choose {', '.join(choices[:-1])} or {choices[-1]}."
    if default := _default(name, declared.default):
        return f"{declared.help} Default: {default}."
    return declared.help


def _settings(heading: str, names: Iterable[str]) -> str:
    rows = []
    for name in names:
        field = Settings.model_fields[name]
        meaning = f"{field.description}."
        if default := _default(name, field.default):
            meaning += f" Default: {default}."
        rows.append((f"`INTERSHIFT_{name.upper()}`", meaning))
    return _table(("Setting", heading), rows)


def _default(name: str, value: object) -> str:
    """A default in words, or nothing if it only means that the option is off."""
    if isinstance(value, str | Path) and value:
        return f"`{value}`"
    if not isinstance(value, int | float) or not value or math.isinf(value):
        return ""
    if name.endswith("_bytes"):
        return f"{value / 2**30:g} GiB" if value >= 2**30 else f"{value / 2**20:g} MiB"
    return f"{value:,.10g}"


def _table(header: tuple[str, str], rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"| {name} | {meaning} |" for name, meaning in (header, *rows)]
    lines.insert(1, "|---|---|")
    return "\n".join(lines)


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
