"""Which method runs, and what is said when none can or when nothing fits."""

import itertools
import re
from pathlib import Path

import pytest

import intershift
from intershift import Instance, InvalidInstance
from intershift.solvers.engines import TABLE
from intershift.solving import choose_method

EQUAL = {"start": [1, 0, 9, 2], "end": [3, 2, 11, 4]}
UNEQUAL = EQUAL | {"end": [3, 2, 12, 4]}
WEIGHTED = EQUAL | {"weight": [1, 2, 3, 4]}
PINNED = EQUAL | {"fixed": [True, False, False, False]}


def test_the_manual_lists_the_table_of_methods():
    page = (Path(__file__).parents[3] / "docs/using/targets.md").read_text()
    section = page.split("## Which method serves which problem")[1].split("\n## ")[0]
    rows = [
        line.replace("`", "").strip("| ").split(" | ") for line in re.findall(r"^\|.*", section, re.M)[2:]
    ]
    assert rows == [
        [
            ", ".join(row.targets),
            row.intervals.words,
            ", ".join(each.name for each in row.criteria),
            row.method,
        ]
        for row in TABLE
    ]


@pytest.mark.parametrize(
    ("intervals", "options", "method"),
    [
        (EQUAL, {"target": "acyclic", "bounds": [0, 20], "direction": "right"}, "exact"),
        (
            EQUAL | {"weight": [2] * 4, "fixed": [False] * 4, "min_start": [None] * 4},
            {"target": "acyclic"},
            "exact",
        ),
        (UNEQUAL, {"target": "k-clique-free", "k": 2, "order": "input"}, "exact"),
        (WEIGHTED, {"target": "k-connected", "k": 2, "order": "sorted"}, "exact"),
        (WEIGHTED, {"target": "acyclic", "order": "sorted"}, "lp"),
        (EQUAL, {"target": "k-connected", "k": 2, "order": "input"}, "lp"),
        (PINNED, {"target": "k-connected", "k": 2, "order": "sorted"}, "lp"),
        (UNEQUAL, {"target": "edgeless"}, "cp-sat"),
        (WEIGHTED, {"target": "acyclic"}, "cp-sat"),
        (PINNED, {"target": "edgeless"}, "cp-sat"),
    ],
)
def test_auto_takes_the_fastest_method_that_proves_the_optimum(intervals, options, method):
    instance = Instance.from_dict({"intervals": intervals, **options})
    assert choose_method(instance) == intershift.solve(instance).method == method


@pytest.mark.parametrize(
    ("intervals", "options", "message"),
    [
        (
            UNEQUAL,
            {"target": "edgeless", "method": "exact"},
            "method: .* use cp-sat or auto, or keep the order",
        ),
        (
            EQUAL,
            {"target": "complete", "method": "lp"},
            "method: lp does not cover complete; use exact or auto",
        ),
        (
            EQUAL,
            {"target": "edgeless", "method": "lp", "step": 2},
            "method: lp does not cover edgeless with the rules of a timetable .*; use cp-sat or auto$",
        ),
    ],
)
def test_an_uncovered_problem_says_what_would_work(intervals, options, message):
    instance = Instance.from_dict({"intervals": intervals, **options})
    for attempt in (choose_method, intershift.solve):
        with pytest.raises(InvalidInstance, match=message):
            attempt(instance)


def test_all_methods_that_accept_a_problem_agree():
    goals = [{"target": "edgeless"}, {"target": "acyclic", "gap": 2}, {"target": "k-connected", "k": 2}]
    compared = 0
    for goal, intervals, order, objective in itertools.product(
        goals, (EQUAL, UNEQUAL, WEIGHTED, PINNED), ("free", "sorted", "input"), ("total", "max")
    ):
        costs = []
        for method in ("exact", "lp", "cp-sat"):
            try:
                costs.append(
                    intershift.solve(intervals, **goal, order=order, objective=objective, method=method).cost
                )
            except InvalidInstance:
                continue
        compared += len(costs) > 1
        assert all(cost == pytest.approx(costs[0]) for cost in costs)
    assert compared == 2 * (9 + 7 + 7)  # For each objective, the cases that the table covers twice, by goal.


@pytest.mark.parametrize(
    ("intervals", "options", "reason"),
    [
        (
            [(0, 1)],
            {"target": "k-clique", "k": 2},
            "k-clique with k = 2 needs at least 2 intervals, but there is only 1",
        ),
        ([(0, 1)] * 2, {"target": "k-connected", "k": 2}, "needs at least 3 intervals, but there are only 2"),
        ([(0, 140)] * 3, {"bounds": [540, 900]}, "the intervals need 420 but the bounds hold 360"),
        ([(0, 400), (0, 20)], {"bounds": [0, 400]}, "the intervals need 420 but the bounds hold 400"),
        (
            [(0, 0.1)] * 3,
            {"bounds": [0, 0.4], "gap": 0.1},
            "need 0.5, gaps included, but the bounds hold 0.4",
        ),
        ([(0, 2)] * 3, {"target": "acyclic", "bounds": [0, 3]}, "no arrangement of intervals 0, 1 and 2"),
        ([(0, 5)], {"bounds": [0, 4]}, "interval 0 is 5 long, but cannot start before 0 and must end by 4"),
        (
            {"id": ["a", "b", "c"], "start": [0, 5, 1], "end": [3, 6, 2], "fixed": [True] * 3},
            {},
            "intervals 'a' and 'c' are fixed and overlap at 1",
        ),
        (
            {"start": [0], "end": [3], "fixed": [True]},
            {"bounds": [1, 9]},
            "fixed at 0 to 3, outside its limits",
        ),
        (
            {
                "start": [50, 0, 0, 0],
                "length": [2] * 4,
                "min_start": [None, 0, 0, 0],
                "max_end": [None, 5, 5, 5],
            },
            {"order": "sorted"},
            "intervals 1, 2 and 3 need 6 but their limits, 0 to 5, hold 5",
        ),
        (
            {"start": [5, 0], "end": [6, 1], "min_start": [5, None], "max_end": [None, 3]},
            {"order": "input"},
            "cannot keep their order: interval 0 cannot start before 5 and interval 1 must end by 3",
        ),
        (
            {"start": [0, 5], "end": [1, 6], "fixed": [True, True]},
            {"target": "complete"},
            "interval 0 must end by 1, but interval 1 cannot start before 5",
        ),
        (
            {"start": [0, 5], "end": [1, 6], "fixed": [True, True]},
            {"target": "k-clique", "k": 2},
            "the limits let no 2 intervals reach one point",
        ),
        (
            {"start": [0, 2, 9], "length": [1] * 3, "fixed": [True, False, True]},
            {"target": "k-connected", "k": 1, "order": "sorted"},
            "interval 0 must end by 1 and interval 2 cannot start before 9: too far",
        ),
    ],
)
def test_an_infeasible_instance_says_what_does_not_fit(intervals, options, reason):
    solution = intershift.solve(intervals, **{"target": "edgeless"} | options)
    assert (solution.status, solution.cost, solution.start) == ("infeasible", None, None)
    assert reason in solution.reason
