"""What a table says of the resources that may be replaced, and of rows that are optional or pinned."""

import pandas as pd
import pytest

import intershift
from tests.support.tables import documents, intervals, refusal, report

TALKS = """id,day,start,end,room,speaker,also,extra,type
a,1,0,2,Hall,Ann,Annex; Studio,yes,keynote
b,1,1,3,Hall,Bo,,no,talk
c,2,0,2,Annex,Cyd,Ann,,talk
d,2,0,2,Online,Di,,,talk
"""
ROOMS = {"resources": "room,speaker", "ignore_columns": "day"}


def test_a_swap_offers_the_rooms_of_all_groups_but_no_virtual_one():
    one, two = documents(TALKS, swap="room", group_by="day")
    assert one["interchangeable"] == two["interchangeable"] == [["Hall", "Annex"]]


def test_a_swap_joins_rooms_that_no_row_has():
    [document] = documents(TALKS, **ROOMS, swap="room", interchangeable="Hall,Tent", away="Tent=0..1")
    assert document["interchangeable"] == [["Hall", "Annex", "Tent"]]


def test_an_alternative_replaces_what_is_in_the_column_that_has_it():
    found = intervals(TALKS, **ROOMS, alternatives_column="also")["alternatives"]
    assert found == [{"Hall": ["Annex", "Studio"]}, None, {"Cyd": ["Ann"]}, None]
    assert "'Studio' only as" in report(TALKS, **ROOMS, alternatives_column="also").summary


def test_a_cell_may_say_what_each_replaces():
    content = 'start,end,needs,also\n0,1,Hall; Ann,"Hall=Annex, Studio; Ann=Bo"\n'
    found = intervals(content, resources="needs", alternatives_column="also")["alternatives"]
    assert found == [{"Hall": ["Annex", "Studio"], "Ann": ["Bo"]}]


def test_options_call_a_numbered_room_as_its_cells_do():
    content = "start,end,room,speaker\n0,1,101,101\n0,1,102,7\n"
    [document] = documents(content, resources="room,speaker", swap="room", away="102=0..1")
    assert (list(document["away"]), document["interchangeable"]) == (["room 102"], [["room 101", "room 102"]])
    assert "'room 101' or 'speaker 101'" in refusal(content, resources="room,speaker", away="101=0..1")


def test_optional_pinned_and_kinds_come_from_their_columns():
    found = intervals(
        TALKS, **ROOMS, optional_column="extra", fixed_where=["type=Keynote", "id=d"], kind_column="room"
    )
    assert found["optional"] == [True, False, None, None]
    assert found["fixed"] == [True, False, False, True]
    assert found["kind"] == [uses[0] for uses in found["uses"]]


def test_a_frame_in_an_instances_spelling_needs_no_flags():
    columns = {"uses": [["Hall"]] * 3, "alternatives": [{"Hall": ["Annex"]}, None, None]}
    frame = pd.DataFrame({"start": 0, "end": 1, **columns, "optional": [None, True, False]})
    solution = intershift.solve(frame, "edgeless", bounds=(0, 1))
    assert (solution.uses[0], solution.dropped.tolist()) == (["Annex"], [False, True, False])


def test_a_day_starts_where_the_flag_says():
    content = "date,start,length\n2030-03-04,23:00,2h\n2030-03-04,23:30,2h\n"
    options = {"target": "edgeless", "same_day": True, "direction": "right"}
    [night] = intershift.read(content.encode(), **options, day_starts="06:00")
    [day] = intershift.read(content.encode(), **options)
    assert (intershift.solve(night).cost, intershift.solve(day).status) == (5400, "infeasible")


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (TALKS, {"swap": "rom"}, "no column 'rom' for --swap; did you mean 'room'?"),
        (TALKS, {"swap": "room", "group_by": "room,day"}, "take it out of --group-by"),
        (TALKS, {"alternatives_column": "also"}, "name their column with --resources"),
        (TALKS, {**ROOMS, "swap": "room", "away": "Tent=0..1"}, "--away: nothing uses 'Tent'"),
        (TALKS, {**ROOMS, "fixed_where": "type=keynot"}, "in 'type'; did you mean 'keynote'?"),
        (TALKS, {**ROOMS, "optional_column": "type"}, "row 2, column 'type': must be yes or no"),
        (TALKS, {**ROOMS, "separations": "a,b=1"}, "--kind-column"),
        (
            TALKS.replace("Annex;", "annex;"),
            {**ROOMS, "alternatives_column": "also"},
            "row 2, column 'also': 'annex' is nearly 'Annex'",
        ),
        (
            TALKS.replace("Annex;", "Hal=Annex;"),
            {**ROOMS, "alternatives_column": "also"},
            "row 2, column 'also': the row does not use 'Hal'",
        ),
        (
            TALKS.replace("Hall,Ann", "Hall; Foyer,Ann"),
            {**ROOMS, "alternatives_column": "also"},
            "say which, as in Hall=Annex",
        ),
        (
            "start,end,room,days\n9:00,10:00,A,MW\n",
            {"swap": "room", "days_column": "days"},
            "cannot go with --days-column",
        ),
    ],
)
def test_a_slip_is_refused_in_its_place(content, options, words):
    assert words in refusal(content, **options)


def test_clashes_that_are_kept_or_can_change_room_are_no_sign_of_a_misreading():
    rows = [
        f"c{course},{'ABC'[section]},Gym {course % 4},{course // 4},{course // 4 + 1}"
        for course in range(40)
        for section in range(3)
    ]
    content = "\n".join(["course,sec,room,start,end", *rows])
    sections = {"resources": "room", "link_column": "course"}
    assert report(content, **sections).warnings
    assert report(content, **sections, fixed_clashes="keep").warnings == []
    crowded = "start,end,room\n" + "0,1,Hall\n" * 8 + "".join(f"5,6,Room {n}\n" for n in range(9))
    assert report(crowded, resources="room").warnings
    assert report(crowded, swap="room").warnings == []
