"""Run a parser in a process of its own, where a hostile file can cost only so much and can be stopped."""

import contextlib
import pickle
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from intershift.errors import InvalidFile
from intershift.files.source.limits import Cancel, poll

_POLL_SECONDS = 0.1
# The folder that holds the package comes last, for a program that found it by other means than installing.
_PROGRAM = f"import sys; sys.path.append(sys.argv[1]); from {__name__} import serve; serve()"


class ParserFailed(Exception):
    """The process ended without an answer. Holds its exit code and what it wrote to standard error."""


def run_parser(
    kind: str, arguments: dict[str, Any], cancelled: Cancel, *, memory: int, seconds: int | None = None
) -> Any:
    """Return what `parse` in the module `process` of the folder `kind` makes of the arguments.

    An `InvalidFile` that it raises is raised here.
    """
    import subprocess  # The parser's process loads this module too, and needs neither of these.
    import tempfile

    command = [sys.executable, "-P", "-c", _PROGRAM, str(Path(__file__).parents[3])]
    # Through a file, since `communicate` stops feeding a pipe once it has timed out.
    with tempfile.TemporaryFile() as file:
        pickle.dump((kind, memory, seconds, arguments), file)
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
    if isinstance(found := pickle.loads(answer), InvalidFile):
        raise found
    return found


def serve() -> None:
    """The other side of `run_parser`."""
    kind, memory, seconds, arguments = pickle.load(sys.stdin.buffer)
    for limit, amount in (("RLIMIT_CORE", 0), ("RLIMIT_CPU", seconds), ("RLIMIT_AS", memory)):
        # Windows has no such limits, macOS refuses the last, and a lower one may hold already.
        with contextlib.suppress(ImportError, ValueError, OSError):
            import resource

            if amount is not None:
                resource.setrlimit(getattr(resource, limit), (amount, amount))
    parse = import_module(f"intershift.files.{kind}.process").parse
    try:
        found = parse(**arguments)
    except InvalidFile as refusal:
        found = refusal
    pickle.dump(found, sys.stdout.buffer)
