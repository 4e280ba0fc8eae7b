"""Words for people: messages on standard error, and numbers and tables that read well."""

import logging
import shlex
import shutil
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import click

CLEAR_LINE = "\r\x1b[K"
_WIDEST_CELL = 40


def say(message: str) -> None:
    """A message on standard error, in place of any progress line."""
    clear = CLEAR_LINE if sys.stderr.isatty() else ""
    click.echo(clear + "\n".join(map(harmless, message.split("\n"))), err=True)


class _LogToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def showing_log(name: str, level: int = logging.INFO) -> Iterator[None]:
    """Show what one of the library's loggers says from `level` up, such as that no worker is alive."""
    log, handler = logging.getLogger(name), _LogToTerminal()
    before = log.level
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before)


def harmless(text: str) -> str:
    """Spell out control characters, so that a name in a file cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def command(*words: str) -> str:
    """A command line to copy, naming the program as it was called if it is not on the PATH."""
    called = Path(sys.argv[0])
    if called.name == "__main__.py" and called.parent.name == "intershift_cli":
        return shlex.join([sys.executable, "-m", "intershift_cli", *words])
    hidden = called.name == "intershift" and not shutil.which("intershift")
    return shlex.join([str(called) if hidden else "intershift", *words])


def number(value: float) -> str:
    """With thousands separators, and without the last digits that adding floats leaves behind."""
    return f"{int(value):,}" if value == int(value) else f"{value:,.12g}"


def warn(text: str) -> None:
    say(f"warning: {text}")


def tell_warnings(warnings: Iterable[str] | None) -> None:
    for warning in warnings or ():
        warn(warning)


def local_time(moment: datetime | None) -> str:
    return "" if moment is None else f"{moment.astimezone():%Y-%m-%d %H:%M:%S %Z}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Lines of aligned columns. `align` holds `<` or `>` for each; the last column is never cut short."""
    cells = [[*(_shorten(harmless(cell)) for cell in row[:-1]), harmless(row[-1])] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip(align, widths, strict=True))
    return [f"  {layout.format(*row)}".rstrip() for row in cells]


def _shorten(cell: str) -> str:
    return cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 3] + "..."
