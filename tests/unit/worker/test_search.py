"""What a long search stores, for another worker to go on from."""

import json

import intershift
from intershift_worker.search import Search

CROWD = {"target": "edgeless", "intervals": [[0, 1]] * 3, "optional": True}


def test_a_placement_that_leaves_out_less_is_stored_though_it_costs_the_same():
    search = Search(60, None, timed=False)

    def stored(solution):
        figures = solution.cost, solution.lower_bound, 1, 60
        search.note(intershift.Progress(*figures, lambda: solution, solution.left_out))
        _, document = search.report(last=True)
        search.confirm(document)
        return document and json.loads(document)["left_out"]

    worse = intershift.solve(CROWD, max_move=0)
    better = intershift.solve(CROWD, max_move=0, target="acyclic")
    assert worse.cost == better.cost
    assert [stored(each) for each in (worse, worse, better)] == [2, None, 1]
