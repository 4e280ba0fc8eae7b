"""The exchange folder, where schedules find their sources and leave their results. No path leads out.

A path is resolved first, and refused if it ends outside. It is then opened one step at a time with no link
followed, so a link that appears in between is refused too.
"""

import os
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import IO

from intershift.errors import IntershiftError, quote
from intershift_storage import teams
from intershift_storage.database import Database
from intershift_storage.tables import DEFAULT_TEAM

_LONGEST_PATH = 1000
_MOST_MATCHES = 500
_FOLDER = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW
_WILDCARDS = frozenset("*?[")


class Refused(IntershiftError):
    """A path that can never be used."""


class Exchange:
    """The folder of the database's team.

    That is the folder with the team's name. The team `default` has all the rest of the exchange folder.
    """

    def __init__(self, database: Database) -> None:
        folder, self._team = database.settings.exchange_dir, database.access.team
        if folder is None:
            raise Refused("files are off until the operator sets INTERSHIFT_EXCHANGE_DIR")
        self._foreign: set[str] = set()
        #: The folder, for messages.
        self.name = "the exchange folder"
        if self._team == DEFAULT_TEAM:
            self._foreign = {team.lower() for team in teams.list_names(database)} - {DEFAULT_TEAM}
        else:
            folder /= self._team
            self.name = f"the folder {self._team} of the exchange folder"
        self._root = Path(os.path.realpath(folder))

    def check(self, path: str) -> None:
        """Refuse a path, as a user gave it, that can never be used."""
        has_control = any(unicodedata.category(each) in ("Cc", "Cs") for each in path)
        if has_control or len(path) > _LONGEST_PATH or not PurePosixPath(path).name or path.endswith("/"):
            raise Refused(f"{quote(path)} is not the name of a file")
        self._resolve(path)

    def find(self, pattern: str) -> list[str]:
        """The paths that match, by name. Wildcards pass over hidden files and spreadsheets' lock files."""
        self.check(pattern)
        found = [PurePosixPath()]
        for part in PurePosixPath(pattern).parts:
            found = [folder / name for folder in found for name in self._matches(folder, part)]
            if len(found) > _MOST_MATCHES:
                raise Refused(f"{quote(pattern)} matches more than {_MOST_MATCHES} files")
        return [str(path) for path in found if not (self._root / path).is_dir()]

    def open(self, path: str) -> IO[bytes]:
        with self.folder_of(path) as (folder, name):
            # Without O_NONBLOCK, a named pipe would wait for a writer.
            descriptor = os.open(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=folder)
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            os.close(descriptor)
            raise Refused(f"{quote(path)} is not an ordinary file")
        return os.fdopen(descriptor, "rb")

    @contextmanager
    def folder_of(self, path: str, create: bool = False) -> Iterator[tuple[int, str]]:
        """A descriptor of the folder that holds `path`, and the name in it."""
        *steps, name = self._resolve(path)
        if create and self._team != DEFAULT_TEAM:
            self._root.mkdir(exist_ok=True)
        folder = os.open(self._root, _FOLDER)
        try:
            for step in steps:
                if create:
                    with suppress(FileExistsError):
                        os.mkdir(step, dir_fd=folder)
                outer, folder = folder, os.open(step, _FOLDER, dir_fd=folder)
                os.close(outer)
            yield folder, name
        finally:
            os.close(folder)

    def _resolve(self, path: str) -> tuple[str, ...]:
        """Return the steps from the team's folder to where `path` really leads."""
        given = PurePosixPath(path)
        real = Path(os.path.realpath(self._root / given))
        if given.is_absolute() or ".." in given.parts or self._root not in real.parents:
            raise Refused(f"{quote(path)} leads out of {self.name}; give a path inside it, with no ..")
        steps = real.relative_to(self._root).parts
        if steps[0].lower() in self._foreign:
            raise Refused(f"{quote(path)} is in the folder of the team {steps[0]!r}; use a key of that team")
        return steps

    def _matches(self, folder: PurePosixPath, part: str) -> list[str]:
        names = []
        with suppress(FileNotFoundError, NotADirectoryError), self.folder_of(f"{folder}/*") as (opened, _):
            names = os.listdir(opened)  # noqa: PTH208
        if not folder.parts:
            names = [name for name in names if name.lower() not in self._foreign]
        if part in names or _WILDCARDS.isdisjoint(part):
            return [name for name in names if name == part]
        return sorted(name for name in names if fnmatchcase(name, part) and not name.startswith((".", "~$")))
