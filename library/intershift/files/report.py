"""What was read, and what the reader has doubts about."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from intershift.files.formats import KNOWN, MEDIA_TYPES
from intershift.tables.account import Account, Caution
from intershift.wording import counted

Item = TypeVar("Item")

_MOST_WARNINGS = 20
_MOST_FILES = 100
_FILES_IN_A_LINE = 3


@dataclass
class Report:
    """Hand one to `entries`. It is complete once they have all been taken."""

    files: list[Account] = field(default_factory=list)
    overall: Account = field(default_factory=Account)
    """For what concerns no single file."""
    several: bool = False
    joined: str = ""
    """What `same_name` did."""

    @property
    def cautions(self) -> list[Caution]:
        found = [
            Caution(f"{file.name}: {caution.text}", caution.options) if self.several else caution
            for file in self.files
            for caution in file.cautions
        ]
        return found[: _MOST_WARNINGS - len(self.overall.cautions)] + self.overall.cautions

    @property
    def warnings(self) -> list[str]:
        return [caution.text for caution in self.cautions]

    @property
    def summary(self) -> str:
        """One line: how many rows, which columns gave the positions, their unit, and what was set aside."""
        if len(self.files) == 1:
            text = self.files[0].sentence()
        else:
            shown = [f"{file.name}, {file.sentence()}" for file in self.files[:_FILES_IN_A_LINE]]
            if len(self.files) > len(shown):
                shown.append(f"{len(self.files) - len(shown):,} more")
            text = ". ".join([counted(len(self.files), "file"), *shown])
        return f"Read {text}. {self.joined}" if self.joined else f"Read {text}."

    @property
    def format(self) -> str | None:
        """That of the one file. `records` is another tool's JSON, and `array` a bare list of intervals."""
        return self.files[0].format if len(self.files) == 1 else None

    @property
    def rewritable(self) -> bool:
        """Whether `rewrite` can give the file back."""
        return self.format in KNOWN and KNOWN[self.format].is_rewritten

    @property
    def extension(self) -> str:
        if self.format not in KNOWN:
            return self.format or ""
        return self.files[0].extension or KNOWN[self.format].extension or self.format

    @property
    def media_type(self) -> str:
        """Without a character set, since a file is given back in its own."""
        return MEDIA_TYPES.get(self.extension, "application/octet-stream").partition(";")[0]

    def to_dict(self) -> dict[str, Any]:
        return {
            "summary": self.summary,
            "warnings": self.warnings,
            "suggestions": [
                {"warning": caution.text, "options": dict(caution.options)}
                for caution in self.cautions
                if caution.options
            ],
            "files": [file.to_dict() for file in self.files[:_MOST_FILES]],
        }

    def telling(self, entries: Iterable[Item], tell: Callable[[Caution], object]) -> Iterator[Item]:
        """The entries, with each warning told once and as early as it is known."""
        told: list[Caution] = []

        def tell_the_new() -> None:
            for caution in self.cautions:
                if caution not in told:
                    told.append(caution)
                    tell(caution)

        files = 0
        for entry in entries:
            if files != len(self.files):
                files = len(self.files)
                tell_the_new()
            yield entry
        tell_the_new()
