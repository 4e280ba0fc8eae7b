"""Every format shows another room, what is left out, and the real ends of work that pauses."""

import io
import json

import icalendar
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import intershift
from intershift import files
from tests.support.tables import (
    answer,
    answer_columns,
    case,
    results,
    rewritten,
    rewritten_with_warnings,
    workbook,
)

# The first talk is pinned and no time may change, so the second must take the other room, or be left out.
STUCK = {"max_move": "0s", "fixed_where": "title=One"}
SWAP = STUCK | {"swap": "room"}
LEAVE = STUCK | {"resources": "room", "optional": True}
TIMES = "2030-03-04 10:00,2030-03-04 11:00"
LATER = "2030-03-04 12:00,2030-03-04 13:00"
TALKS = f"title,start,end,room\nOne,{TIMES},Hall\nTwo,{TIMES},Hall\nThree,{LATER},Annex\n"
ROWS = [line.split(",") for line in TALKS.splitlines()]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
WORKING = {"pause": True, "open": "Mon-Fri 09:00-17:00", "direction": "right", "order": "input"}


def calendar(*events):
    body = "".join(f"BEGIN:VEVENT\r\nUID:e{at}\r\n{each}\r\nEND:VEVENT\r\n" for at, each in enumerate(events))
    return f"BEGIN:VCALENDAR\r\nVERSION:2.0\r\n{body}END:VCALENDAR\r\n"


def events_of(content):
    return icalendar.Calendar.from_ical(content).walk("VEVENT")


def parquet(records):
    file = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(records), file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("old", "other", "new"),
    [
        ("Hall", "Annex", "Annex"),
        (" hall ", "Annex", " Annex "),
        ("Hall B; Hall", "Annex", "Hall B; Annex"),
        ("Hall[60%]", "Annex", "Annex[60%]"),
        ("Hall", '"The ""Barn"", east"', '"The ""Barn"", east"'),
    ],
)
def test_only_the_name_changes_in_its_cell(old, other, new):
    def table(cell):
        return f"title,start,end,room\nOne,{TIMES},Hall\nTwo,{TIMES},{cell}\nThree,{LATER},{other}\n"

    rooms = [["Hall", 'The "Barn", east' if "Barn" in other else other]]
    options = STUCK | {"resources": "room", "interchangeable": rooms, "match_groups": "loose"}
    assert rewritten_with_warnings(table(old), **options) == (table(new), [])


def test_a_numbered_room_stays_a_number_and_its_building_follows():
    rows = [["title", "start", "end", "Building", "room", "room seats", "speaker"]]
    rows += [
        ["One", 0, 1, "Arts", 101, 40, 1],
        ["Two", 0, 1, "Arts", 101, 40, 2],
        ["Three", 5, 6, "Law", 101, 90, 3],
    ]
    new = rewritten(workbook(rows), **SWAP | {"max_move": 0}, resources="room,speaker")
    assert list(openpyxl.load_workbook(io.BytesIO(new)).active.values)[2] == ("Two", 0, 1, "Law", 101, 90, 2)


def test_a_new_table_has_the_new_room_and_no_times_for_what_is_left_out():
    content = TALKS + f"Four,{LATER},Foyer\n"
    assert answer_columns(content, **SWAP, where_not="title=Four")["new_room"] == [
        "Hall",
        "Annex",
        "Annex",
        "Foyer",
    ]
    columns = answer_columns(TALKS, **LEAVE)
    assert [columns[name][1] for name in ("new_start", "new_end", "shift", "problem")] == [
        "",
        "",
        "",
        "left out",
    ]
    assert pq.read_table(io.BytesIO(answer(TALKS, "parquet", **SWAP)))["new_room"][1].as_py() == "Annex"
    sheet = openpyxl.load_workbook(io.BytesIO(answer(TALKS, "xlsx", **LEAVE))).active
    assert list(sheet.values)[2][-4:] == (None, None, None, "left out")


def test_an_instance_from_no_table_says_its_new_resource():
    rows = [
        {"start": 0, "end": 1, "uses": ["Hall"]} | more
        for more in ({}, {"alternatives": {"Hall": ["Annex"]}})
    ]
    assert answer_columns(json.dumps({"intervals": rows}))["problem"] == ["", "takes Annex in place of Hall"]


@pytest.mark.parametrize(
    ("content", "second_row"),
    [
        (TALKS.encode(), lambda new: new.decode().splitlines()[2].split(",")),
        (workbook(ROWS), lambda new: list(openpyxl.load_workbook(io.BytesIO(new)).active.values)[2]),
        (parquet(RECORDS), lambda new: pq.read_table(io.BytesIO(new)).to_pylist()[1].values()),
        (json.dumps({"talks": RECORDS}).encode(), lambda new: json.loads(new)["talks"][1].values()),
    ],
    ids=["csv", "xlsx", "parquet", "json"],
)
def test_a_table_comes_back_with_the_new_room_or_without_the_times(content, second_row):
    assert list(second_row(rewritten(content, **SWAP))) == [*ROWS[2][:3], "Annex"]
    new, [warning] = rewritten_with_warnings(content, **LEAVE)
    assert [cell or None for cell in second_row(new)] == ["Two", None, None, "Hall"]
    assert warning.startswith("what is left out comes back with its position emptied: row")


@pytest.mark.parametrize("write", [parquet, lambda records: json.dumps({"talks": records}).encode()])
def test_a_list_changes_in_one_item(write):
    def content(room):
        rooms = zip(RECORDS, ("Hall", room, "Annex"), strict=True)
        return write([each | {"room": [each["title"], own]} for each, own in rooms])

    new = rewritten(content("Hall"), **STUCK, resources="room", interchangeable="Hall,Annex")
    assert (
        intershift.check(new, resources="room").report.files[0].first_rows
        == intershift.check(content("Annex"), resources="room").report.files[0].first_rows
    )


def test_alternatives_that_name_the_old_room_are_turned_round():
    table = "start,end,room,also\n0,1,Hall,\n0,1,Hall,Hall=Annex\n"
    new = rewritten(table, resources="room", alternatives_column="also")
    assert new == table.replace("Hall,Hall=Annex", "Annex,Annex=Hall")
    first = {"start": 0, "end": 1, "uses": "Hall"}
    new = rewritten(json.dumps([first, first | {"alternatives": {"Hall": ["Annex"]}}]))
    assert json.loads(new)[1] == first | {"uses": "Annex", "alternatives": {"Annex": ["Hall"]}}


@pytest.mark.parametrize("pinned", ["One", "Two"])
def test_a_room_in_a_merged_cell_is_refused(pinned):
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(ROWS))), io.BytesIO()
    book.active.merge_cells("D2:D3")
    book.save(file)
    with pytest.raises(files.InvalidFile, match="merged"):
        rewritten(file.getvalue(), **SWAP | {"fixed_where": f"title={pinned}"})


def test_the_copies_of_a_record_take_the_new_room_too():
    options = {"resources": "room", "interchangeable": "Red,Blue", "fixed_where": "id=1"}
    new, warnings = rewritten_with_warnings(case("grid-copy.json"), **options)
    [day] = json.loads(new)
    assert (
        day["rooms"][0]["sessions"][1]["room"] == day["timeSlots"][1]["rooms"][0]["session"]["room"] == "Blue"
    )
    assert any("still listed under 'name' 'Red'" in warning for warning in warnings)
    assert any(warning.startswith("'roomId' agreed with the old resources of row 2") for warning in warnings)


def test_xml_takes_the_new_room_unless_only_its_list_has_one():
    content, options = case("pentabarf.xml"), {"interchangeable": "Red,Blue", "fixed_where": "id=1"}
    new, [warning] = rewritten_with_warnings(content, **options, resources="room")
    assert new == content.replace(b"Red</room><title>Two", b"Blue</room><title>Two")
    assert "move such rows to the right list" in warning
    with pytest.raises(files.InvalidFile, match="other records share it"):
        rewritten(content.replace(b"<room>Red</room>", b""), **options, resources="room.name")


def test_a_calendar_gets_a_new_location_or_a_cancellation():
    hour = "DTSTART:20300304T100000Z\r\nDURATION:PT1H\r\n"
    hour += "LOCATION:Hall\r\nGEO:1;2\r\nSTATUS:CONFIRMED\r\nSUMMARY:"
    content = calendar(f"{hour}One", f"{hour}Two")
    options = {"max_move": "0s", "fixed_where": "SUMMARY=One", "resources": "LOCATION"}
    swap = options | {"interchangeable": [["Hall", "Annex, east"]]}
    for new in (rewritten(content, **swap), answer(content, "ics", **swap)):
        one, two = events_of(new)
        assert (two["LOCATION"], two["SEQUENCE"], "GEO" in two) == ("Annex, east", 1, False)
        assert (one["LOCATION"], "SEQUENCE" in one) == ("Hall", False)
    for new in (
        rewritten(content, **options, optional=True),
        answer(content, "ics", **options, optional=True),
    ):
        assert [event["STATUS"] for event in events_of(new)] == ["CONFIRMED", "CANCELLED"]
    assert events_of(answer(TALKS, "ics", **SWAP))[1]["LOCATION"] == "Annex"
    assert events_of(answer(TALKS, "ics", **LEAVE))[1]["STATUS"] == "CANCELLED"


def test_an_attendee_cannot_be_replaced_in_silence():
    hour = "DTSTART:20300304T100000Z\r\nDURATION:PT1H\r\nATTENDEE:mailto:a@x.org"
    content, options = calendar(hour, hour), {"resources": "ATTENDEE", "interchangeable": "a@x.org,b@x.org"}
    with pytest.raises(files.InvalidFile, match="column 'ATTENDEE': must become"):
        rewritten(content, **options)
    warnings = []
    list(files.stream(results(content, **options), "ics", warn=warnings.append))
    assert "1 new resource cannot be shown" in warnings[0]


@pytest.mark.parametrize(("head", "mark"), [("", ","), ("WEBVTT\n\n", ".")])
@pytest.mark.parametrize("gone", ["One", "Two", "Three"])
def test_a_cue_that_is_left_out_is_gone(head, mark, gone):
    spans = (
        dict.fromkeys(("One", "Two", "Three"), (1, 2))
        | {gone: (1, 9)}
        | {"Three" if gone != "Three" else "Two": (5, 6)}
    )
    cues = {
        words: f"{n}\n00:00:0{start}{mark}000 --> 00:00:0{end}{mark}000\n{words}\n"
        for n, (words, (start, end)) in enumerate(spans.items(), 1)
    }
    content, options = head + "\n".join(cues.values()), {"max_move": "0s", "optional": True, "order": "free"}
    rest = head + "\n".join(cue for words, cue in cues.items() if words != gone)
    assert rewritten(content, **options).strip() == rest.strip()
    assert gone not in answer(content, "srt", **options).decode()


@pytest.mark.parametrize(
    ("old", "new"), [(("10", "4"), "4"), (("26", "4"), "20"), (("26:00", "4:00"), "20:00")]
)
def test_under_a_pause_only_a_length_that_counts_all_time_follows_its_ends(old, new):
    def table(start, end, length):
        return (
            "start,end,Duration (h)\n"
            f"2031-03-03 13:00,2031-03-04 15:00,{old[0]}\n2031-03-{start},2031-03-{end},{length}\n"
        )

    assert rewritten(table("04 09:00", "04 13:00", old[1]), **WORKING) == table("04 15:00", "05 11:00", new)


def test_under_a_pause_a_length_alone_is_open_time():
    content = "start,length\n2031-03-03 09:00,24h\n2031-03-04 09:00,24h\n"
    assert rewritten(content, **WORKING) == content.replace("03-04", "03-06")
    assert answer_columns(content, **WORKING)["new_end"] == ["2031-03-05 17:00", "2031-03-10 17:00"]


def test_under_a_pause_an_event_lasts_through_the_night():
    content = calendar(
        "DTSTART:20310303T090000Z\r\nDURATION:PT6H", "DTSTART:20310303T100000Z\r\nDURATION:PT4H"
    )
    for new in (rewritten(content, **WORKING), answer(content, "ics", **WORKING)):
        assert [str(time)[8:16] for time in (events_of(new)[1].start, events_of(new)[1].end)] == [
            "03 15:00",
            "04 11:00",
        ]


def test_an_id_that_equals_the_old_room_by_chance_becomes_the_id_of_the_new():
    def table(room):
        return f"title,start,end,room,room id\nOne,{TIMES},1,1\nTwo,{TIMES},{room}\nThree,{LATER},10,2\n"

    assert rewritten_with_warnings(table("1,1"), **SWAP) == (table("10,2"), [])
