"""Arcs come back within one turn, in a new table, in the user's own and in a summary."""

import csv

import numpy as np
import pytest

from intershift import Solution, files
from intershift_cli.summary import Summary


def moved_by(content, period, shifts):
    """The result of moving the arcs by hand."""
    (entry,) = files.entries(content.encode(), {"target": "edgeless", "period": period})
    instance, shift = entry.instance(), np.array(shifts, float)
    start, end = instance.shapes.start + shift, instance.shapes.end + shift
    figures = {"cost": np.abs(shift).sum(), "lower_bound": 0, "moved": 1, "max_shift": np.abs(shift).max()}
    solution = Solution("edgeless", "optimal", "exact", **figures, start=start, end=end, shift=shift)
    return files.Result(entry.data, instance.in_own_terms(solution).to_dict())


@pytest.mark.parametrize(
    ("old", "period", "shift", "new"),
    [
        ("2,12", 360, -7.5, "354.5,364.5"),
        ("350,10", 360, 15, "5,25"),
        ("350,10", 360, -5, "345,5"),
        ("-175,-170", 360, -10, "175,180"),
        ("400,410", 360, -50, "350,360"),
        ("00:10,00:40", "24h", -1200, "23:50,00:20"),
        ("23:30,00:15", "24h", 3600, "00:30,01:15"),
        ("2026-03-16 00:10,2026-03-16 00:40", "24h", -1200, "2026-03-15 23:50,2026-03-16 00:20"),
    ],
)
def test_new_positions_lie_in_the_turn_of_the_old(old, period, shift, new):
    content = f"start,end\n{old}\n"
    result = moved_by(content, period, [shift])
    (row,) = csv.DictReader(b"".join(files.stream([result], "csv")).decode().splitlines())
    assert f"{row['new_start']},{row['new_end']}" == new
    given_back = files.rewrite(content.encode(), {"target": "edgeless", "period": period}, [result])
    assert b"".join(given_back).decode() == f"start,end\n{new}\n"


def test_a_summary_shows_the_same_turn():
    summary = Summary()
    summary.add(moved_by("start,end\n00:10,00:40\n", "24h", [-1200]).solution, period=86_400)
    assert "Moved: 1 of 1 arc, the farthest by 20 min" in summary.lines()
    assert summary.lines()[-1].split()[1:3] == ["23:50", "00:20"]
