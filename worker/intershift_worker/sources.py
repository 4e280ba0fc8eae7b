"""Reading a schedule's source as it runs, at a due time or by hand."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from operator import itemgetter
from typing import IO, TypeVar

from intershift.errors import IntershiftError, InvalidInstance
from intershift.files.opening import NOTHING
from intershift.wording import some_named
from intershift_storage import runs
from intershift_storage.database import Database, storable
from intershift_storage.documents import Schedule, format_time
from intershift_storage.intake import Submitted
from intershift_storage.runs import DATE, Source
from intershift_worker.exchange import Exchange, Refused
from intershift_worker.reading import Reading, Sent, explain
from intershift_worker.schedule_checks import for_reader

log = logging.getLogger(__name__)

Ran = TypeVar("Ran")

# A file that changed this recently is probably still being copied.
_SETTLE_SECONDS = 1.0
_TRIES = 10
_NAMED = 5


class _StillChanging(Exception):
    """A file changed while it was read."""


class _NoInstance(Exception):
    """The files do not even hold a header."""


def run_with_source(
    database: Database,
    schedule: Schedule,
    run: Callable[[Source], Ran],
    by_hand: bool,
    stopping: Callable[[], bool],
    check: bool = False,
) -> Ran:
    """Call `run` with what the source holds. If that proves unreadable, call it again with the reason.

    With `check`, every instance is checked as it is read, and not only once a worker has it.
    """
    pattern = str(schedule.source).replace(DATE, runs.date_of_run(schedule, database.now(), by_hand))
    trouble = f"{pattern} kept changing while it was read; write it under another name, and rename it"
    for _ in range(_TRIES):
        try:
            with ExitStack() as stack:
                return run(_open(database, schedule, pattern, stack, stopping, check))
        except _StillChanging:
            continue
        except _NoInstance:
            return run(Source(f"read {pattern}").as_empty())
        except (InvalidInstance, Refused) as error:
            trouble = f"{pattern} cannot be read: {explain(error)}"
        except OSError as error:
            trouble = f"{pattern} cannot be read: {error.strerror}"
        except IntershiftError:
            raise
        except Exception as error:  # Left due, it would fail in the same way for ever, with nobody told.
            log.exception("schedule %r could not read its source", schedule.name)
            trouble = f"{pattern} cannot be read: internal error: {error!r}"
        break
    return run(Source(trouble, outcome="source_unreadable"))


def _open(
    database: Database,
    schedule: Schedule,
    pattern: str,
    stack: ExitStack,
    stopping: Callable[[], bool],
    check: bool,
) -> Source:
    exchange = Exchange(database)
    if not (paths := exchange.find(pattern)):
        return Source(f"there is no {pattern} in {exchange.name}", outcome="source_missing")
    opened = [stack.enter_context(exchange.open(path)) for path in paths]
    states = _states(opened)
    names = list(map(storable, paths))  # A name on disk need not be valid UTF-8.
    if 0 <= (age := time.time() - max(changed for changed, _ in states)) < _SETTLE_SECONDS:
        time.sleep(_SETTLE_SECONDS - age)
    options, strict = for_reader(schedule.options), schedule.options.get("strict", False)
    reading = Reading(
        database.settings, [Sent(*each) for each in zip(opened, names, strict=True)], options, stopping
    )
    upload = reading.many(check=check or strict, strict=strict)

    def unless_changed() -> Iterator[Submitted]:
        try:
            yield from upload.instances
        except InvalidInstance as error:
            if _states(opened) == states:
                are_all_empty = len(opened) == 1 or not any(size for _, size in states)
                if error.cause == NOTHING and are_all_empty:
                    raise _NoInstance from None
                raise
        if _states(opened) != states:
            raise _StillChanging

    dated = [(name, changed) for name, (changed, _) in zip(names, states, strict=True)]
    named = [f"{name} of {format_time(changed)}" for name, changed in dated]
    return Source(
        f"read {some_named(named[:_NAMED], len(named))}",
        upload._replace(instances=unless_changed()),
        oldest_file=min(dated, key=itemgetter(1)),
    )


def _states(files: list[IO[bytes]]) -> list[tuple[float, int]]:
    return [(state.st_mtime, state.st_size) for state in (os.fstat(file.fileno()) for file in files)]
