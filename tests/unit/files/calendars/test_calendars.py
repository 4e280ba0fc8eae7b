from datetime import UTC, datetime

import icalendar
import pytest

import intershift
from intershift import files
from tests.support.tables import answer, intervals, read, refusal, report, rewritten


def calendar(*events, head=""):
    body = "".join(f"BEGIN:VEVENT\nUID:e{at}\n{event}\nEND:VEVENT\n" for at, event in enumerate(events))
    return f"BEGIN:VCALENDAR\nVERSION:2.0\n{head}{body}END:VCALENDAR\n".replace("\n", "\r\n")


ALARM = "BEGIN:VALARM\nTRIGGER:-PT5M\nDURATION:PT1M\nEND:VALARM"
WEEK = calendar(
    "SUMMARY:Plan\\, then\n  do\nDTSTART;TZID=W. Europe Standard Time:20260316T090000\nDURATION:PT1H\n"
    f"LOCATION:Room 1\\, Main St\nATTENDEE;CN=Ann:mailto:Ann@x.org\n"
    f"ATTENDEE;PARTSTAT=DECLINED:mailto:b@x.org\n{ALARM}",
    "SUMMARY:Review\nDTSTART:20260316T083000Z\nDTEND:20260316T093000Z\nSEQUENCE:4",
    "SUMMARY:Holiday\nDTSTART;VALUE=DATE:20260316",
    "SUMMARY:Off\nDTSTART:20260316T080000Z\nDTEND:20260316T090000Z\nSTATUS:CANCELLED",
    "SUMMARY:Note\nDTSTART:20260316T080000Z\nDTEND:20260316T090000Z\nTRANSP:TRANSPARENT",
    "SUMMARY:Daily\nDTSTART;TZID=Europe/Berlin:20250701T084500\nDTEND;TZID=Europe/Berlin:20250701T091500\n"
    "RRULE:FREQ=DAILY\nEXDATE;TZID=Europe/Berlin:20260317T084500",
)


def test_events_are_rows_and_occurrences_are_pinned():
    found = intervals(WEEK, resources="location,attendees")
    assert list(zip(found["label"], found["start"], found["fixed"], found["uses"], strict=True)) == [
        ("Plan, then do", "2026-03-16T09:00:00+01:00", False, ["Room 1, Main St", "ann@x.org"]),
        ("Review", "2026-03-16T09:30:00+01:00", False, []),
        ("Daily", "2026-03-15T08:45:00+01:00", True, []),
        ("Daily", "2026-03-16T08:45:00+01:00", True, []),
    ]
    assert found["min_start"][0] == "2026-03-15T09:00:00+01:00"


def test_only_the_times_and_the_sequence_of_moved_events_change():
    expected = (
        WEEK.replace("20260316T090000\r", "20260316T091500\r")
        .replace("BEGIN:VALARM", "SEQUENCE:1\r\nBEGIN:VALARM")
        .replace(
            "083000Z\r\nDTEND:20260316T093000Z\r\nSEQUENCE:4",
            "091500Z\r\nDTEND:20260316T101500Z\r\nSEQUENCE:5",
        )
    )
    assert rewritten(WEEK, direction="right") == expected
    written = answer(WEEK, "ics", direction="right").decode()
    assert written[written.index("BEGIN:VEVENT") :] == expected[expected.index("BEGIN:VEVENT") :]


def test_a_zone_that_the_file_defines_goes_along():
    zone = "BEGIN:VTIMEZONE\nTZID:Ours\nBEGIN:STANDARD\nDTSTART:19700101T000000\nTZOFFSETFROM:+0530\n"
    zone += "TZOFFSETTO:+0530\nEND:STANDARD\nEND:VTIMEZONE\n"
    content = calendar(*["DTSTART;TZID=Ours:20260316T090000\nDTEND;TZID=Ours:20260316T100000"] * 2, head=zone)
    starts = intervals(answer(content, "ics", direction="right"))["start"]
    assert starts == ["2026-03-16T09:00:00+05:30", "2026-03-16T10:00:00+05:30"]


def test_a_table_becomes_a_calendar_that_can_be_imported_twice():
    content = 'id,title,room,start,end\n1,"A;\nEND:VEVENT",Hall,2026-03-16 09:00,10:00\n'
    content += "2,B,Hall,2026-03-16 09:30,10:30\n"
    options = {"timezone": "Europe/Berlin", "direction": "right"}
    one, other = icalendar.Calendar.from_ical(answer(content, "ics", **options)).walk("VEVENT")
    assert (one["SUMMARY"], one["LOCATION"]) == ("A;\nEND:VEVENT", "Hall")
    assert other.start == datetime(2026, 3, 16, 9, tzinfo=UTC)
    assert one["UID"] != other["UID"]
    assert str(other["UID"]).encode() in answer(content, "ics", gap="1h")
    with pytest.raises(intershift.InvalidInstance, match="needs starts that have dates"):
        answer("start,end\n09:00,10:00\n", "ics")


def test_merged_calendars_are_warned_of_and_joined_ones_need_no_warning():
    series = calendar("DTSTART:20260302T090000Z\nDURATION:PT1H\nRRULE:FREQ=WEEKLY").encode()
    single = calendar("DTSTART:20260316T093000Z\nDURATION:PT1H").encode().replace(b"UID:e0", b"UID:x")
    found = files.Report()
    list(
        files.entries_of(
            [("a", series), ("b", single)], {"target": "edgeless", "same_name": "merge"}, report=found
        )
    )
    assert found.warnings[-1].startswith("recurring events count only around")
    assert intervals(series + single)["fixed"] == [False, True]


def test_outlooks_own_marks_count_and_whole_days_can_be_asked_for():
    day = "DTSTART:20260316T000000Z\nDTEND:20260317T000000Z\nX-MICROSOFT-CDO-"
    found = report(calendar(f"{day}ALLDAYEVENT:TRUE", f"{day}BUSYSTATUS:FREE"))
    assert found.summary.endswith("'DTEND'; 2 set aside (all-day: row 1; free: row 2).")
    assert found.warnings[0].endswith("give --where ALL-DAY=yes")


def test_occurrences_are_limited():
    content = calendar(
        "DTSTART:20260315T000000Z\nDURATION:PT1S\nRRULE:FREQ=MINUTELY", "DTSTART:20260316T000000Z"
    )
    with pytest.raises(files.LimitExceeded, match="limit of 50 times"):
        list(files.entries(content.encode(), limits=files.Limits(occurrences=50)))


def test_a_damaged_calendar_is_refused_in_its_place():
    assert refusal(calendar("DTSTART:20260316T090000Z", "DTSTART:soon")).startswith("row 2, column 'DTSTART'")
    assert "cut short" in refusal(WEEK[:400])
    assert len(read(calendar())[0]) == 0
