"""Make, list and revoke API keys. Like `migrate`, these work on the database, so they need no key."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from intershift_cli.flags import DATA_DIR
from intershift_cli.terminal import local_time, say, table

if TYPE_CHECKING:
    from intershift_storage.database import Database

_data_dir = click.option("--data-dir", **DATA_DIR)


@click.group()
def keys() -> None:
    """Manage the API keys of teams.

    These commands work on the service's database, so give them its INTERSHIFT_DATABASE_URL or its folder.
    Once a key exists, the API asks for one.
    """


@keys.command()
@click.argument("name")
@click.option("--team", default="default", show_default=True, help="Whose work the key sees and makes.")
@click.option(
    "--role",
    type=click.Choice(["read", "write", "admin"]),
    default="write",
    show_default=True,
    help="An admin sees and changes the work of every team.",
)
@click.option(
    "--max-priority",
    type=click.IntRange(-(10**9), 10**9),
    metavar="N",
    help="The highest priority that it may give. Default: any.",
)
@_data_dir
def create(
    name: str,
    team: str,
    role: Literal["read", "write", "admin"],
    max_priority: int | None,
    data_dir: Path | None,
) -> None:
    """Make a key, and print it. It cannot be shown again."""
    from intershift_storage import keys

    with _database(data_dir) as database:
        is_first = not database.settings.api_keys and not keys.any_created(database)
        click.echo(keys.create(database, name, team, role, max_priority))
    say(f"Made the {role} key {name!r} of team {team!r}. Its user sets it as INTERSHIFT_API_KEY.")
    if is_first:
        say("From now on the API answers only requests that have a key.")


@keys.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print one key a line.")
@_data_dir
def list_(as_json: bool, data_dir: Path | None) -> None:
    """List the stored keys, without their secrets."""
    from intershift_storage import keys
    from intershift_storage.documents import optional_time

    with _database(data_dir) as database:
        stored = keys.list_keys(database)
    if as_json:
        for key in stored:
            times = {"created_at": optional_time(key.created_at), "revoked_at": optional_time(key.revoked_at)}
            click.echo(json.dumps(key._asdict() | times))
        return
    rows = []
    for key in stored:
        cap = "any" if key.max_priority is None else str(key.max_priority)
        state = "valid" if key.revoked_at is None else f"revoked {_local(key.revoked_at)}"
        rows.append((key.name, key.team, key.role, cap, _local(key.created_at), state))
    header = ("key", "team", "role", "max priority", "created", "state")
    click.echo("\n".join(table(header, rows, "<<<><<")) if rows else "No keys yet.")


@keys.command()
@click.argument("name")
@_data_dir
def revoke(name: str, data_dir: Path | None) -> None:
    """Refuse a key from its next request on. Its team's work and schedules go on."""
    from intershift_storage import keys

    with _database(data_dir) as database:
        keys.revoke(database, name)
    say(f"Revoked {name!r}.")


@contextmanager
def _database(data_dir: Path | None) -> Iterator["Database"]:
    from intershift_storage.schema import open_database
    from intershift_storage.settings import Settings

    with closing(open_database(Settings(data_dir=data_dir) if data_dir else Settings())) as database:
        yield database


def _local(seconds: float) -> str:
    return local_time(datetime.fromtimestamp(seconds, UTC))
