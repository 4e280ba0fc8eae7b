"""`solve_many` gives what `solve` gives, and sets give what the way through Python does."""

import json
import random

import msgspec
import numpy as np
import pandas as pd
import pytest

import intershift
from intershift import Cancelled, Instance, InvalidInstance, solve, solve_many
from intershift.files import load
from intershift.many import solve_plain, solve_stored
from intershift.sets.plain import InstanceSet
from intershift.sets.solved import COST, MAX_SHIFT, MOVED, POINT
from intershift.solvers.batch.solving import solve_set
from intershift.verification.sets import strike_out_faults
from tests.support.bits import bits
from tests.support.instances import TARGETS, plain_document

PAIRS = [[0, 2], [1, 3], [2, 4], [9, 11]]


def outcome(item, **options):
    try:
        return bits(solve(item, **options))
    except InvalidInstance as error:
        return str(error)


def outcomes(solutions):
    return [each.reason if each.status == "invalid" else bits(each) for each in solutions]


def timeless(document):
    return json.dumps(document | {"seconds": 0})


@pytest.mark.parametrize("target", TARGETS)
def test_sets_and_the_way_through_python_agree_to_the_bit(target, monkeypatch):
    rng = random.Random(target)
    documents = [plain_document(rng, target) for _ in range(400)]
    together, alone = outcomes(solve_many(documents)), list(map(outcome, documents))
    assert sum(answer is not None for answer in solve_plain(documents)) > 280
    monkeypatch.setattr("intershift.solving.is_plain", lambda instance: False)
    for document, one, other in zip(documents, together, alone, strict=True):
        assert one == other == outcome(document), document


@pytest.mark.parametrize(("kind", "threads"), [(np.int64, 1), (np.float64, 2), (np.float32, 1)])
def test_an_array_of_instances(kind, threads, monkeypatch):
    monkeypatch.setattr("intershift.sets.collecting._SET_SIZE", 64)
    start = np.random.default_rng(1).uniform(0, 40, (30, 9))
    stack = np.stack((start, start + 4), axis=2).astype(kind)
    stack[7, 2] = 5, 1
    solutions = solve_many(stack, "acyclic", gap=1, threads=threads)
    assert outcomes(solutions) == [outcome(each, target="acyclic", gap=1) for each in stack]
    assert solutions.status.tolist() == [each.status for each in solutions]
    np.testing.assert_array_equal(solutions.cost, np.array([each.cost for each in solutions], float))
    assert (list(solutions.errors), solutions.errors[7].position) == ([7], 2)
    assert outcomes(solutions[-2:]) == outcomes([solutions[28], solutions[-1]])
    assert repr(solutions) == "<Solutions: 1 invalid, 29 optimal>"


def test_every_spelling_and_every_fault_is_taken_as_solve_takes_it():
    start, end = np.array(PAIRS, float).T
    good = [
        PAIRS,
        tuple(map(tuple, PAIRS)),
        np.array(PAIRS),
        {"start": start, "end": end},
        {"start": [0.1, 0.2], "length": [0.2, 0.2], "label": ["a", "b"]},
        [{"start": 0, "end": 2, "id": "a"}, {"start": 1, "end": 3, "id": 7}],
        pd.DataFrame({"start": start, "end": end}),
        Instance.from_dict({"intervals": PAIRS, "target": "acyclic", "name": "own"}),
        {"intervals": PAIRS, "name": "n", "gap": 1},
        {"intervals": PAIRS, "bounds": [0, 5]},
        {"intervals": [["09:00", "10:00"], ["09:30", "10:30"]]},
        {"intervals": {"start": [0, 1], "end": [2, 3], "weight": [1, 5]}},
        {"boxes": [[0, 0], [0.5, 0]]},
        [[0, 2], [1, 5]],
        [],
    ]
    bad = [
        [[0, 2], [1, True]],
        [[0, 2], [1, "3"]],
        [[0, 2], [None, 3]],
        [[0, 2], [1, 10**400]],
        [[0, 2], [1, 3, 4]],
        np.array([[0, np.nan]]),
        np.array([[0, 2**53]]),
        {"start": start, "end": end[:3]},
        {"start": end, "end": start},
        {"start": start, "stop": end},
        [[1e-300, 2e-300], [1.5e-300, 2.5e-300]],
        {"intervals": PAIRS, "gap": True},
        {"intervals": PAIRS, "name": 5},
        {"intervals": PAIRS, "gpa": 1},
        {"start": [0, 1], "end": [2, 3], "id": [0.5, 1]},
        None,
    ]
    items = good + bad + good
    solutions = solve_many(iter(items), "edgeless")
    assert outcomes(solutions) == [outcome(item, target="edgeless") for item in items]
    assert list(solutions.errors) == list(range(len(good), len(good) + len(bad)))


def test_instances_keep_their_own_options():
    instances = [
        Instance.from_dict(
            {"intervals": {"start": [0, 1, 1], "end": [2, 3, 3], "id": list("abc")}, **options}
        )
        for options in ({"target": "edgeless", "gap": 2, "name": "x"}, {"target": "k-clique", "k": 2})
    ]
    assert outcomes(solve_many(instances)) == list(map(outcome, instances))
    assert None not in solve_plain(instances)


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        (np.zeros((3, 2)), {"target": "edgeless"}, r"shape \(m, n, 2\)"),
        ({"intervals": PAIRS}, {"target": "edgeless"}, "solve takes one"),
        ([PAIRS], {}, "target: missing"),
        ([PAIRS], {"target": "k-clique"}, "k: missing"),
        ([{"intervals": PAIRS}], {"target": "edgless"}, "did you mean 'edgeless'"),
        ([PAIRS], {"target": "edgeless", "gpa": 1}, "unknown key 'gpa'"),
        (np.zeros((1, 3, 2)), {"target": "edgeless", "gap": -1}, "gap: must be 0 or more"),
    ],
)
def test_a_slip_that_concerns_all_is_raised(given, options, words):
    with pytest.raises(InvalidInstance, match=words):
        solve_many(given, **options)


def test_none_at_all_and_cancelling():
    assert len(solve_many([])) == len(solve_many(np.zeros((0, 5, 2)), "edgeless")) == 0
    assert isinstance(solve_many([]), intershift.Solutions)
    with pytest.raises(Cancelled):
        solve_many([PAIRS], "edgeless", cancelled=lambda: True)


def test_stored_documents_get_the_documents_of_solve_or_are_left():
    rng = random.Random(3)
    stored = []
    for number in range(400):
        document = plain_document(rng, rng.choice(TARGETS)) | {"name": rng.choice([None, f'"{number}%s'])}
        columns = document["intervals"]
        if number % 4:
            document["intervals"], _ = list(zip(*columns.values(), strict=True)), document.pop("method")
        elif number % 8:
            columns["id"] = list(range(len(columns["end"])))
        stored.append(json.dumps(document, indent=rng.choice([None, 1])).encode())
    answers = [pair for pair in zip(stored, solve_stored(stored, 100, 60), strict=True) if pair[1]]
    assert len(answers) > 200
    for data, answer in answers:
        expected = solve(load(data)).to_dict()
        assert timeless(json.loads(answer.document)) == timeless(expected)
        assert (answer.status, answer.cost) == ("optimal", expected["cost"])
    plain = {"target": "edgeless", "intervals": PAIRS[:3]}
    others = [plain | {"intervals": PAIRS}, plain | {"time_limit": 20}, plain | {"unreadable": "x"}, PAIRS]
    answers = solve_stored([b"{", *map(msgspec.json.encode, [*others, plain])], 3, 10)
    assert [answer is None for answer in answers] == [True] * 5 + [False]


@pytest.mark.parametrize(
    "intervals",
    [
        *("[[-5,-3],[-4,-2]]", "[[-0.25,1.5],[0.05,1.8]]", "[[-0.0,0.5],[7,7.5]]", "[[-0,2],[1e0,3]]"),
        *("[[1234567890123456,1234567890123458]]", "[[0.1234567890123456789,1]]", "[[-99,1000],[0,1099]]"),
        *(
            "[[0,2],[1]]",
            "[[0,2,4]]",
            "[[0,2],[]]",
            "[[0,2],1]",
            "[1,[0,2]]",
            "[[0,[2]]]",
            "[[[0,2]]]",
            "[0,2]",
            "7",
        ),
        *(
            '[[0,"2"]]',
            "[[0,true]]",
            "[[0,null]]",
            "[[2,0]]",
            "[[00,2]]",
            "[[0,2.]]",
            "[[0,2],]",
            "[[0 1,2]]",
            "[[0,-]]",
        ),
    ],
)
def test_pairs_are_read_as_json_has_them(intervals):
    stored = [
        b'{"target":"edgeless","intervals":%b}' % each
        for each in (b"[[0,1]]", intervals.encode(), b"[[5,6]]")
    ]
    for data, answer in zip(stored, solve_stored(stored, 100, 60), strict=True):
        try:
            expected = timeless(solve(load(data)).to_dict())
        except InvalidInstance:
            expected = None
        assert (answer and timeless(json.loads(answer.document))) == expected


def unmove(solved):
    """Honest figures for a placement that is the input, and so misses the target."""
    solved.columns[:] = solved.instances.start, solved.instances.end, np.zeros(4)
    solved.figures[0, [COST, MOVED, MAX_SHIFT]] = 0


def unmove_and_hide(solved):
    unmove(solved)
    solved.order[:] = 0


def add(name, where):
    return lambda solved: np.add.at(getattr(solved, name), where, 1)


FORGERIES = [
    unmove,
    unmove_and_hide,
    *(add("columns", (row, 1)) for row in range(3)),
    *(add("figures", (0, figure)) for figure in (COST, MOVED, MAX_SHIFT)),
]


@pytest.mark.parametrize(
    ("options", "more"),
    [
        ({"target": "edgeless", "objective": "max"}, []),
        ({"target": "acyclic", "gap": 1}, [lambda solved: solved.picks.fill(0), add("picks", slice(None))]),
        ({"target": "k-connected", "k": 1}, []),
        ({"target": "complete"}, [add("figures", (0, POINT))]),
        ({"target": "k-clique", "k": 4}, [add("figures", (0, POINT)), add("picks", 0)]),
    ],
)
def test_the_verifier_strikes_out_a_forged_answer(options, more):
    for forge in [None, *FORGERIES, *more]:
        solved = solve_set(InstanceSet.of_one(Instance.from_dict({"intervals": PAIRS, **options})))
        if forge:
            forge(solved)
        strike_out_faults(solved)
        assert solved.has(0) == (forge is None)
