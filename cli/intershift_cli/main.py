"""The `intershift` command: its subcommands, and how errors become messages and exit codes."""

import atexit
import errno
import gc
import os
import sys
from pathlib import Path
from typing import Any

import click

from intershift.errors import IntershiftError, InvalidSolution
from intershift_cli import exits
from intershift_cli.commands import check, follow, keys, roles, schedule, solve, submit, warm_up
from intershift_cli.terminal import say


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of use, not of the alphabet."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(exits.INTERRUPTED)
        except IntershiftError as error:
            say(f"error: {error}")
            ctx.exit(exits.UNSOLVED if isinstance(error, InvalidSolution) else exits.BAD_INPUT)
        except MemoryError:
            say("error: there is not enough memory; split the input, or allow the program more")
            ctx.exit(exits.BAD_INPUT)
        except OSError as error:
            if error.errno == errno.EPIPE:  # As in `| head`, which Click ends quietly.
                raise
            say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
            ctx.exit(exits.BAD_INPUT)


@click.group(
    "intershift",
    cls=_Program,
    commands=[
        solve.solve,
        check.check,
        submit.submit,
        *follow.COMMANDS,
        schedule.schedule,
        *roles.COMMANDS,
        keys.keys,
        warm_up.warm_up,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit codes: 0, all solved; 1, some failed or had no placement; 2, bad usage or input.",
)
@click.version_option(package_name="intershift", message="%(package)s %(version)s")
def main() -> None:
    """Move intervals by the least total distance until their overlaps have the shape you want.

    \b
    intershift solve bookings.xlsx --target edgeless --group-by room --gap 10min -o fixed.xlsx
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # Closed by the caller, as some job runners do.
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
    # Nothing here multiplies matrices, and the threads that NumPy starts for that spin on every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Python's last search for garbage would go through every module, only to free what the exit frees.
    atexit.register(gc.freeze)
