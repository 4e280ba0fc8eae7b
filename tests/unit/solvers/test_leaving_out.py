"""`optional` for arcs and boxes, and steps and closed time for arcs, against trying everything."""

import itertools
import random

import pytest

import intershift

PERIOD = 8


def random_arcs(rng):
    rows = [
        {
            "start": (start := rng.randrange(PERIOD)),
            "end": start + rng.randint(1, 4),
            "weight": rng.randint(0, 3),
        }
        | {"fixed": rng.random() < 0.15}
        for _ in range(rng.randint(2, 4))
    ]
    low = rng.randrange(PERIOD)
    rules = {
        "optional": True,
        "step": rng.randint(2, 3),
        "closed": [[low, low + rng.randint(1, 3)]],
        "max_move": 2,
    }
    return {"target": "edgeless", "period": PERIOD, "intervals": rows} | {
        name: value for name, value in rules.items() if rng.random() < 0.6
    }


def best_arcs(document):
    """Each arc covers some whole cells of the circle."""

    def cells(low, high):
        return {at % PERIOD for at in range(low, high)}

    closed = set().union(*(cells(*stretch) for stretch in document.get("closed", ())))

    def places(row):
        if row["fixed"]:
            yield 0, 0, cells(row["start"], row["end"])
            return
        if document.get("optional"):
            yield row["weight"], 0, set()
        reach = document.get("max_move", PERIOD // 2)
        for shift in range(-reach, reach + 1):
            covered = cells(row["start"] + shift, row["end"] + shift)
            if not covered & closed and not (
                shift and (row["start"] + shift) % PERIOD % document.get("step", 1)
            ):
                yield 0, row["weight"] * abs(shift), covered

    return min(
        (
            (sum(lost for lost, _, _ in chosen), sum(cost for _, cost, _ in chosen))
            for chosen in itertools.product(*map(list, map(places, document["intervals"])))
            if not any(one[2] & other[2] for one, other in itertools.combinations(chosen, 2))
        ),
        default=None,
    )


@pytest.mark.thorough
def test_arcs_match_trying_every_place():
    left_out = 0
    for seed in range(150):
        document = random_arcs(random.Random(seed))
        solution = intershift.solve(document)
        found = (solution.left_out or 0, solution.cost) if solution.placed else None
        assert (found, solution.status in ("optimal", "infeasible")) == (best_arcs(document), True), document
        left_out += bool(solution.left_out)
    assert left_out > 15


def test_boxes_leave_out_the_least_weight_and_then_move_least():
    """The frame holds two of the three.

    The light one goes, though leaving out the first would spare a move.
    """
    boxes = [{"x": x, "y": 0.5, "weight": weight} for x, weight in ((0.75, 3), (1.5, 2), (0.5, 1))]
    solution = intershift.solve(
        {"target": "edgeless", "boxes": boxes, "bounds": [[0, 2], [0, 1]], "optional": True}
    )
    assert (solution.status, solution.left_out, solution.cost) == ("optimal", 1, 0.75)
    assert (solution.dropped.tolist(), solution.x.tolist()) == ([False, False, True], [0.5, 1.5, 0.5])


@pytest.mark.thorough
def test_a_crowd_of_boxes_fills_its_frame():
    rng = random.Random(0)
    boxes = [{"x": rng.uniform(1, 5), "y": rng.uniform(0.5, 1.5), "width": 2} for _ in range(8)]
    solution = intershift.solve(
        {"target": "edgeless", "boxes": boxes, "bounds": [[0, 6], [0, 2]], "optional": True}
    )
    assert solution.left_out == 2
