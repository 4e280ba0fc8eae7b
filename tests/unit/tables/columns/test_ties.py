"""Resources, days, order, links and labels in tables."""

import pandas as pd
import pytest

import intershift
from tests.support.tables import documents, intervals, read, refusal, report


def table(header, *rows):
    return f"{header},start,end\n" + "".join(f"{row},0,1\n" for row in rows)


@pytest.mark.parametrize(
    ("header", "rows", "uses"),
    [
        ("room,speaker", ["Hall,Ann; Bob", "TBA,", "Lab,Bob"], [["Hall", "Ann", "Bob"], [], ["Lab", "Bob"]]),
        ("room,speaker", ["1,1", "2,1"], [["room 1", "speaker 1"], ["room 2", "speaker 1"]]),
        ("room,speaker", ["Turing,Turing"], [["room Turing", "Turing"]]),
        ("speaker,chair", ["Ann,Bob", "Bob,7", "7,"], [["Ann", "Bob"], ["Bob", "7"], ["7"]]),
        ("Home team,Away team", ["1,2", "2,3"], [["1", "2"], ["2", "3"]]),
        (
            "speaker",
            ['"Ann, Bob"', '"Ann, Cy"', "Cy & Dee", "Dee"],
            [["Ann", "Bob"], ["Ann", "Cy"], ["Cy", "Dee"], ["Dee"]],
        ),
        ("speaker", ['"Ito, Ben; Ito, Eva"', '"Ito, Ben"'], [["Ito, Ben", "Ito, Eva"], ["Ito, Ben"]]),
        ("speaker", [f'"Ito, {name}"' for name in "ABCDE"], [[f"Ito, {name}"] for name in "ABCDE"]),
        (
            "room",
            ['"Aula, West Wing"', '"Hall A, Hall B"', '"Lab, Gym"', "Gym"],
            [["Aula, West Wing"], ["Hall A", "Hall B"], ["Lab", "Gym"], ["Gym"]],
        ),
        ("host,attendees", ['"Ito, Ben","Ito, Ben;Lee, Ann"'], [["Ito, Ben", "Lee, Ann"]]),
        ("Resource Names", ['"Crew[50%],Crane"'], [{"Crew": 0.5, "Crane": 1}]),
    ],
)
def test_each_cell_names_resources(header, rows, uses):
    assert intervals(table(header, *rows), resources=header)["uses"] == uses


def test_a_doubtful_list_is_warned_of_and_a_near_name_refused():
    assert (
        "write ; between" in report(table("room", '"Aula, Gym"', '"Aula, Lab"'), resources="room").warnings[0]
    )
    assert "--match-groups" in refusal(table("room", "Hall", "hall"), resources="room")
    assert (
        intervals(table("room", "Hall", "hall"), resources="room", match_groups="loose")["uses"]
        == [["Hall"]] * 2
    )


def test_a_remark_does_not_silently_make_another_person():
    assert "'Lee' is nearly 'Lee (P)'" in refusal(table("teacher", "Lee (P)", "Lee"), resources="teacher")


def test_rooms_of_one_name_are_told_apart_by_their_buildings():
    content = table("Building,Room", "Arts,101", "Law,101", "Law,102", "Law,101")
    assert intervals(content, resources="Room")["uses"] == [["Arts 101"], ["Law 101"], ["102"], ["Law 101"]]
    assert intervals(content, resources="Room", ignore_columns="Building")["uses"][:2] == [["101"]] * 2


def test_a_capacity_goes_by_the_text_of_the_cell():
    content = table("room,speaker", "1,1", "2,Ann", "Hall,Ann")

    def capacities(*given):
        return documents(content, resources="room,speaker", capacity=given)[0]["capacities"]

    assert capacities("Hall=2", "2=3", "Speaker 1=4") == {"Hall": 2, "room 2": 3, "speaker 1": 4}
    assert "'1' may be 'room 1' or 'speaker 1'" in refusal(content, resources="room,speaker", capacity="1=2")


PLAN = "id,title,start,end,needs,waits,crew,state\n1,Dig,0,2,2,,a,\n2,Pour,1,3,,1FS,a,\n"
PLAN += '3,Old,0,1,,,,off\n4,Roof,5,6,1,"2, 3",,\n'
TIES = {"demand_column": "needs", "after_column": "waits", "link_column": "crew", "where_not": "state=off"}


def test_named_columns_give_demand_order_and_links():
    found = intervals(PLAN, **TIES)
    assert [found[name] for name in ("demand", "after", "link", "label")] == [
        [2, 1, 1],
        [[], ["1"], ["2"]],
        ["a", "a", None],
        ["Dig", "Pour", "Roof"],
    ]


@pytest.mark.parametrize(
    ("content", "options", "start"),
    [
        (PLAN.replace("1FS", "9"), TIES, "row 3, column 'waits': no interval has the id '9'"),
        (PLAN.replace("1FS", "1SS+2d"), TIES, "row 3, column 'waits': '1SS+2d' is more than waiting"),
        (PLAN, {**TIES, "target": "complete"}, "--demand-column: complete takes no demand"),
        (table("waits", "1"), {"after_column": "waits"}, "--after-column: names rows by their ids"),
        ("days,start,end\nMXF,9:00,9:30\n", {"days_column": "days"}, "row 2, column 'days': must be days"),
    ],
)
def test_a_bad_tie_is_refused_in_its_place(content, options, start):
    assert refusal(content, **options).startswith(start)


def test_ties_are_never_guessed_nor_silently_passed_over():
    frame = pd.DataFrame(
        {"start": [0, 1], "end": [2, 3], "uses": ["a", "b"], "demand": [2, 1], "link": ["x", "x"]}
    )
    with pytest.warns(intershift.ReadingWarning) as caught:
        shapes = intershift.Instance.from_dict({"intervals": frame, "target": "edgeless"}).shapes
    assert (shapes.uses, shapes.demand, shapes.link, len(caught)) == (None, None, None, 3)


def test_a_frame_with_lists_is_spelled_as_an_instance():
    columns = {
        "start": [0, 1],
        "end": [2, 3],
        "uses": [["a, b"], {"c": 2}],
        "after": [[], [0]],
        "link": ["x", None],
    }
    frame = pd.DataFrame({**columns, "label": ["One", "Two"], "demand": [3, 1], "id": [0, 1]})
    found = intervals(frame)
    assert (found["uses"], found["after"], found["link"]) == ([["a, b"], {"c": 2}], [[], ["0"]], ["x", None])
    assert (found["label"], found["demand"]) == (["One", "Two"], [3, 1])


def test_a_row_competes_on_each_of_its_days():
    content = "room,Start Date,End Date,Start,End,Meets\n" + "".join(
        f"Lab,2026-01-12,2026-05-01,9:00,9:50,{days}\n" for days in ("MW", "TR", "TBA")
    )
    assert "--days-column Meets" in refusal(content)
    (document,) = documents(content, days_column="Meets", resources="room", capacity="Lab=2")
    assert document["intervals"]["uses"] == [["Lab on Mon", "Lab on Wed"], ["Lab on Tue", "Lab on Thu"]]
    assert (document["intervals"]["start"], document["capacities"]["Lab on Thu"]) == (["09:00"] * 2, 2)
    assert "--days-column" in refusal("days,start,end\n135,9:00,9:50\n24,9:00,9:50\n")
    assert len(read("size,start,end\n 13,9:00,9:50\n 24,9:00,9:50\n")) == 1
    marks = "Mon,Tue,Wed,Thu,Fri,start,end\nY,N,,,F,9:00,9:50\n"
    assert "--days-column Mon,Tue,Wed,Thu,Fri" in refusal(marks)
    assert intervals(marks, days_column="Mon,Tue,Wed,Thu,Fri")["uses"] == [["Mon", "Fri"]]


def test_a_label_comes_from_a_title_unless_that_is_the_id():
    assert intervals(table("ID,Name", "7,Budget"))["label"] == ["Budget"]
    assert intervals(table("Summary", "Budget"))["label"] == ["Budget"]
    assert "label" not in intervals(table("Name", "Budget"))
    assert intervals(table("Name,Topic", "Ann,Budget"), label_column="topic")["label"] == ["Budget"]


def test_a_numbered_phase_that_is_set_aside_passes_its_links_on_and_any_other_row_loses_them():
    content = "id,start,end,after\n1,0,1,\n2,1,3,1\n2.1,1,2,\n2.2,2,3,\n3,3,4,2\n4,4,5,x\nx,0,1,\n"
    options = {"after_column": "after", "where_not": ["id=2", "id=x"]}
    assert intervals(content, **options)["after"] == [[], ["1"], ["1"], ["2.1", "2.2"], []]
    assert "1 link to rows that are set aside dropped" in report(content, **options).summary


def test_no_entity_of_a_web_page_parts_two_names():
    assert intervals("hall,start,end\nA &bull; B; C,0,1\n", resources="hall")["uses"] == [["A &bull; B", "C"]]
