"""What is to change in a file, whatever its format."""

from dataclasses import dataclass

from intershift.errors import InvalidFile
from intershift.files.output.losses import Warn
from intershift.files.rewriting.echoes import Echoes
from intershift.files.rewriting.respelling import Edits
from intershift.model.source_rows import Sheet


@dataclass(slots=True)
class Changes:
    sheet: Sheet
    edits: Edits
    """These must be made, or the file is refused."""
    echoes: Echoes
    """A format makes those that it can, and notes the others as stale."""
    shifts: dict[int, list[int]]
    """How far each row's start and end have moved, in microseconds, if the positions are times."""
    warn: Warn
    left_out: frozenset[int] = frozenset()
    """The rows that have no place. Their `edits` empty their positions."""

    @property
    def all_edits(self) -> Edits:
        return {row: self.echoes.edits.get(row, {}) | cells for row, cells in self.edits.items()}


def cannot_rewrite(cause: str, place: str | None = None, *, remedy: str | None = None) -> InvalidFile:
    """Return the refusal of a change that the file cannot take. Writing a new table is always a way out."""
    instead = "write a new table without --rewrite"
    return InvalidFile(f"{cause}; {remedy}, or {instead}" if remedy else f"{cause}; {instead}", place=place)
