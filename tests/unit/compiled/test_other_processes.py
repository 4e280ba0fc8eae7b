"""Kernels among other code: a compiler in the background, the host's own Numba, and forks."""

import json
import os
import subprocess
import sys
import threading
import time

import numba
import pytest

from intershift.compiled import native, working_clock
from intershift.compiled.clock import standing_still
from intershift.compiled.turns import turn_to_compile

SUMS = """
import numpy as np
from intershift.compiled import expect_a_short_life, is_being_compiled_elsewhere, kernel, linear_kernel

@kernel
def count_to(last):
    total = 0
    for _ in range(last):
        total += 1
    return total

@linear_kernel
def add_up(values):
    total = 0
    for value in values:
        total += value
    return total

def run(count):
    expect_a_short_life()
    total = add_up(np.arange(count))
    stats = add_up.compiled.stats
    print([total, len(add_up.compiled.signatures), stats.cache_hits.total()])

def ask(last):
    expect_a_short_life()
    print(int(is_being_compiled_elsewhere(count_to, last)))

def count(*lasts):
    expect_a_short_life()
    add_up(np.arange(20_000))
    print([[count_to(last), len(count_to.compiled.signatures)] for last in lasts])
"""


@pytest.fixture
def add_up(tmp_path):
    """Gives the sum, how many compiled forms the process had, and how many of those it found on disk."""
    (tmp_path / "sums.py").write_text(SUMS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "store"), "PYTHONPATH": str(tmp_path)}

    def run(count, function="run"):
        command = [sys.executable, "-c", f"import sums; sums.{function}({count})"]
        return json.loads(subprocess.check_output(command, env=environment))

    return run


@pytest.mark.thorough
def test_a_first_run_does_not_wait_and_a_later_one_finds_the_code(add_up, tmp_path):
    assert add_up(20_000) == [199_990_000, 0, 0]
    deadline = time.monotonic() + 120
    while not list(tmp_path.rglob("*.nbc")) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert add_up(20_000) == [199_990_000, 1, 1]


@pytest.mark.thorough
def test_input_too_large_for_python_is_compiled_at_once(add_up):
    assert add_up(2_000_000) == [1_999_999_000_000, 1, 0]


@pytest.mark.thorough
def test_any_kernel_runs_as_python_until_it_has_much_to_do(add_up):
    assert add_up("1000, 10**7", "count") == [[1000, 0], [10**7, 1]]


@pytest.mark.thorough
def test_a_caller_that_can_do_without_a_kernel_is_told_when_it_is_ready(add_up, tmp_path):
    assert add_up(5, "ask") == 1
    deadline = time.monotonic() + 120
    while not list(tmp_path.rglob("*.nbc")) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert add_up(5, "ask") == 0


def test_one_compiles_at_a_time_and_the_others_do_not_wait_for_ever(tmp_path):
    with turn_to_compile(tmp_path, "sums", 0) as first, turn_to_compile(tmp_path, "sums", 0.1) as second:
        assert (first, second) == (True, False)
    with (
        turn_to_compile(tmp_path, "sums", 0) as later,
        turn_to_compile(tmp_path / "gone", "sums", 0) as alone,
    ):
        assert (later, alone) == (True, True)


def test_the_hosts_own_compiling_neither_stops_the_clock_nor_is_announced(caplog, monkeypatch):
    monkeypatch.setattr(native._compiling, "told", False)
    caplog.set_level("INFO")
    began, on_the_clock = time.monotonic(), working_clock()
    assert numba.njit(lambda number: number + 1)(1) == 2
    assert working_clock() - on_the_clock > (time.monotonic() - began) / 2
    assert "Compiling" not in caplog.text


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_clock_runs_in_a_child_that_was_forked_while_another_thread_had_stopped_it():
    stopped, forked = threading.Event(), threading.Event()

    def stop_the_clock():
        with standing_still():
            stopped.set()
            forked.wait()

    thread = threading.Thread(target=stop_the_clock)
    thread.start()
    stopped.wait()
    if not (child := os.fork()):
        before = working_clock()
        time.sleep(0.01)
        os._exit(0 if working_clock() > before else 1)
    forked.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0
