"""Compile ahead of use."""

import time

import click

from intershift_cli.terminal import say


@click.command("warm-up")
def warm_up() -> None:
    """Compile every method now, so that no later run waits for that.

    It takes about a minute, once for each installation and kind of processor. The code is kept beside the
    package, or else in the user's cache; NUMBA_CACHE_DIR names another folder.
    """
    from intershift.warming import warm_up_all  # Numba is too slow to load for a help text.

    began = time.monotonic()
    warm_up_all(lambda kind: say(f"Preparing {kind}."))
    say(f"Every method is ready, after {time.monotonic() - began:.0f} s.")
