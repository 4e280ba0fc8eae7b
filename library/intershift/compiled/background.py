"""Compile kernels in another process, which may outlive this one. Later runs find the code on disk."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from intershift.compiled.turns import turn_to_compile

_NICENESS = 10


@cache
def compile_elsewhere(module: str, name: str, signature: tuple[Any, ...], folder: str) -> None:
    """Ask for one kernel, whose code belongs in `folder`. If that fails, the next run only asks again."""
    with suppress(OSError, pickle.PicklingError):
        requests = _compiler(os.getpid()).stdin
        assert requests is not None
        requests.write(pickle.dumps((module, name, signature, folder)))


@cache
def _compiler(_process: int) -> "subprocess.Popen[bytes]":
    """A forked child gets one of its own."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as it; it.serve()"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def serve() -> None:
    """Compile what is asked for until the asking process has ended."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError):
        while True:
            module, name, signature, folder = pickle.load(sys.stdin.buffer)
            with turn_to_compile(folder, name, patience=0) as is_mine:
                if is_mine:
                    getattr(import_module(module), name).compiled.compile(signature)
