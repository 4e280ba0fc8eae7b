"""Run the service: all of it, or one role."""

import signal
import socket
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal

import click

from intershift.errors import IntershiftError
from intershift_cli.flags import DATA_DIR
from intershift_cli.garbage import seldom_collecting
from intershift_cli.terminal import say

_host = click.option(
    "--host", default="127.0.0.1", show_default=True, help="Any but a loopback one needs a key."
)
_port = click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port."
)
_workers = click.option(
    "--workers",
    type=click.IntRange(1),
    help="How many processes solve. Default: one for each core, within a CPU quota.",
)
_check = click.option(
    "--check", is_flag=True, help="Start nothing; exit 0 if this role is alive on this host, and 1 if not."
)


@click.command()
@_host
@_port
@click.option("--data-dir", **DATA_DIR)
@_workers
def serve(host: str, port: int, data_dir: Path | None, workers: int | None) -> None:
    """Run the whole service until Ctrl-C.

    The API, the workers and the scheduler are restarted if they end. The database is SQLite and the queue
    is built in, unless INTERSHIFT_DATABASE_URL or INTERSHIFT_REDIS_URL names another.
    """
    from intershift_api.address import listen
    from intershift_cli.stack.folder import claim_folder
    from intershift_cli.stack.service import local_url, running_service, wait_until_answering
    from intershift_storage.settings import Settings

    settings = Settings(data_dir=data_dir) if data_dir else Settings()
    with suppress(KeyboardInterrupt), listen(settings, host, port) as listener:
        url = local_url(listener)
        with claim_folder(settings.data_dir, url), running_service(settings, listener, workers) as supervisor:
            wait_until_answering(f"{url}/healthz", supervisor, "the messages above")
            say(f"Intershift is at {url}, with its data in {settings.data_dir}. Ctrl-C stops it.")
            try:
                while True:
                    signal.pause()
            finally:
                say("Stopping; unfinished work goes on at the next start.")


@click.command()
@_host
@_port
@click.option("--fd", type=int, hidden=True, help="A listening socket that `serve` hands down.")
def api(host: str, port: int, fd: int | None) -> None:
    """Run the HTTP API and the dashboard."""
    with seldom_collecting():
        from intershift_api.server import run_api
        from intershift_storage.settings import Settings

    run_api(Settings(), host, port, None if fd is None else socket.socket(fileno=fd))


@click.command()
@_workers
@_check
@click.option("--brief", is_flag=True, hidden=True)  # For `--embedded`.
def worker(workers: int | None, check: bool, brief: bool) -> None:
    """Run a worker, which solves jobs."""
    if check:
        _exit_unless_alive("worker")
        return
    with seldom_collecting():
        from intershift_storage.settings import Settings
        from intershift_worker.worker import run_worker

    run_worker(Settings(), workers, is_brief=brief)


@click.command()
@_check
def scheduler(check: bool) -> None:
    """Run the scheduler, for due and lost work."""
    if check:
        _exit_unless_alive("scheduler")
        return
    with seldom_collecting():
        from intershift_storage.settings import Settings
        from intershift_worker.scheduler import run_scheduler

    run_scheduler(Settings())


@click.command()
@click.option("--data-dir", **DATA_DIR)
@seldom_collecting()
def migrate(data_dir: Path | None) -> None:
    """Create the database's tables, or bring them up to date. Roles of an older release must have stopped."""
    from intershift_storage import schema
    from intershift_storage.settings import Settings

    schema.migrate(Settings(data_dir=data_dir) if data_dir else Settings(), say)
    say("The database is up to date.")


@seldom_collecting()
def _exit_unless_alive(role: Literal["worker", "scheduler"]) -> None:
    from intershift_storage.processes import count_alive
    from intershift_storage.schema import open_database
    from intershift_storage.settings import Settings

    host = socket.gethostname()
    try:
        with closing(open_database(Settings())) as database:
            if count_alive(database, role, host):
                return
        say(f"error: no {role} on {host} has reported within its lease")
    except IntershiftError as error:  # Docker keeps exit code 2 for itself.
        say(f"error: {error}")
    sys.exit(1)


COMMANDS = [serve, api, worker, scheduler, migrate]
