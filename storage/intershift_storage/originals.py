"""The uploaded files that are kept, so that they can be given back with only their times changed."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, delete, insert, literal, select, update

from intershift_storage.database import Database
from intershift_storage.tables import originals

PART_BYTES = 4 << 20


class Original(NamedTuple):
    """A file as it was sent, in parts of `PART_BYTES`, and all that it takes to read it in the same way."""

    parts: Callable[[], Iterable[bytes]]
    reading: dict[str, Any]

    def numbered(self) -> Iterator[tuple[int, bytes]]:
        yield 0, msgspec.json.encode(self.reading)
        yield from enumerate(self.parts(), 1)


def of_schedule(schedule: Any) -> str:
    """Return the `owner` of the file that a schedule's waiting instances came from."""
    return f"{schedule.team}/{schedule.name}"


def store_part(connection: Connection, owner: str, number: int, content: bytes) -> None:
    connection.execute(insert(originals), {"owner": owner, "part": number, "content": content})


def copy(connection: Connection, owner: str, new_owner: str) -> str | None:
    """Copy a kept file to another owner, and return its extension, or None if there is no file."""
    parts = select(literal(new_owner), originals.c.part, originals.c.content).where(
        originals.c.owner == owner
    )
    connection.execute(insert(originals).from_select(["owner", "part", "content"], parts))
    reading = connection.scalar(select(originals.c.content).filter_by(owner=owner, part=0))
    return None if reading is None else str(msgspec.json.decode(reading)["extension"])


def pass_on(connection: Connection, owner: str, new_owner: str) -> None:
    connection.execute(update(originals).filter_by(owner=owner).values(owner=new_owner))


def drop(connection: Connection, owner: str) -> None:
    connection.execute(delete(originals).filter_by(owner=owner))


def find(database: Database, owner: str) -> Original | None:
    def read(number: int) -> bytes | None:
        query = select(originals.c.content).filter_by(owner=owner, part=number)
        with database.read() as connection:
            return connection.scalar(query, execution_options={"binary": True})

    def parts() -> Iterator[bytes]:
        number = 1
        while (content := read(number)) is not None:
            yield content
            number += 1

    return None if (reading := read(0)) is None else Original(parts, msgspec.json.decode(reading))
