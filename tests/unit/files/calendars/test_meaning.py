"""A calendar means what a calendar program shows, and comes back so that one can import it."""

import re
from datetime import UTC, datetime

import icalendar
import pytest

import intershift
from intershift import files
from intershift.files.concessions import concessions
from tests.support.tables import answer, case, clash_count, cost, intervals, read, refusal, report, results

HOUR = 3600


def calendar(*events):
    body = "".join(f"BEGIN:VEVENT\nUID:e{at}\n{event}\nEND:VEVENT\n" for at, event in enumerate(events))
    return f"BEGIN:VCALENDAR\nVERSION:2.0\n{body}END:VCALENDAR\n"


def events_of(content):
    return icalendar.Calendar.from_ical(content).walk("VEVENT")


def given_back(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return b"".join(files.rewrite(content, {"target": "edgeless", **options}, results(content, **options)))


@pytest.mark.parametrize(
    ("name", "options", "seconds"),
    [
        ("series-optimal.ics", {}, 0.75 * HOUR),
        ("series.ics", {}, 1.5 * HOUR),
        ("series.ics", {"gap": "10min"}, 1.5 * HOUR + 600),
        ("same-uid.ics", {}, 0),
        ("two-custom-zones.ics", {}, 0),
        ("partstat.ics", {"resources": "attendee"}, 0),
        ("rscale.ics", {}, 0),
    ],
)
def test_the_cost_is_that_of_what_a_calendar_shows(name, options, seconds):
    assert cost(case(name), **options) == seconds


@pytest.mark.parametrize(
    ("name", "options"),
    [("only-series.ics", {}), ("all-day-series.ics", {"where": "ALL-DAY=yes"}), ("pt24h.ics", {})],
)
def test_one_clash_is_found(name, options):
    assert clash_count(case(name), **options) == 1


def test_series_that_overlap_keep_their_clash_and_still_keep_others_out():
    weekly = "DTSTART:20300107T090000Z\nDURATION:PT1H\nRRULE:FREQ=WEEKLY\nLOCATION:Hall\nSUMMARY:"
    visit = "DTSTART:20300114T094500Z\nDURATION:PT1H\nATTENDEE:mailto:ann@x.org"
    content = calendar(f"{weekly}A\nATTENDEE:mailto:ann@x.org", f"{weekly}B", visit)
    (instance,) = read(content, resources="location,attendee")
    solution = intershift.solve(instance)
    assert (solution.cost, "overbook Hall" in solution.warnings[0]) == (900, True)
    assert concessions(instance, solution) == []
    assert report(content, resources="location,attendee").warnings == []
    (strict,) = read(content, resources="location,attendee", fixed_clashes="refuse")
    assert intershift.solve(strict).status == "infeasible"


@pytest.mark.parametrize("zone", ["W. Europe Standard Time", "Customized Time Zone"])
def test_hours_follow_a_zone_of_any_name_across_the_change_of_the_clocks(zone):
    content = case("outlook-hours.ics").replace(b"W. Europe Standard Time", zone.encode())
    new = given_back(content, open="Mon-Fri 09:00-17:00", direction="right")
    assert events_of(new)[1].start == datetime(2026, 10, 26, 8, tzinfo=UTC)


def test_zones_of_one_name_stay_apart_in_a_new_calendar():
    assert intervals(answer(case("two-custom-zones.ics"), "ics"))["start"] == [
        "2026-03-16T09:00:00+01:00",
        "2026-03-16T15:30:00+01:00",
    ]


def test_each_occurrence_has_the_exact_length_or_the_days_of_its_series():
    first = "DTSTART;TZID=Europe/Berlin:20260321T120000\nRRULE:FREQ=WEEKLY;COUNT=2\n"
    lengths = ("DTEND;TZID=Europe/Berlin:20260322T120000", "DURATION:PT24H", "DURATION:P1D")
    content = calendar(*(first + length for length in lengths), "DTSTART:20260329T150000Z\nDURATION:PT1H")
    assert sorted(end[11:16] for end in intervals(content, target="complete")["end"][1:]) == [
        "12:00",
        "13:00",
        "13:00",
    ]


def test_series_count_as_far_as_the_options_send_an_event():
    content = calendar(
        "DTSTART:20300107T090000Z\nDURATION:PT2H\nRRULE:FREQ=DAILY", "DTSTART:20300107T090000Z\nDURATION:PT1H"
    )
    (instance,) = read(content, direction="right", open="09:00-17:00", closed="2030-01-01..2030-03-31")
    solution = intershift.solve(instance)
    assert solution.to_dict()["start"][0] == "2030-04-01T11:00:00+00:00"
    assert not any("worked out" in warning for warning in files.judge(instance, solution))


def test_an_event_passes_a_series_that_leaves_no_room_for_weeks():
    away = "DTSTART:20300101T000000Z\nDURATION:PT23H30M\nRRULE:FREQ=DAILY;COUNT=41"
    assert cost(calendar(away, "DTSTART:20300122T000000Z\nDURATION:PT1H")) == 20 * 24 * HOUR - HOUR / 2


def test_a_limit_that_may_have_changed_the_answer_is_said():
    endless = "DTSTART:20300101T000000Z\nDURATION:PT1H\nRRULE:FREQ=HOURLY;UNTIL=20300201T000000Z"
    content = calendar(endless, "DTSTART:20300130T000000Z\nDURATION:PT1H").encode()
    (entry,) = files.entries(content, {"target": "edgeless"}, limits=files.Limits(occurrences=60))
    (warning,) = files.judge(entry.instance(), intershift.solve(entry.instance()))
    assert warning.startswith("series are worked out only from 2030-01-29")


def test_the_highest_sequence_counts_and_exact_copies_move_along():
    event = "DTSTART:20300107T{}00Z\nDURATION:PT1H\nSEQUENCE:{}"
    copies = calendar(event.format("0930", 2), event.format("1500", 1), event.format("0930", 2))
    content = re.sub(r"UID:e\d", "UID:x", copies) + calendar(event.format("0900", 0))
    new = given_back(content, direction="right").decode()
    assert re.findall(r"T(\d{4})00Z\nDURATION:PT1H\nSEQUENCE:(\d)", new) == [
        *[("1000", "3"), ("1500", "1"), ("1000", "3")],
        ("0900", "0"),
    ]
    assert [str(each["UID"]) for each in events_of(answer(content, "ics"))] == ["x", "e0"]
    assert "give each its own" in report(content.replace("SEQUENCE:1", "SEQUENCE:2")).warnings[0]


def test_a_moved_event_gets_new_stamps_and_its_alarm_moves():
    stays, moved = events_of(given_back(case("alarm.ics"), direction="right", order="input"))
    assert moved["DTSTAMP"].dt == moved["LAST-MODIFIED"].dt != stays["DTSTAMP"].dt
    assert moved.walk("VALARM")[0]["TRIGGER"].dt == datetime(2026, 3, 16, 9, 50, tzinfo=UTC)


def test_a_day_that_moves_across_a_change_of_the_clocks_keeps_its_length():
    content = calendar(*["DTSTART;TZID=Europe/Berlin:20260327T090000\nDURATION:P1D"] * 2)
    assert b"20260328T090000\nDURATION:PT24H0M0S" in given_back(content, direction="right")


def test_uids_differ_between_weeks_and_a_later_run_has_the_higher_sequence(monkeypatch):
    weeks = [events_of(answer(case(name), "ics")) for name in ("week1.csv", "week2.csv")]
    assert len({str(event["UID"]) for events in weeks for event in events}) == 4
    runs = []
    for second, name in enumerate(("run1.csv", "run2.csv")):
        monkeypatch.setattr("time.time", lambda second=second: 1_900_000_000 + second)
        runs.append(events_of(answer(case(name), "ics")))
    for earlier, later in zip(*runs, strict=True):
        assert (later["UID"], later["SEQUENCE"]) == (earlier["UID"], earlier["SEQUENCE"] + 1)


def test_a_table_s_text_stays_text_and_long_lines_are_folded():
    content = answer(case("controls.csv").replace(b"a,b", "a,b".ljust(90, "é").encode()), "ics")
    assert not re.search(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", content)
    assert max(map(len, content.split(b"\r\n"))) == 75
    one, _ = events_of(content)
    assert (one["SUMMARY"].endswith("C:\\New\\name; " + "a,b".ljust(90, "é")), one["DESCRIPTION"]) == (
        True,
        "d\\Nx",
    )


def test_a_rule_that_cannot_be_worked_out_gets_a_true_message():
    single = "DTSTART:20300107T090000Z\nDURATION:PT1H"
    assert "recurs by RSCALE=HEBREW" in refusal(
        calendar(f"{single}\nRRULE:RSCALE=HEBREW;FREQ=YEARLY", single)
    )
    assert clash_count(calendar(f"{single}\nRRULE:RSCALE=GREGORIAN;FREQ=YEARLY;SKIP=FORWARD", single)) == 1
    endless = "DTSTART:19700101T000000Z\nRRULE:FREQ=SECONDLY"
    assert refusal(calendar(single, endless)).startswith("event 2: its RRULE takes too long")


def test_years_of_outlook_series_are_within_the_limit():
    assert len(read(case("outlook-series.ics"))[0]) == 18_314


def test_series_may_pass_the_bounds_and_results_with_other_occurrences_are_given_back():
    content = calendar(
        "DTSTART:20300101T090000Z\nDURATION:PT2H\nRRULE:FREQ=DAILY", "DTSTART:20300107T103000Z\nDURATION:PT1H"
    )
    stored = results(content, bounds="2030-01-12T10:30Z,")
    assert b"DTSTART:20300112T110000Z" in b"".join(
        files.rewrite(content.encode(), {"target": "edgeless"}, stored)
    )


def test_series_are_worked_out_past_the_time_that_a_room_is_away():
    hour = "DTSTART:20300304T100000Z\nDURATION:PT1H\nLOCATION:Red"
    content = calendar(f"{hour}\nRRULE:FREQ=DAILY", hour)
    options = {
        "resources": "location",
        "direction": "right",
        "away": "Red=2030-03-04T00:00Z..2030-03-20T10:00Z",
    }
    assert cost(content, **options) == (16 * 24 + 1) * HOUR


@pytest.mark.parametrize("zone", [":{}Z", ":{}", ";TZID=America/New_York:{}"])
@pytest.mark.parametrize("rule", ["RRULE:FREQ=DAILY;UNTIL=20300109", "RDATE;VALUE=DATE:20300109"])
def test_a_bare_date_in_a_series_with_times_has_an_occurrence_that_day(zone, rule):
    def at_eight(day):
        return f"DTSTART{zone.format(f'203001{day:02}T200000')}\nDURATION:PT1H"

    assert [clash_count(calendar(f"{at_eight(7)}\n{rule}", at_eight(day))) for day in (9, 10)] == [1, 0]


def test_what_a_calendar_shows_and_is_not_worked_out_is_said():
    weekly = "DURATION:PT1H\nRRULE:FREQ=WEEKLY\nDTSTART:2030"
    visit = "DTSTART:20300108T090000Z\nDURATION:PT1H"
    found = report(calendar(f"{weekly}0107T090000Z", f"{weekly}0304T093000Z\nEXRULE:FREQ=MONTHLY", visit))
    assert "series overlap each other after that, first rows 1, 2 on 2030-03-04" in found.summary
    assert [warning[:18] for warning in found.warnings] == ["EXRULE is not read"]


@pytest.mark.parametrize(
    ("name", "hour"),
    [("(UTC+01:00) Amsterdam, Berlin, Bern", 7), ("(GMT-05:00) Eastern Time (US & Canada)", 13)],
)
def test_a_zone_may_go_by_the_name_that_outlook_shows(name, hour):
    local = f'DTSTART;TZID="{name}":20300701T090000\nDURATION:PT1H'
    assert clash_count(calendar(local, f"DTSTART:20300701T{hour:02}0000Z\nDURATION:PT1H")) == 1
