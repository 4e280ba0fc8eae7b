"""How a file was read, in words and for programs, and how advice names its flags."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from intershift.arithmetic import Ints
from intershift.errors import quote
from intershift.model.declaring import flag
from intershift.model.naming import Names
from intershift.model.source_rows import Sheet, to_array
from intershift.tables.clues.samples import text_of
from intershift.wording import counted, plural, some_named

_FIRST_ROWS = 10
_MOST_COLUMNS = 200
_MOST_LISTED = 100
_LONGEST_CELL = 200
_FLAG_NAMES = {"capacities": "capacity"}


@dataclass(slots=True)
class Caution:
    """A warning, with the options that would act on it."""

    text: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def for_python(self) -> str:
        keywords = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        return f"{self.text} (in Python, {keywords})" if keywords else self.text


@dataclass(slots=True)
class Account:
    """Filled in as the reading goes, so that a refused file has its header and first rows too."""

    name: str | None = None
    format: str | None = None
    extension: str | None = None
    """What to call the file when it is given back, if not by its format."""
    part: str | None = None
    """The sheet of a workbook, or the path of the records."""
    header: list[str] = field(default_factory=list)
    first_rows: list[dict[str, Any]] = field(default_factory=list)
    roles: dict[int, list[str]] = field(default_factory=dict)
    rows: int | None = None
    instances: int = 0
    unit: str | None = None
    positions: str = ""
    """Which columns say where the shapes are."""
    notes: list[str] = field(default_factory=list)
    """What else bears on the answer and is no cause for doubt, each as a clause."""
    set_aside: dict[str, Ints] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    names: Names = field(default_factory=Names)
    """The resources and the kinds of a table, if the options name any."""

    def preview(self, sheet: Sheet) -> None:
        shown = min(len(sheet.header) - sheet.style.hidden, _MOST_COLUMNS)
        self.header = [name[:_LONGEST_CELL] for name in sheet.header[:shown]]
        columns = [to_array(column[:_FIRST_ROWS]) for column in sheet.columns[:shown]]
        self.first_rows = [
            {"row": row, "cells": [text_of(cell)[:_LONGEST_CELL] for cell in cells]}
            for row, *cells in zip(sheet.rows[:_FIRST_ROWS].tolist(), *columns, strict=True)
        ]

    def warn(self, text: str, **options: Any) -> None:
        self.cautions.append(Caution(text, options))

    def advise(self, text: str, **options: Any) -> None:
        """A warning that ends in the flags for `options`."""
        self.warn(f"{text} {flags(**options)}", **options)

    def sentence(self) -> str:
        """Without its verb, as in `9 rows: start from ...`."""
        instances = counted(self.instances, "instance")
        if self.rows is None:
            return f"{instances} of JSON" if self.format == "json" else instances
        text = counted(self.rows, "row") + (f" of {self.part}" if self.part else "")
        text += f" as {instances}" if self.instances > 1 else ""
        text += f": {self.positions}"
        text += f", in {self.unit}" if self.unit else ""
        text += "".join(f"; {note}" for note in self.notes)
        aside = [f"{reason}: {rows_named(rows, 3)}" for reason, rows in self.set_aside.items()]
        total = sum(map(len, self.set_aside.values()))
        return f"{text}; {total:,} set aside ({'; '.join(aside[:5])})" if aside else f"{text}; none set aside"

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "format": self.format,
            "part": self.part,
            "rows": self.rows,
            "instances": self.instances,
            "unit": self.unit,
            "columns": [
                {"number": index + 1, "header": name, "role": ", ".join(self.roles.get(index, ())) or None}
                for index, name in enumerate(self.header)
            ],
            "first_rows": self.first_rows,
            "set_aside": [
                {"reason": reason, "count": len(rows), "rows": rows[:_MOST_LISTED].tolist()}
                for reason, rows in self.set_aside.items()
            ],
        }


def rows_named(rows: Ints | Sequence[int], most: int = 10) -> str:
    return f"{plural('row', len(rows))} {some_named(map(str, rows[:most]), len(rows))}"


def called(header: Sequence[str], index: int) -> str:
    """A column in a sentence."""
    name = header[index].strip()
    return quote(name) if name and header.count(header[index]) == 1 else f"column {index + 1}"


def reference(header: Sequence[str], *columns: int) -> str:
    """Columns as an option takes them: by header where that is safe, or else by number."""

    def one(index: int) -> str:
        name = header[index].strip()
        unique = [other.strip() for other in header].count(name) == 1
        safe = unique and re.fullmatch(r"[^-\d,=+'][^,=+']{0,59}", name) and name.isprintable()
        return name if safe else str(index + 1)

    return ",".join(map(one, columns))


def flags(**options: Any) -> str:
    """Options as they are typed into a shell. A list repeats its flag."""
    return " ".join(
        f"{flag(_FLAG_NAMES.get(name, name))} {shlex.quote(str(each))}"
        for name, value in options.items()
        for each in (value if isinstance(value, list) else [value])
    )
