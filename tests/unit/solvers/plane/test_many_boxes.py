"""More boxes than can be proved: placements stay valid, bounds true, and searches can be watched."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import intershift
from intershift.solvers.core.budget import Budget
from intershift.solvers.plane.geometry.contacts import overlaps
from intershift.solvers.plane.heuristics.legalisation import best_of_both, legalise
from intershift.solvers.plane.proofs.cp_sat import fit
from intershift.solvers.plane.scaling import to_layout
from tests.support.boxes import best_costs, overlapping, random_boxes

pytestmark = pytest.mark.thorough


def labels(count, cover, **options):
    random = np.random.default_rng(count)
    width, height = random.uniform(30, 90, count), np.full(count, 14.0)
    x, y = random.uniform(0, np.sqrt(width @ height / cover), (2, count))
    return {"target": "edgeless", "boxes": {"x": x, "y": y, "width": width, "height": height}, **options}


def layout_of(document):
    instance = intershift.Instance.from_dict(document)
    return to_layout(instance.shapes, instance.options).layout


def after_polls(count):
    """Stops a search at the same point however fast the machine is."""
    polls = iter(range(10**9))
    return lambda: next(polls) >= count


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "squared"},
        {"objective": "max"},
        {"objective": "moved"},
        {"axis": "y"},
        {"max_move": 90},
    ],
    ids=str,
)
def test_a_crowd_is_placed_and_only_what_is_in_the_way_moves(options):
    document = labels(120, 0.7, **options)
    boxes = document["boxes"]
    boxes["x"][-1], boxes["weight"], boxes["fixed"] = 5000.1, np.arange(120) % 4, np.arange(120) == 7
    solution = intershift.solve(document, finish=after_polls(500))
    x, y, stayed = solution.x, solution.y, solution.distances() == 0
    assert not overlapping(boxes, (x, x), (y, y)).any()
    assert (stayed | overlapping(boxes, (boxes["x"], x), (boxes["y"], y)).any(axis=1)).all()
    assert (x[stayed].tolist(), stayed[-1]) == (boxes["x"][stayed].tolist(), True)
    assert 0 < solution.lower_bound <= solution.cost


def test_a_pile_becomes_nearly_the_diamond_that_is_best():
    # 61 unit squares fill five rings round one that stays, and ring r has 4r of them.
    best = sum(4 * r * r for r in range(6))
    solution = intershift.solve({"boxes": [(0, 0)] * 61}, "edgeless", finish=after_polls(600))
    assert 0.8 * best < solution.lower_bound <= best <= solution.cost < 1.03 * best


def test_the_bound_on_a_pile_holds_under_squared_too():
    ring = np.sort((np.mgrid[-5:6, -5:6] ** 2).sum(axis=0), axis=None)[:61].sum()
    solution = intershift.solve(
        {"boxes": [(0, 0)] * 61}, "edgeless", objective="squared", finish=after_polls(50)
    )
    assert 0.9 * ring < solution.lower_bound <= ring


@pytest.mark.parametrize(
    "boxes", [{"x": np.zeros(20_000), "y": np.zeros(20_000)}, labels(5000, 0.2)["boxes"]]
)
def test_a_search_that_is_stopped_at_once_still_places_all(boxes):
    assert intershift.solve({"boxes": boxes}, "edgeless", finish=lambda: True).status == "feasible"


def test_a_frame_is_filled_to_the_last_square():
    x, y = np.random.default_rng(1).uniform(0, 7, (2, 49))
    solution = intershift.solve(
        {"boxes": {"x": x, "y": y}}, "edgeless", bounds=[[0, 7], [0, 7]], time_limit=0.2
    )
    assert len(set(zip(solution.x.round(6), solution.y.round(6), strict=True))) == 49


def test_an_easy_plot_is_proved_and_solving_it_again_moves_nothing():
    document = labels(50, 0.3)
    solution = intershift.solve(document)
    document["boxes"] |= {"x": solution.x, "y": solution.y}
    assert (solution.status, solution.moved > 10, intershift.solve(document).moved) == ("optimal", True, 0)


def test_a_search_ends_by_itself_with_the_same_placement_on_any_thread():
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(lambda _: intershift.solve(labels(40, 1.5), time_limit=1e6), range(2))
    assert (one.status, one.x.tolist(), one.y.tolist()) == ("feasible", other.x.tolist(), other.y.tolist())


def test_progress_resuming_and_cancelling():
    document, seen = labels(600, 0.8), []
    first = intershift.solve(document, progress=seen.append, finish=lambda: any(each.cost for each in seen))
    assert seen[-1].solution().cost == seen[-1].cost >= first.cost
    assert intershift.solve(document, resume=first, finish=after_polls(20)).cost <= first.cost
    with pytest.raises(intershift.Cancelled):
        intershift.solve(document, cancelled=after_polls(20))


def test_the_index_finds_every_overlap_among_long_thin_boxes():
    random = np.random.default_rng(2)
    (x, y), (width, height) = random.uniform(0, 100, (2, 500)), 10 ** random.uniform(-2, 2, (2, 500))
    found = overlaps(np.column_stack((x, y, width / 2, height / 2)), 500)
    expected = np.triu(overlapping({"width": width, "height": height}, (x, x), (y, y)))
    assert found.tolist() == np.argwhere(expected).tolist()


def test_crossing_takes_the_better_half_of_each_placement():
    layout = layout_of({"target": "edgeless", "boxes": [(0, 0), (0, 0), (50, 0), (50, 0)]})
    one, other = np.zeros((2, 4, 2))
    one[[1, 3], 0], other[[0, 2], 1] = (2, 6), (6, 2)
    assert best_of_both(layout, one, other).tolist() == [[0, 0], [2, 0], [0, 2], [0, 0]]


def test_cp_sat_proves_only_what_is_true_and_its_guides_lead_to_placements():
    random, outcomes = np.random.default_rng(3), set()
    for _ in range(25):
        document = random_boxes(random, "edgeless", "total", 4) | {"bounds": [[-4, 4], [-4, 4]], "gap": 0.5}
        document["boxes"].pop("fixed", None)
        layout = layout_of(document | {"axis": "both", "max_move": None})
        impossible, guide = fit(layout, 3, Budget(60))
        assert impossible == (best_costs(document | {"axis": "both", "max_move": 99}) is None)
        assert impossible or legalise(layout, guide, Budget(60)) is not None
        outcomes.add(impossible)
    assert outcomes == {True, False}


def test_the_search_of_a_column_is_watched_and_resumed_too():
    random, seen = np.random.default_rng(7), []
    boxes = {"x": np.zeros(300), "y": random.normal(0, 50, 300), "height": random.uniform(1, 9, 300)}
    document = {"target": "edgeless", "axis": "y", "boxes": boxes}

    def is_bounded():
        return any(each.cost and each.lower_bound for each in seen)

    first = intershift.solve(document, progress=seen.append, finish=is_bounded)
    assert seen[-1].solution().cost >= first.cost >= first.lower_bound > 0
    assert intershift.solve(document, resume=first, time_limit=0.1).cost <= first.cost
