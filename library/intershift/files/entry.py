"""One instance of a file, read no further than its user needs."""

from typing import Any

import msgspec

from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.source_rows import SourceRows

# A float too large for 64 bits becomes infinite here, so that the model can name its field and position.
_DECODER = msgspec.json.Decoder(float_hook=float)
_QUICK_DECODER = msgspec.json.Decoder()
# The data of a failed entry keeps its error under this key, so that a retry fails for the same reason.
UNREADABLE = "unreadable"


def parse_json(data: bytes) -> Any:
    try:
        try:
            return _QUICK_DECODER.decode(data)
        except msgspec.ValidationError:
            return _DECODER.decode(data)
    except (ValueError, RecursionError) as error:
        raise InvalidInstance(f"not valid JSON: {error}") from None


def load(data: bytes) -> Instance:
    """The instance in an entry's `data`."""
    document = parse_json(data)
    if isinstance(document, dict) and UNREADABLE in document:
        raise InvalidInstance(str(document[UNREADABLE]))
    return Instance.from_dict(document)


def document_for_later(instance: Instance) -> dict[str, Any]:
    """Its document, in which a `freeze` of `now` is still that, since it may be solved at another time."""
    document = instance.to_dict()
    if instance.clock is not None and instance.clock.froze_now:
        document["freeze"] = "now"
    return document


class Entry:
    """An instance or the reason why it cannot be read, and where in its file it begins."""

    __slots__ = ("_content", "_rows", "_unit", "file", "line", "name")

    def __init__(
        self,
        unit: str | None,
        line: int,
        name: str | None,
        content: bytes | Instance | InvalidInstance,
        rows: SourceRows | None = None,
    ) -> None:
        self.file: str | None = None
        """The name of its file, where that is one of several."""
        self.line = line
        self.name = name
        self._unit = unit
        self._content = content
        self._rows = rows

    @property
    def place(self) -> str:
        """`line 3` of a text, `item 3` of an array or `row 3` of a table."""
        return f"{f'{self.file}: ' if self.file else ''}{self._unit or 'line'} {self.line}"

    @property
    def tabular(self) -> bool:
        """Whether it was read from a table."""
        return self._rows is not None

    @property
    def size(self) -> int:
        """Roughly the bytes that it holds on to."""
        cells = 0 if self._rows is None else len(self._rows.numbers) * len(self._rows.sheet.header)
        return len(self._content) if isinstance(self._content, bytes) else cells

    @property
    def error(self) -> str | None:
        """The place and cause of a fault found so far. Of JSON, only the syntax has been checked."""
        return str(self.placed(self._content)) if isinstance(self._content, InvalidInstance) else None

    @property
    def data(self) -> bytes:
        """One line of JSON that holds everything: defaults, and the rows of a table."""
        content = self._content
        if isinstance(content, bytes):
            return content
        if isinstance(content, Instance):
            return msgspec.json.encode(document_for_later(content))
        table = {} if self._rows is None else {"table": self._rows.to_dict()}
        return msgspec.json.encode({"name": self.name, UNREADABLE: self.error, **table})

    def instance(self) -> Instance:
        """The checked instance. An error names the place."""
        if isinstance(self._content, InvalidInstance):
            raise self.placed(self._content)
        try:
            return load(self._content) if isinstance(self._content, bytes) else self._content
        except InvalidInstance as error:
            raise self.placed(error) from None

    def holding(self, instance: Instance | bytes) -> "Entry":
        """Another instance in the place of this one."""
        rows = None if isinstance(instance, bytes) else instance.table
        entry = Entry(self._unit, self.line, self.name, instance, rows)
        entry.file = self.file
        return entry

    def placed(self, error: InvalidInstance) -> InvalidInstance:
        """An error about this instance, with its place."""
        return error.in_file(self.file) if error.place or self._unit is None else error.at(self.place)
