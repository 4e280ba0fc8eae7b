"""A long search shows how far it has come, and Ctrl-C keeps what it has found."""

import csv
import random
import re
import signal

import pytest

from intershift_cli import progress
from intershift_cli.commands import solve
from tests.support.command_line import run


@pytest.fixture
def crowded(tmp_path):
    """A room that no search proves in a minute, and then an easy one."""
    chance = random.Random(1)
    rows = [
        f"a,{chance.randrange(12):02}:{chance.randrange(60):02},{chance.randint(2, 40)}min"
        for _ in range(120)
    ]
    path = tmp_path / "crowded.csv"
    path.write_text("\n".join(["instance,start,length", *rows, "b,09:00,1h"]))
    return path


def interrupting(monkeypatch, presses):
    """Press Ctrl-C once the progress line has a cost, and return that line."""
    lines = []

    class Watched(progress.Progress):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "note" and value.startswith("best") and not lines:
                lines.append(self.line())
                for _ in range(presses):
                    signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(solve, "Progress", Watched)
    return lines


def test_the_first_ctrl_c_writes_the_best_so_far(crowded, tmp_path, monkeypatch):
    lines = interrupting(monkeypatch, 1)
    result = run("solve", crowded, "--target", "edgeless", "-o", tmp_path / "out.csv")
    assert re.fullmatch(r"Solving for .* s: best \d+ [dh] .*, bound .*, \d+ s left", lines[0])
    assert (result.exit_code, "1 feasible (not proved best), 1 cancelled" in result.stdout) == (130, True)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["problem"] for row in rows] == [""] * 120 + ["cancelled"]
    flags = ["--start-column", "new_start", "--where", "instance=a"]
    assert run("check", tmp_path / "out.csv", *flags).exit_code == 0


def test_the_second_writes_nothing(crowded, tmp_path, monkeypatch):
    interrupting(monkeypatch, 2)
    result = run("solve", crowded, "--target", "edgeless", "-o", tmp_path / "out.csv")
    assert (result.exit_code, list(tmp_path.iterdir())) == (130, [crowded])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
