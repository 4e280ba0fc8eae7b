"""A check is met exactly where nothing need move, and names what clashes."""

import json
import random
from itertools import combinations
from pathlib import Path

import pytest

import intershift
from tests.support.command_line import run

EXAMPLES = Path(__file__).parents[3] / "examples"


def check(document):
    return intershift.check(json.dumps(document).encode())


def texts(document):
    return [clash.text for clash in check(document).clashes]


def some_instance(chance):
    scale, count = chance.choice([1, 10]), chance.randint(1, 5)
    starts = [chance.randrange(12) for _ in range(count)]
    document = {"intervals": [[start / scale, (start + chance.randrange(6)) / scale] for start in starts]}
    target, k = chance.choice(
        [
            ("edgeless", None),
            ("k-clique-free", 3),
            ("complete", None),
            ("k-clique", 2),
            ("k-connected", 1),
            ("k-connected", 2),
        ]
    )
    if target in ("edgeless", "k-clique-free"):
        document["gap"] = chance.choice([0, 1, 2]) / scale
    return document | {"target": target, "k": k}, scale


def is_met(document, scale, period=None):
    """By the definitions, on a grid of half units."""
    spans = [(round(2 * scale * start), round(2 * scale * end)) for start, end in document["intervals"]]
    target, k, gap = document["target"], document["k"], round(2 * scale * document.get("gap", 0))
    closed = target not in ("edgeless", "k-clique-free")
    covered = [
        [at % (2 * period) if period else at for at in range(low, high + gap + closed)] for low, high in spans
    ]
    points = list(map(set, covered))
    depth = max(sum(at in own if closed else own.count(at) for own in covered) for at in range(60))
    if not closed:
        return depth < (k or 2)
    if target != "k-connected":
        return depth >= (k or len(spans))

    def connected(parts):
        reach = set(min(parts, key=min))
        return all(part & reach and not reach.update(part) for part in sorted(parts, key=min))

    return len(spans) > k and all(map(connected, combinations(points, len(spans) - k + 1)))


@pytest.mark.parametrize("period", [None, 7, 3])
def test_a_check_agrees_with_the_definitions(period):
    chance, verdicts = random.Random(5), set()
    for _ in range(600):
        document, scale = some_instance(chance)
        if period and document["target"] == "k-connected":
            continue
        met = check(document | {"period": period and period / scale}).met
        assert met == is_met(document, scale, period), document
        verdicts.add((document["target"], met))
    assert len(verdicts) == (8 if period else 10)


def test_every_pair_of_boxes_that_is_too_close_is_listed():
    chance = random.Random(2)
    for _ in range(50):
        boxes = [{key: chance.randint(0, 6) for key in ("x", "y", "width", "height")} for _ in range(7)]
        gap = chance.choice([0, 1])
        close = [
            [i, j]
            for (i, a), (j, b) in combinations(enumerate(boxes), 2)
            if all(
                2 * abs(a[at] - b[at]) < a[size] + b[size] + 2 * gap and min(a[size], b[size]) + gap
                for at, size in (("x", "width"), ("y", "height"))
            )
        ]
        assert [clash.positions for clash in check({"boxes": boxes, "gap": gap}).clashes] == close


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (
            {
                "intervals": {"start": [0, 1, 1], "end": [2, 3, 3], "uses": [{"Van": 2}, ["Van"], ["Bus"]]},
                "capacities": {"Van": 2},
            },
            ["#1 and #2 take 3 of 'Van', which has 2, from 1 to 2"],
        ),
        (
            {
                "intervals": [
                    {"id": "a", "start": 4, "end": 5},
                    {"id": "b", "start": 0, "end": 1, "after": ["a"], "min_start": 2},
                ],
                "bounds": [None, 4],
                "order": "input",
            },
            [
                "'a' ends after 4",
                "'b' may not start before 2",
                "'b' starts before 'a' has ended, at 5",
                "'b' lies before 'a', but is listed after it",
            ],
        ),
        (
            {"intervals": {"start": [0, 2], "end": [2, 4], "fixed": [True, False]}, "closed": [[1, 3]]},
            ["#2 takes closed time, from 2 to 4"],
        ),
        ({"intervals": [[350, 370], [5, 20]], "period": 360}, ["#1 and #2 overlap from 5 to 10"]),
        (
            {"intervals": [[0, 2], [1, 3], [7, 8]], "target": "complete"},
            ["#3 misses 1; at most 2 share a point, where 3 must"],
        ),
        (
            {"intervals": [[0, 2], [5, 6]], "target": "k-connected", "k": 1},
            ["nothing links #1 to #2, from 2 to 5"],
        ),
        ({"boxes": [[0, 0], [0, 5]], "target": "complete"}, ["#1 and #2 do not meet along y"]),
        ({"boxes": [[0, 0]], "bounds": [[0, 9], [None, None]]}, ["#1 reaches past x = 0"]),
    ],
)
def test_a_clash_is_said_in_words(document, expected):
    assert texts(document) == expected


def test_the_lists_are_bounded_and_the_counts_are_not():
    found = check({"intervals": [[at // 2, at // 2 + 1] for at in range(1000)]})
    assert (len(found.clashes), found.clash_count) == (200, 500)


def test_the_command_lists_columns_and_clashes():
    flags = ["--resources", "room,speaker", "--open", "Mon-Fri 09:00-17:00"]
    result = run("check", EXAMPLES / "talks.xlsx", *flags)
    assert (result.exit_code, result.stderr) == (1, "")
    assert "4  Speaker  resource  Ann Okoye" in result.stdout
    assert (
        "'Tracing in practice' (row 6) and 'Small databases' (row 7) both need 'Hall' from" in result.stdout
    )
    found = json.loads(run("check", EXAMPLES / "bookings.csv", "--json").stdout)
    assert (found["met"], found["suggestions"][0]["options"]) == (False, {"group_by": "Room"})
    assert found["clashes"][0]["names"][:2] == ["Stand-up", "Design review"]


@pytest.mark.parametrize(("rows", "code"), [("a,0,1\na,1,2", 0), ("a,0,1\nb,x,2", 1), ("b,x,2", 2)])
def test_the_exit_code_says_whether_the_target_is_met(rows, code):
    assert run("check", "-", stdin=f"instance,start,end\n{rows}\n").exit_code == code
