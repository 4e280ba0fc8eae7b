"""Say how files are read and where they break the target."""

import json
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from intershift.wording import counted
from intershift_cli import exits
from intershift_cli.flags import Command, input_files, instance_flags, reading_flags
from intershift_cli.sources import checked_flags, named_sources
from intershift_cli.terminal import harmless, say, table, tell_warnings

if TYPE_CHECKING:
    from intershift.checks import Check
    from intershift.tables.account import Account

_MOST_CLASHES = 50
_MOST_FILES = 3


@click.command(cls=Command)
@input_files
@instance_flags
@reading_flags
@click.option("--json", "as_json", is_flag=True, help="Print it all as one object.")
def check(files: Sequence[str], as_json: bool, **options: Any) -> None:
    """Say how a file is read, and list its clashes.

    Nothing is solved. Without --target, it looks for overlaps. Exits with 0 if the target is met, and with
    1 if not.
    """
    from intershift.checks import check_files

    options = checked_flags(options)
    found = check_files(named_sources(files), options)
    tell_warnings(found.warnings)
    for error in found.errors:
        say(f"error: {error}")
    click.echo(json.dumps(found.to_dict()) if as_json else "\n".join(map(harmless, _lines(found))))
    if found.error_count == found.instances:
        sys.exit(exits.BAD_INPUT)
    sys.exit(exits.SOLVED if found.met else exits.UNSOLVED)


def _lines(found: "Check") -> Iterator[str]:
    yield found.report.summary
    for file in found.report.files[:_MOST_FILES]:
        yield from _about(file, named=found.report.several)
    yield ""
    target = f"target {', '.join(found.targets)}"
    if found.error_count:
        yield f"{counted(found.error_count, 'instance')} of {found.instances:,} cannot be read."
    if found.clash_count:
        clashes = counted(found.clash_count, "clash")
        yield f"{'' if found.counted_all else 'At least '}{clashes} with the {target}:"
        for clash in found.clashes[:_MOST_CLASHES]:
            yield f"  {clash.instance}: {clash.text}" if clash.instance else f"  {clash.text}"
        if (more := found.clash_count - _MOST_CLASHES) > 0:
            yield f"  and {more:,} more"
    elif found.targets:
        yield f"The others meet the {target}." if found.error_count else f"No clashes: the {target} is met."


def _about(file: "Account", *, named: bool) -> Iterator[str]:
    from intershift.tables.account import rows_named

    if not file.header:
        return
    first = file.first_rows[0]["cells"] if file.first_rows else [""] * len(file.header)
    rows = [
        (
            str(column["number"]),
            column["header"],
            (column["role"] or "-").replace("_", " "),
            " ".join(cell.split())[:60],
        )
        for column, cell in zip(file.to_dict()["columns"], first, strict=True)
    ]
    yield ""
    if named:
        yield f"{file.name}:"
    yield from table(("", "column", "read as", "first row"), rows, "><<<")
    if file.set_aside:
        yield ""
    for reason, numbers in file.set_aside.items():
        yield f"Set aside ({reason}): {rows_named(numbers, 30)}"
