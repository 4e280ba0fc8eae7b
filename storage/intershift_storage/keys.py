"""Named API keys. Only a hash of each is stored, and the API looks it up at every request."""

import hashlib
import re
import secrets
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, inspect, select, update

from intershift.errors import IntershiftError, quote, suggest
from intershift_storage import teams
from intershift_storage.access import Access, KeyRole
from intershift_storage.database import Database, upsert
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.settings import Settings
from intershift_storage.tables import DEFAULT_TEAM, api_keys, schedules

# A team's name is also that of its folder, and a key's goes into the logs.
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._@-]{0,63}")
_VALID = api_keys.c.revoked_at.is_(None)
# Built once, because every request runs one of them.
_ANY = select(api_keys.c.key).limit(1)
_BY_DIGEST = select(api_keys).where(api_keys.c.digest == bindparam("digest"), _VALID)


class Key(NamedTuple):
    """What is known of a key, which does not include its secret."""

    name: str
    team: str
    role: KeyRole
    max_priority: int | None
    created_at: float
    revoked_at: float | None


def digest(secret: bytes) -> str:
    """Hash a key. The keys that `create` makes hold 256 random bits, so a fast hash is safe."""
    return hashlib.sha256(secret).hexdigest()


def create(
    database: Database, name: str, team: str, role: KeyRole = "write", max_priority: int | None = None
) -> str:
    """Store a new key, and return its secret. The secret cannot be read again."""
    _check_name("the key's name", name)
    _check_name("--team", team)
    known_teams = teams.list_names(database)
    secret = f"isk_{secrets.token_urlsafe(32)}"
    key = Key(name, team, role, max_priority, database.now(), None)
    with database.write() as connection:
        if team not in known_teams:
            _check_folder_is_free(connection, team, known_teams)
            teams.add(connection, team)
        statement = upsert(connection, api_keys).values(**key._asdict(), digest=digest(secret.encode()))
        if connection.scalar(statement.on_conflict_do_nothing().returning(api_keys.c.key)) is None:
            raise Conflict(f"there is a key {name!r} already; choose another name, or revoke that key first")
    return secret


def list_keys(database: Database) -> list[Key]:
    """Return every key, revoked ones too, oldest first."""
    with database.read() as connection:
        rows = connection.execute(select(*api_keys.c[Key._fields]).order_by(api_keys.c.key))
        return list(map(Key._make, rows))


def revoke(database: Database, name: str) -> None:
    with database.write() as connection:
        statement = update(api_keys).where(api_keys.c.name == name, _VALID)
        if connection.execute(statement.values(revoked_at=database.now())).rowcount:
            return
        names = connection.scalars(select(api_keys.c.name).where(_VALID)).all()
    hint = f"; {suggest(name, names)}" if names else ""
    raise NotFound(f"there is no valid key {quote(name)}{hint}")


def find_access(database: Database, secret: bytes) -> Access | None:
    """Return what a secret allows, or None if it is no valid key."""
    with database.read() as connection:
        key = connection.execute(_BY_DIGEST, {"digest": digest(secret)}).first()
    if key is None:
        return None
    return Access(key.team, key.role, key.role == "admin", key.max_priority, key.name)


def any_created(database: Database) -> bool:
    """Return whether a key was ever stored. From then on the API asks for one."""
    with database.read() as connection:
        return connection.scalar(_ANY) is not None


def any_created_in(settings: Settings) -> bool:
    """Like `any_created`, for a database that may not exist or be migrated yet."""
    with closing(Database(settings)) as database:
        if database.is_sqlite and not Path(str(database.url.database)).exists():
            return False
        with database.read() as connection:
            has_table = inspect(connection).has_table(api_keys.name)
        return has_table and any_created(database)


def _check_name(what: str, name: str) -> None:
    if not _NAME.fullmatch(name):
        raise IntershiftError(
            f"{what}: {quote(name)} must be up to 64 letters, digits and the signs . _ @ -, "
            "and begin with a letter or digit"
        )


def _check_folder_is_free(connection: Connection, team: str, known_teams: list[str]) -> None:
    """Refuse a new team whose folder in the exchange folder is in use. File systems may ignore case."""
    for other in known_teams:
        if other.lower() == team.lower():
            raise Conflict(f"--team: there is a team {other!r} already; spell it that way")
    for schedule in connection.execute(select(schedules).filter_by(team=DEFAULT_TEAM)):
        for path in filter(None, (schedule.source, schedule.destination)):
            if PurePosixPath(path).parts[0].lower() == team.lower():
                raise Conflict(
                    f"--team: the folder {team!r} would become this team's, but the schedule "
                    f"{schedule.name!r} uses {path!r}; choose another name, or move that schedule's files"
                )
