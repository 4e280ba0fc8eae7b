"""How a writer says what its file cannot hold."""

import logging
from collections.abc import Callable

Warn = Callable[[str], object]


def log_warning(text: str) -> None:
    """A script shows this on standard error, and a service in its log."""
    logging.getLogger("intershift.files").warning(text)
