"""Run a parser in a process of its own, where a hostile file can cost only so much and can be stopped."""

import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from intershift.files.source.limits import Cancel, poll

_POLL_SECONDS = 0.1


class ParserFailed(Exception):
    """The process ended without an answer. Holds its exit code and what it wrote to standard error."""


def run_parser(script: Path, arguments: list[str], content: bytes, cancelled: Cancel) -> Any:
    """What the script pickles to standard output, given `content` on standard input."""
    # -P keeps the script's folder, whose modules are named like some of Python's own, off the import path.
    command = [sys.executable, "-P", str(script), *arguments]
    # Through a file, since `communicate` stops feeding a pipe once it has timed out.
    with tempfile.TemporaryFile() as file:
        file.write(content)
        file.seek(0)
        with subprocess.Popen(command, stdin=file, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            try:
                while True:
                    try:
                        answer, complaint = process.communicate(timeout=_POLL_SECONDS)
                        break
                    except subprocess.TimeoutExpired:
                        poll(cancelled)
            finally:
                process.kill()
    if process.returncode:
        raise ParserFailed(process.returncode, complaint.decode(errors="replace"))
    return pickle.loads(answer)
