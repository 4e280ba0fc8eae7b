"""Writing the destinations of runs. `intershift_storage.history` says why each appears exactly once."""

import logging
import os
import secrets
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from intershift import files
from intershift.errors import Cancelled, IntershiftError
from intershift.files.output.losses import Warn
from intershift_storage import history, ids
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.history import Export
from intershift_storage.logs import name_schedule
from intershift_storage.results import Results
from intershift_worker import rendering
from intershift_worker.exchange import Exchange

log = logging.getLogger(__name__)

# After each failure of the disk, which may pass. After the last, the run is recorded as not written.
_PAUSES = (1, 4, 15)
_BINARY = {"xlsx", "xlsm", "xltx", "xltm", "parquet"}


class Exporter:
    def __init__(self, database: Database, stopping: Callable[[], bool]) -> None:
        self._database = database
        self._stopping = stopping
        # By run: how often it has failed, and when to try again.
        self._failures: dict[int, tuple[int, float]] = {}

    def write_pending(self) -> None:
        pending = history.pending_exports(self._database)
        self._failures = {each.key: self._failures.get(each.key, (0, 0)) for each in pending}
        for export in pending:
            if time.monotonic() >= self._failures[export.key][1] and not self._stopping():
                self._try(export)

    def _try(self, export: Export) -> None:
        try:
            if export.draft is None and history.is_superseded(self._database, export):
                history.end_export(self._database, export, "a later run has written the destination")
                return
            exchange = Exchange(self._database.as_team(export.team))
            with exchange.folder_of(export.destination, create=True) as place:
                if export.draft is None:
                    warnings: list[str] = []
                    draft = self._write_draft(export, self._content(export, warnings.append), *place)
                    if not history.adopt_draft(self._database, export, draft, warnings):
                        _remove(draft, place[0])
                        return
                    export = export._replace(draft=draft)
                _rename_draft(export, *place)
        except (DatabaseUnavailable, Cancelled):
            raise
        except Exception as error:
            self._fail(export, error)
        else:
            history.end_export(self._database, export)
            log.info("%s wrote %r", name_schedule(export.team, export.schedule), export.destination)

    def _fail(self, export: Export, error: Exception) -> None:
        cause = error.strerror if isinstance(error, OSError) else str(error)
        trouble = f"{export.destination} could not be written: {cause}"
        log.warning(
            "%s: %s",
            name_schedule(export.team, export.schedule),
            trouble,
            exc_info=not isinstance(error, OSError | IntershiftError),
        )
        failures, _ = self._failures[export.key]
        if isinstance(error, OSError) and failures < len(_PAUSES):
            self._failures[export.key] = failures + 1, time.monotonic() + _PAUSES[failures]
        else:
            history.end_export(self._database, export, trouble, failed=True)

    def _write_draft(self, export: Export, content: Iterator[bytes], folder: int, name: str) -> str:
        draft = f"{_prefix(export)}{secrets.token_hex(4)}.partial"
        descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666, dir_fd=folder)
        try:
            with os.fdopen(descriptor, "wb") as file:
                with suppress(FileNotFoundError):  # The older file's permissions pass to the new one.
                    older = os.stat(name, dir_fd=folder, follow_symlinks=False)
                    if stat.S_ISDIR(older.st_mode):
                        raise IntershiftError("it is a folder")
                    os.fchmod(descriptor, older.st_mode & 0o777)
                file.writelines(content)
                file.flush()
                os.fsync(descriptor)
            os.fsync(folder)
        except BaseException:
            _remove(draft, folder)
            raise
        return draft

    def _content(self, export: Export, warn: Warn) -> Iterator[bytes]:
        results = Results(self._database, ids.batch_id(export.batch), with_instances=True)
        pages = results.in_order()
        if export.rewrite:
            original = rendering.find_original(self._database, export.batch)
            check_rewritten_name(export.destination, original.reading["extension"])
            blocks = rendering.rewritten(self._database, original, pages, self._stopping, warn)
        else:
            blocks = rendering.streamed(pages, files.output_format(export.destination), self._stopping, warn)
        yield from rendering.gzipped(blocks) if export.destination.lower().endswith(".gz") else blocks


def _rename_draft(export: Export, folder: int, name: str) -> None:
    with suppress(FileNotFoundError):  # It has been renamed already.
        os.rename(str(export.draft), name, src_dir_fd=folder, dst_dir_fd=folder)
    with suppress(OSError):
        os.fsync(folder)
        for left in os.listdir(folder):
            if left.startswith(_prefix(export)):  # By schedulers that were killed, or that came second.
                _remove(left, folder)


def check_rewritten_name(destination: str, extension: str) -> None:
    """Refuse a workbook or Parquet under another extension, and the reverse: no program would open it."""
    named = destination.lower().removesuffix(".gz").rpartition(".")[2]
    if named != extension and not _BINARY.isdisjoint((named, extension)):
        raise IntershiftError(
            f"the source is rewritten as a .{extension} file, so end the destination's name so"
        )


def _prefix(export: Export) -> str:
    return f".intershift-{export.batch}-{export.finished_at:.3f}-"


def _remove(name: str, folder: int) -> None:
    with suppress(OSError):
        os.unlink(name, dir_fd=folder)
