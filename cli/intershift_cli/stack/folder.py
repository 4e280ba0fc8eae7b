"""One service at a time on a data folder."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from intershift.errors import IntershiftError


class FolderInUse(IntershiftError):
    """Another service runs on the folder. `url` is None unless that service is there to stay."""

    def __init__(self, folder: Path, url: str | None) -> None:
        holder = f"the service at {url}" if url else "a command run with --embedded"
        super().__init__(f"{folder} is already in use by {holder}; choose another folder with --data-dir")
        self.url = url


@contextmanager
def claim_folder(folder: Path, url: str | None) -> Iterator[None]:
    """Hold the folder, and leave `url` there for others who want it.

    The lock is the kernel's, so it ends with its process and a crash leaves nothing to clean up.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "service.lock").open("a+", encoding="utf-8") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.seek(0)
            raise FolderInUse(folder, lock.read() or None) from None
        lock.truncate(0)
        lock.write(url or "")
        lock.flush()
        yield
