"""A resource or a kind that an option names must be somewhere in the input, but not in every instance."""

import json

import pytest

import intershift
from intershift import files
from tests.support.tables import cost, read, refusal

TABLE = "day,start,end,room,class\n1,0,2,Hall,big\n2,0,2,Annex,small\n3,0,2,,\n"
BY_DAY = {"group_by": "day", "resources": "room"}
DOCUMENTS = [{"intervals": [{"start": 0, "end": 2, "uses": [room]}]} for room in ("Annex", "Hall")]
LINES = "".join(json.dumps(document) + "\n" for document in DOCUMENTS)


@pytest.mark.parametrize(("content", "options"), [(TABLE, BY_DAY), (LINES, {})])
def test_one_instance_that_has_a_name_is_enough(content, options):
    assert cost(content, **options, away="Hall=0..1") == 1
    assert refusal(content, **options, away="Hal=0..1") == "--away: nothing uses 'Hal'; did you mean 'Hall'?"
    assert cost(content, **options, away="Tent=0..1", may_lack="Tent") == 0


def test_a_slip_is_refused_before_the_first_instance():
    with pytest.raises(intershift.InvalidInstance, match="nothing uses 'Hal'"):
        next(intershift.read(LINES.encode(), target="edgeless", away="Hal=0..1"))


def test_a_row_that_is_set_aside_has_its_names_too():
    assert cost(TABLE, **BY_DAY, where="day=2", hours="Hall=5..9") == 0


def test_an_instance_still_refuses_a_new_slip():
    instance = read(TABLE, **BY_DAY, away="Hall=0..1")[1]
    with pytest.raises(intershift.InvalidInstance, match="did you mean 'Annex'"):
        intershift.solve(instance, hours={"Anex": [[0, 9]]})


def test_kinds_and_rooms_of_different_files_meet_when_they_are_merged():
    sources = [
        (kind, f"start,end,room,crew,class\n0,2,{room},Ann,{kind}\n".encode())
        for room, kind in (("Hall", "big"), ("Annex", "small"))
    ]
    options = {
        "target": "edgeless",
        "resources": "crew",
        "swap": "room",
        "kind_column": "class",
        "same_name": "merge",
    }
    [entry] = files.entries_of(sources, options | {"separations": "big,small=5;small,big=3"})
    assert intershift.solve(entry.instance()).cost == 5


def test_many_instances_share_the_names_of_their_keywords():
    solutions = intershift.solve_many(
        DOCUMENTS, "edgeless", away={"Hall": [[0, 1]]}, bounds=(0, 2), optional=True
    )
    assert (solutions.left_out.tolist(), solutions.errors) == ([0, 1], {})
    with pytest.raises(intershift.InvalidInstance, match="did you mean 'Hall'"):
        intershift.solve_many(DOCUMENTS, "edgeless", away={"Hal": [[0, 1]]})


@pytest.mark.parametrize("may_lack", ["Ann", ["Ann"]])
def test_one_of_many_instances_keeps_what_it_may_lack(may_lack):
    document = DOCUMENTS[1] | {"hours": {"Ann": [[0, 9]]}, "may_lack": may_lack}
    solutions = intershift.solve_many([document], "edgeless", away={"Hall": [[0, 1]]})
    assert (solutions.cost.tolist(), solutions.errors) == ([1], {})


@pytest.mark.parametrize(
    ("options", "minutes"),
    [
        ({"away": "Hall on Mon=08:00-09:10"}, 10),
        ({"away": "Hall=08:00-09:10"}, 20),
        ({"away": ["Hall=08:00-09:10", "Hall on Mon=09:10-09:15"]}, 25),
        ({"hours": ["Hall=09:10-17:00", "Hall on Mon=09:00-17:00"]}, 10),
    ],
)
def test_a_resource_may_be_named_for_one_day_of_the_week(options, minutes):
    table = "start,end,room,days\n09:00,10:00,Hall,Mon\n09:00,10:00,Hall,Fri\n"
    assert cost(table, resources="room", days_column="days", **options) == 60 * minutes
