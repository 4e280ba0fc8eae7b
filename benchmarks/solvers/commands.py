"""How long the command takes on small files."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.solvers.figure import Figure

EXAMPLES = Path(__file__).parents[2] / "examples"
_FLAGS = {
    "bookings.xlsx": ("--target", "edgeless", "--group-by", "room", "--gap", "10min"),
    "relays.json": (),
}


def _run(*arguments: str | Path, **environment: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "intershift_cli", *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began


def command_line() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        table, document = Path(folder, "small.csv"), Path(folder, "small.json")
        table.write_text("start,end\n0,2\n1,3\n2,4\n")
        document.write_text(json.dumps({"intervals": [[600, 720], [660, 750], [780, 840], [810, 870]]}))
        files = {"equal lengths": table, "unequal lengths": document}
        times = {
            name: min(_run("solve", path, "--target", "edgeless") for _ in range(3))
            for name, path in files.items()
        }
    yield Figure("`intershift solve` on a small file", times, " s", 1)
    yield Figure("`intershift --help`", {"": min(_run("--help") for _ in range(3))}, " s", 0.3)


def first_use() -> Iterator[Figure]:
    """An empty folder for compiled code stands for a new installation."""
    ratios, times = {}, {}
    for name, flags in _FLAGS.items():
        with tempfile.TemporaryDirectory() as folder:
            first, second = (_run("solve", EXAMPLES / name, *flags, NUMBA_CACHE_DIR=folder) for _ in range(2))
        ratios[name], times[name] = first / second, first
    yield Figure("The first `intershift solve` of an example", times, " s", None)
    yield Figure("The same, against the second", ratios, "x", 3, 1.5)
