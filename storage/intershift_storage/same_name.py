"""What becomes of an instance that is added to a schedule under a name that waits there already."""

from collections import defaultdict
from functools import reduce
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, exists, select, update

from intershift import files
from intershift.errors import InvalidInstance, quote
from intershift_storage.database import dump_texts, load_texts
from intershift_storage.schedules import ScheduleRow, of_schedule
from intershift_storage.tables import entries

_MOST_NAMED = 1000
_MOST_UPLOADS = 20
_NAMELESS = (
    "instances without a name wait already, and these are solved apart from them at every run; give "
    "--replace-all if they take their place, or --same-name merge to join the tables"
)


def read_warnings(connection: Connection, which: ColumnElement[bool]) -> list[str]:
    """Return the reader's warnings about the uploads that these entries came with, each once."""
    stored = select(entries.c.warnings).where(which, entries.c.warnings.is_not(None)).distinct()
    lists = sorted(connection.scalars(stored.limit(_MOST_UPLOADS)))
    return list(dict.fromkeys(text for each in lists for text in load_texts(each)))


class SameNames:
    """Works on a locked schedule, whose entries with keys above `last_older` have just been added."""

    def __init__(self, connection: Connection, schedule: ScheduleRow, last_older: int) -> None:
        self._connection = connection
        self._own = of_schedule(entries, schedule)
        self._last_older = last_older
        other = entries.alias()
        alike = exists().where(*(other.c[name] == entries.c[name] for name in ("schedule", "team", "name")))
        self._has_older = alike.where(other.c.key <= last_older)
        self._has_newer = alike.where(other.c.key > entries.c.key, other.c.key > last_older)

    def warnings(self) -> list[str]:
        repeated = select(entries.c.name).where(self._own, entries.c.key > self._last_older, self._has_older)
        names = list(dict.fromkeys(self._connection.scalars(repeated.limit(_MOST_NAMED))))
        return [files.same_name_warning(names)] if names else []

    def warnings_of_nameless(self) -> list[str]:
        """Warn if old and new instances both lack a name, since `repeat` never replaces such a one."""
        nameless = select(entries.c.key).where(self._own, entries.c.name.is_(None)).limit(1)
        sides = (entries.c.key <= self._last_older, entries.c.key > self._last_older)
        return [_NAMELESS] if all(self._connection.scalar(nameless.where(side)) for side in sides) else []

    def replace(self) -> int:
        """Keep only the newest of each added name, and return how many are gone."""
        return self._connection.execute(delete(entries).where(self._own, self._has_newer)).rowcount

    def merge(self, most_bytes: int) -> int:
        """Merge each into the oldest of its name, and return how many are gone. Nameless tables merge too."""
        if not self._last_older:
            return 0
        shared = (entries.c.key > self._last_older) & self._has_older | self._has_newer
        found = select(entries.c.name, entries.c.key).where(self._own, shared | entries.c.name.is_(None))
        by_name = defaultdict(list)
        for name, key in self._connection.execute(found.order_by(entries.c.key)).all():
            if name is not None or b'"table":' in self._read(key):
                by_name[name].append(key)
        joined = {name: keys for name, keys in by_name.items() if keys[1:] and keys[-1] > self._last_older}
        for name, keys in joined.items():
            self._join(name, keys, most_bytes)
        return sum(len(keys) - 1 for keys in joined.values())

    def _join(self, name: str | None, keys: list[int], most_bytes: int) -> None:
        place = f"{'the table' if name is None else quote(name)}, with the one that waits"
        try:
            document = reduce(files.merge, map(self._read, keys))
        except InvalidInstance as error:
            raise InvalidInstance(f"{error}; nothing was added", place=place) from None
        if len(document) > most_bytes:
            raise files.Limits(line_bytes=most_bytes).exceeded("line_bytes")
        warnings = dump_texts(read_warnings(self._connection, entries.c.key.in_(keys)))
        joined = {"document": document, "size": len(document), "warnings": warnings}
        self._connection.execute(update(entries).filter_by(key=keys[0]).values(joined))
        for key in keys[1:]:
            self._connection.execute(delete(entries).filter_by(key=key))

    def _read(self, key: int) -> Any:
        document = select(entries.c.document).filter_by(key=key)
        return self._connection.scalar(document, execution_options={"binary": True})
