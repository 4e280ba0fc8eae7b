"""A service that lasts for one command."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from intershift.errors import IntershiftError
from intershift_api.address import listen
from intershift_cli.progress import Progress
from intershift_cli.stack.folder import FolderInUse, claim_folder
from intershift_cli.stack.service import local_url, running_service, wait_until_answering
from intershift_cli.terminal import say, showing_log
from intershift_storage.settings import Settings


@contextmanager
def embedded_service(settings: Settings) -> Iterator[str]:
    """The URL of a service on the settings' folder: the `serve` that runs there, or else a new one."""
    with ExitStack() as stack:
        if url := _claim_or_join(settings.data_dir, stack):
            say(f"Using the service that already runs on {settings.data_dir}, at {url}.")
            yield url
            return
        if settings.redis_url:
            _check_queue(settings)
        say(f"Starting the service in {settings.data_dir}.")
        log_path = settings.data_dir / "embedded.log"
        log = stack.enter_context(log_path.open("wb"))
        listener = stack.enter_context(listen(settings, "127.0.0.1", 0))
        supervisor = stack.enter_context(running_service(settings, listener, log=log, is_brief=True))
        with Progress("Starting"):
            wait_until_answering(f"{local_url(listener)}/readyz", supervisor, str(log_path))
        yield local_url(listener)


def _check_queue(settings: Settings) -> None:
    """`serve` can wait for a Redis that is away. A command should not."""
    from intershift_worker.queue import Queue, QueueUnavailable

    try:
        with showing_log("intershift_worker", logging.ERROR), closing(Queue(settings)) as queue:
            queue.try_writing()
    except QueueUnavailable as error:
        raise IntershiftError(f"INTERSHIFT_REDIS_URL cannot be reached: {error}") from None


def _claim_or_join(folder: Path, stack: ExitStack) -> str | None:
    """Another embedded run may end at any moment, so it is waited for and not joined."""
    told = False
    while True:
        try:
            stack.enter_context(claim_folder(folder, None))
        except FolderInUse as in_use:
            if in_use.url:
                return in_use.url
        else:
            return None
        if not told:
            say(f"Waiting for another command that uses {folder} ...")
            told = True
        time.sleep(0.2)
