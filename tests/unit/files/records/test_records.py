"""Other tools' JSON."""

import json

import pytest

from intershift import files
from tests.support.tables import (
    answer_columns,
    case,
    clash_count,
    documents,
    intervals,
    refusal,
    report,
    results,
    rewritten,
    suggestions,
)

A, B = {"start": 0, "end": 2, "who": "a"}, {"start": 1, "end": 3, "who": "b"}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([A, B], indent=1),
        f"{json.dumps(A)}\n{json.dumps(B)}\n",
        json.dumps({"tags": [{"name": "x"}], "data": {"events": [A, B]}}),
        json.dumps(
            {
                "days": [
                    {"day_start": 0, "day_end": 9, "talks": [A]},
                    {"day_start": 0, "day_end": 9, "talks": [B]},
                ]
            }
        ),
        json.dumps({"byId": {"x1": A, "x2": B}}),
        json.dumps({"edges": [{"node": A}, {"node": B}]}),
    ],
)
def test_records_are_found_wherever_they_lie_and_given_back_there(text):
    assert intervals(text) == {"start": [0, 1], "end": [2, 3]}
    assert rewritten(text, direction="right") == text.replace('"end": 3', '"end": 4').replace(
        '"start": 1', '"start": 2'
    )


def test_what_stands_above_a_record_is_a_column():
    talk = {"start": "09:00", "duration": "1:00", "persons": [{"id": 1, "name": "Ito, Ben"}, {"name": "Ann"}]}
    text = json.dumps({"days": [{"date": "2026-03-16", "rooms": {"Hall": [talk], "Lab": [talk]}}]})
    assert [each["name"] for each in documents(text, group_by="rooms")] == ["Hall", "Lab"]
    found = intervals(text, resources="persons")
    assert (found["start"][0], found["uses"][0]) == ("2026-03-16T09:00:00", ["Ito, Ben", "Ann"])
    assert answer_columns(text)["persons"] == ["Ito, Ben; Ann"] * 2
    with pytest.raises(files.InvalidFile, match="column 'date': must change, but other records share it"):
        files.rewrite(text.encode(), {"target": "edgeless"}, results(text, gap="20h", direction="right"))


def test_the_keys_that_records_are_filed_under_are_not_lost():
    days = [{"rooms": {"hall": [A]}}, {"rooms": {"hall": [], "Lab 2": [B]}}]
    assert [each["name"] for each in documents(json.dumps(days), group_by="rooms")] == ["hall", "Lab 2"]
    talk = {"start": "09:00", "end": "10:00"}
    assert "--group-by" in refusal(json.dumps({"Monday": [talk], "Tuesday": [talk]}))
    assert "--group-by group" in report(json.dumps({"North": [talk], "South": [talk]})).warnings[0]


def test_two_lists_are_asked_about():
    text = json.dumps({"segments": [{**A, "words": [A, B]}]})
    assert "--records segments for 1 record, or --records segments.words for 2" in refusal(text)
    assert [intervals(text, records=path)["end"] for path in ("segments", "words")] == [[2], [2, 3]]
    assert "did you mean 'segments'" in refusal(text, records="segment")


def test_what_is_no_interval_is_set_aside():
    timed = {"start": {"dateTime": "2026-03-16T09:00:00Z"}, "end": {"dateTime": "2026-03-16T10:00:00Z"}}
    items = [timed, {"start": {"date": "2026-03-16"}, "end": {"date": "2026-03-17"}}, {"status": "cancelled"}]
    items += [{**timed, "transparency": "transparent"}, {"start": timed["start"]}]
    found = report(json.dumps({"items": items}))
    assert found.summary.endswith("(free: row 4; all-day: row 2; no start: row 3; no end: row 5).")
    assert found.warnings[0].startswith("there is no end in row 5")


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"intervals": [A]}, "unknown key 'who'"),
        ({"intervalls": [A]}, "did you mean 'intervals'"),
        ({"gap": 1, "bookings": [A]}, "unknown key 'bookings'"),
        ([{"start": 0, "end": 1, "wieght": 2}], "did you mean 'weight'"),
    ],
)
def test_our_own_documents_stay_strict(document, cause):
    assert cause in refusal(json.dumps(document))


def test_a_bare_array_can_be_given_back_but_not_an_instance():
    text = '[{"start": 0, "end": 2}, {"start": 1, "length": 2}]'
    assert rewritten(text, direction="right") == text.replace('"start": 1', '"start": 2')
    with pytest.raises(files.InvalidFile, match="--rewrite is for one table"):
        rewritten('{"intervals": [[0, 1]]}')


def test_times_far_down_a_long_document_are_found():
    assert clash_count(case("late-list.json.gz")) == 1


def test_a_list_that_was_passed_over_is_offered_whole():
    document = json.loads(case("keyed-talks.json"))
    talk = document["schedule"]["2030-03-04"]["540"]["1"]
    document["schedule"]["2030-03-05"] = {
        "600": {"2": json.loads(json.dumps(talk).replace("03-04", "03-05"))}
    }
    (advice,) = suggestions(json.dumps(document))
    assert intervals(json.dumps(document), **advice)["id"] == ["Talk A", "Talk B", "Talk A"]


def test_a_list_of_records_after_a_comment_is_not_taken_for_csv():
    assert "line 1: not valid JSON" in refusal('// exported\n[{"title": "a", "start": 0, "end": 1}]')
