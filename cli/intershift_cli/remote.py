"""Reach the service that the flags name."""

import functools
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intershift_cli import exits
from intershift_cli.flags import service_flags
from intershift_cli.terminal import command, say, showing_log

if TYPE_CHECKING:
    from intershift.client import Batch, Client, Job

# A service that has never answered is probably not running. One that has may be restarting.
_FIRST_CONTACT_SECONDS = 3.0
_OUTAGE_SECONDS = 300.0


@dataclass
class Remote:
    url: str | None
    embedded: bool
    data_dir: Path | None
    team: str | None = None

    def __post_init__(self) -> None:
        if self.url and self.embedded:
            raise click.UsageError("give --url or --embedded, not both")
        if self.data_dir and not self.embedded:
            raise click.UsageError("--data-dir goes with --embedded")

    @contextmanager
    def connect(self) -> Iterator["Client"]:
        """A client for the length of a command, which ends with exit code 1 if the service stays away."""
        from intershift.client import Client, ServiceUnavailable

        with ExitStack() as stack:
            url, key = self._start(stack) if self.embedded else (self.url, None)
            client = stack.enter_context(
                Client(url, key, retry_seconds=_FIRST_CONTACT_SECONDS, team=self.team)
            )
            try:
                with showing_log("intershift.client", logging.ERROR):
                    client.status()
                client.retry_seconds = _OUTAGE_SECONDS
                with showing_log("intershift.client"):
                    yield client
            except ServiceUnavailable as error:
                say(f"error: {error}")
                if error.status is None and not self.embedded:
                    say(f"Start one with `{command('serve')}`, name another with --url, or add --embedded.")
                sys.exit(exits.UNSOLVED)

    def command(self, *words: str) -> str:
        """A command line that reaches the same service."""
        if self.team is not None:
            words = (*words, "--team", self.team)
        if self.embedded:
            return command(*words, "--embedded", *self._folder())
        # A password in the URL is not repeated on the screen.
        return command(*words, *(["--url", self.url] if self.url and "@" not in self.url else []))

    def serve_command(self) -> str:
        return command("serve", *self._folder())

    def _folder(self) -> list[str]:
        return ["--data-dir", str(self.data_dir)] if self.data_dir else []

    def _start(self, stack: ExitStack) -> tuple[str, str | None]:
        from intershift_cli.stack.embedded import embedded_service
        from intershift_storage.settings import Settings

        settings = Settings(data_dir=self.data_dir) if self.data_dir else Settings()
        key = settings.api_keys[0].get_secret_value() if settings.api_keys else None
        return stack.enter_context(embedded_service(settings)), key


def with_remote(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command the service flags, gathered in its parameter `remote`."""

    @functools.wraps(function)
    def gathered(
        url: str | None, embedded: bool, data_dir: Path | None, team: str | None, **parameters: Any
    ) -> None:
        function(remote=Remote(url, embedded, data_dir, team), **parameters)

    team = click.option("--team", metavar="NAME", help="With an admin's key: act for this team alone.")
    return team(service_flags(gathered))


def find(client: "Client", id: str) -> "Batch | Job":
    return client.job(id) if id.startswith("j-") else client.batch(id)
