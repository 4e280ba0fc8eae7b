"""Kernels run uncompiled until that stops paying, and do the same either way."""

import os
import random
import subprocess
import sys
import threading
import time
from pathlib import Path

import numba
import numpy as np
import pytest

import intershift
from intershift import Cancelled, compiled, solve
from intershift.compiled import Kernel, kernel, never_compiling, working_clock
from intershift.compiled.clock import standing_still
from intershift.compiled.uncompiled import Allowance
from intershift.many import solve_stored
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.random import draw_below
from intershift.solvers.ticks.conversion import to_ticks
from intershift.solvers.ticks.horizon import spell_out
from intershift.solvers.timetable.local_search.annealing import Run, anneal
from intershift.solvers.timetable.model.building import build_timetable
from tests.support.bits import bits
from tests.support.instances import TARGETS, known_cases, plain_document, random_document

ROOT = Path(__file__).parents[3]
EXAMPLES = {
    "relays.json": [],
    "bookings.xlsx": ["--target", "edgeless", "--group-by", "room", "--gap", "10min"],
}


def small_instances():
    rng = random.Random(5)
    yield from intershift.read(
        ROOT / "examples/bookings.xlsx", target="edgeless", gap="10min", group_by="room"
    )
    for target in TARGETS:
        yield from (plain_document(rng, target) | {"method": "auto"} for _ in range(4))
        for objective in ("total", "max", "squared"):
            document = random_document(rng, target, 5, 12, [4], weights=True, limits=True)
            yield (
                document | {"objective": objective} | ({} if target in TARGETS[3:5] else {"order": "sorted"})
            )
    for target in TARGETS[:2]:  # Search keeps records, and hashes with products that wrap.
        yield from (random_document(rng, target, 5, 6, [2, 3, 5], weights=True, pins=True) for _ in range(3))
    yield {"target": "edgeless", "boxes": [(0, 0), (0.5, 0.2), (0.3, 0.9), (1, 0.4)]}
    yield from (case["instance"] for case in known_cases("circles")[:3])


@pytest.mark.thorough
def test_annealing_makes_the_same_moves_either_way(monkeypatch):
    rows = [
        {"start": i * 7 % 20, "length": 2 + i % 3, "uses": [i % 2], "kind": i % 2, "optional": i > 9}
        for i in range(12)
    ]
    rules = {"interchangeable": [[0, 1]], "separations": {0: {1: 1}}, "bounds": [0, 24]}
    instance = intershift.Instance.from_dict({"target": "edgeless", "intervals": rows, **rules})
    calendar = spell_out(instance.shapes, instance.options, None, 1)
    timetable, _ = build_timetable(to_ticks(instance.shapes, instance.options, calendar=calendar).problem)
    everyone = np.ones(12, np.bool_)

    def annealed():
        start = Placement.of(np.zeros(12, np.int64))
        found, _ = anneal(timetable, start, everyone, everyone, Run(1500, 1.0, True, 0), Budget(600))
        return found.shift.tolist(), found.mode.tolist()

    expected, allowance = annealed(), Allowance(10**8)
    assert any(expected[0])
    monkeypatch.setattr(Kernel, "__call__", lambda self, *given: allowance.run(self.uncompiled, given))
    assert annealed() == expected


@pytest.mark.thorough
def test_the_answers_are_the_same_either_way(monkeypatch):
    instances, stored = (
        list(small_instances()),
        [b'{"target":"acyclic","intervals":[[-7,300],[1,308],[2,309]]}'],
    )

    def answers():
        seed = np.array([7])
        solutions = [bits(solve(instance)) for instance in instances]
        written = solve_stored(stored, 9, 60)[0].document.partition(b'"start"')[2]
        return solutions, written, [draw_below(seed, 1000) for _ in range(20)]

    expected, allowance = answers(), Allowance(10**8)
    monkeypatch.setattr(Kernel, "__call__", lambda self, *given: allowance.run(self.uncompiled, given))
    assert answers() == expected


@pytest.mark.thorough
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_first_small_file_is_solved_without_numba(name, tmp_path):
    script = "import sys, intershift_cli.main as m\ntry: m.main()\nfinally: print('numba' in sys.modules)"
    command = [sys.executable, "-c", script, "solve", ROOT / "examples" / name, *EXAMPLES[name]]
    output = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, text=True)
    assert ("optimal" in output, output.split()[-1]) == (True, "False")


def count_up(values, steps):
    for step in range(steps):
        values[step % len(values)] += 1
    return values[0]


def divide(one, other):
    return one / other


@pytest.fixture
def allowance(tmp_path, monkeypatch):
    """As in a new process after an install, but with 1,000 lines."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled, "allowance", Allowance(1000))
    return compiled.allowance


def test_a_call_that_proves_long_is_undone_and_compiled(allowance):
    counting, values, tracer = kernel(count_up), np.zeros(2, np.int64), sys.gettrace()
    assert (counting(values, 10), counting.compiled.signatures) == (5, [])
    began, on_the_clock = time.monotonic(), working_clock()
    assert (counting(values, 10_000), len(counting.compiled.signatures)) == (5005, 1)
    assert working_clock() - on_the_clock < (time.monotonic() - began) / 2
    assert sys.gettrace() is tracer
    allowance.lines = 1000
    assert (kernel(count_up)(values, 2), allowance.lines) == (5006, 1000), "stored code goes first"


def test_what_python_refuses_is_left_to_compiled_code(allowance):
    assert kernel(divide)(1.0, 0.0) == np.inf


def test_a_thread_may_refuse_to_compile(allowance):
    counting, values = kernel(count_up), np.zeros(1, np.int64)
    with never_compiling():
        assert counting(values, 3) == 3
        with pytest.raises(Cancelled):
            counting(values, 10_000)
    assert counting(values, 10_000) == 10_003


def test_the_clock_stands_still_for_all_until_the_last_pause_ends():
    readings = []
    with standing_still():
        with standing_still():
            readings.append(working_clock())
        thread = threading.Thread(target=lambda: readings.append(working_clock()))
        thread.start()
        thread.join()
    assert readings[0] == readings[1] < working_clock()
