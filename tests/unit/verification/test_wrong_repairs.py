"""The verifier refuses each way in which a repair can be wrong."""

import pytest

import intershift
from intershift import Instance, InvalidSolution, Solution


def row(start, **more):
    return {"start": start, "end": start + 2, "uses": ["A"], **more}


def claimed(rows, shifts, **fields):
    """A solution whose figures are those of its moves, unless `fields` say otherwise."""
    starts = [each["start"] + shift for each, shift in zip(rows, shifts, strict=True)]
    document = {"target": "edgeless", "status": "feasible", "method": "cp-sat", "lower_bound": 0}
    document |= {"start": starts, "end": [start + 2 for start in starts], "shift": shifts}
    document |= {
        "cost": sum(map(abs, shifts)),
        "moved": sum(map(bool, shifts)),
        "max_shift": max(map(abs, shifts)),
    }
    return Solution.from_dict(document | fields)


SWAP = {"interchangeable": [["A", "B"]]}
DROP_THE_FIRST = {"dropped": [True, False], "left_out": 1}
KINDS = {"separations": {"x": {"x": 3}}}
KEEP = {"fixed_clashes": "keep"}


@pytest.mark.parametrize(
    ("rows", "options", "shifts", "fields", "fault"),
    [
        ([row(0)], {"away": {"A": [[1, 3]]}}, [0], {}, "takes 'A' while that is away"),
        ([row(0)], SWAP | {"hours": {"B": [[5, 9]]}}, [0], {"uses": [["B"]], "moved": 1}, "takes 'B' while"),
        ([row(0)], SWAP, [0], {"uses": [["C"]], "moved": 1}, "no alternative to 'A'"),
        ([row(0)], {}, [0], {"uses": [["B"]]}, "nothing has alternatives"),
        ([row(0, fixed=True)], SWAP, [0], {"uses": [["B"]], "moved": 1}, "is fixed but changed"),
        ([row(0, uses=["A", "B"])], SWAP, [0], {"uses": [["B", "B"]], "moved": 1}, "each once"),
        ([row(0), row(0)], SWAP, [0, 0], {"uses": [["B"], ["B"]], "moved": 2}, "'B' is overbooked"),
        ([row(0)], SWAP | {"change_cost": 2}, [0], {"uses": [["B"]], "moved": 1}, "cost is given as 0"),
        ([row(0), row(0)], {}, [0, 0], DROP_THE_FIRST, "is not optional"),
        ([row(0, fixed=True), row(0)], {"optional": True}, [0, 0], DROP_THE_FIRST, "is not optional"),
        ([row(0), row(0)], {"optional": True}, [1, 0], DROP_THE_FIRST, "left out, but has moved"),
        ([row(0, weight=2), row(0)], {"optional": True}, [0, 0], DROP_THE_FIRST, "left_out is given as 1"),
        ([row(0, link=1), row(5, link=1)], {"optional": True}, [0, 0], DROP_THE_FIRST, "rest of its link"),
        ([row(0, kind="x"), row(2), row(4, kind="x")], KINDS, [0, 0, 0], {}, "less than 3 after interval 0"),
        ([row(0, fixed=True), row(0, fixed=True), row(1)], KEEP, [0, 0, 0], {}, "overbooked at 1"),
        ([row(0), row(5)], {"freeze": 1}, [2, 0], {}, "is frozen but moved"),
        ([row(3)], {"freeze": 2}, [-2], {}, "before the freeze"),
    ],
)
def test_a_wrong_repair_is_refused(rows, options, shifts, fields, fault):
    instance = Instance.from_dict({"target": "edgeless", "intervals": rows, **options})
    with pytest.raises(InvalidSolution, match=fault):
        intershift.verify(instance, claimed(rows, shifts, **fields))


@pytest.mark.parametrize(
    ("options", "start", "end", "shift", "fault"),
    [
        ({"same_day": True}, "05T10:00", "05T11:00", 86400, "left its day"),
        ({"pause": True, "open": "09:00-17:00"}, "04T17:00", "05T10:00", 7 * 3600, "in closed time"),
        ({"pause": True, "open": "09:00-17:00"}, "04T16:30", "05T10:00", 6.5 * 3600, "changed its length"),
    ],
)
def test_the_clock_is_held_to(options, start, end, shift, fault):
    rows = [{"start": "2030-03-04 10:00", "length": "1h"}]
    instance = Instance.from_dict({"target": "edgeless", "intervals": rows, **options})
    moves = {"start": [f"2030-03-{start}"], "end": [f"2030-03-{end}"], "shift": [shift]}
    with pytest.raises(InvalidSolution, match=fault):
        intershift.verify(instance, claimed([row(0)], [shift], **moves))
