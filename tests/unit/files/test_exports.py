"""Files as real tools export them give the right result, by themselves or by following our own advice."""

import re
import shlex

import pytest

from tests.support.command_line import json_lines, run
from tests.support.tables import CASES

# A flag with its value, as a message writes it for a shell.
ADVICE = re.compile(r"--[a-z-]+ (?:'[^']*'|[^\s;]*[^\s;,])")

# The file with its flags, and its cost, in seconds for times.
READ_AT_ONCE = {
    "headerless.bed --start-column 2 --end-column 3": 50,
    "headerless-numbers.csv --start-column 3 --end-column 4": 1800,
    "headerless-numbers.csv --header none --start-column 3 --end-column 4": 1800,
    "outlook-spanish-two-days.csv": 3600,
    "outlook-all-day.csv": 1800,
    "msproject-inclusive.csv": 172_800,
    "msproject-inclusive.csv --end-column Finish": 172_800,
    "minutes-seconds-with-duration.csv --end-column endTime --gap 60s": 20,
    "airbnb-cancelled.csv --group-by Listing --where Status=Confirmed": 0,
    "calendar.ics": 1800,
    "fullcalendar.json": 1800,
    "google-api.json": 1800,
    "pretalx.json": 1800,
    "vis-timeline.json": 86_400,
    "subtitles.srt": 0.5,
    "subtitles.ass": 0.5,
    "clockify.csv": 600,
    "exams-daily-hours.csv": 19_800,
    "gtfs-stop-times.txt --resources stop_id --link-column trip_id": 120,
    "announced.csv --resources room,speaker": 0,
    "entity-amp.csv --resources venue": 0,
    "night-missed.csv --group-by stage --day-starts 06:00": 3600,
    "zone.csv --length 2h --timezone America/Toronto --resources Room": 3600,
    "pentabarf.xml": 1800,
    "marked.ssa": 2,
}
# The same where a refusal or a warning comes first, with the flags that it must lead to.
ADVISED = {
    "flights-time-hour.csv --length 1min": (0, "--start-column --positions"),
    "flights-hhmm.csv --start-column sched_dep_time --length 1min": (120, "--positions"),
    "flights-hhmm.csv --start-column sched_dep_time --length 1": (120, "--positions --length-unit"),
    "timetable-mwf.csv --group-by Room": (1200, "--days-column"),
    "one-day-bookings.csv": (86_400, "--ends"),
    "minutes-seconds.csv": (5, "--positions"),
    "airbnb-cancelled.csv --group-by Listing": (0, "--where-not"),
    "jira.csv": (172_800, "--ends"),
    "empty-group.csv --group-by Lieu": (1800, "--where-not"),
    "whisper-ms.tsv --gap 80ms": (160, "--gap"),
    "gtfs-stop-times.txt": (120, "--resources --link-column"),
    "suite.csv": (0, "--group-by"),
    "pitch.csv": (0, "--group-by"),
    "do-not-move.csv": (4500, "--fixed-column"),
    "wbs.csv --after-column Predecessor": (0, "--where-not"),
    "night-missed.csv --group-by stage --overnight": (3600, "--day-starts"),
    "keyed-talks.json": (1800, "--records"),
    "home-team.csv --length 2h": (7200, "--resources"),
    "epoch-ms.csv --gap 10min": (600_000, "--gap"),
}


def solve(name, *flags):
    return run("solve", CASES / name, "--target", "edgeless", *flags)


def said(result):
    return [line for line in result.stderr.splitlines() if line.startswith(("error:", "warning:"))]


def total(result):
    return sum(solution["cost"] for solution in json_lines(result.stdout))


def assert_given_back(name, flags, tmp_path):
    """Only digits, names of days, AM or PM and a calendar's SEQUENCE differ, and nothing is left to do."""
    assert solve(name, *flags, "--rewrite", "-o", tmp_path / name).exit_code == 0
    old, new = (
        re.sub(r"SEQUENCE:1\s+|-?\d+|[AP]M|Mon|Tue|Wed|Thu|Fri|Sat|Sun", "", (folder / name).read_text())
        for folder in (CASES, tmp_path)
    )
    assert new == old
    assert run("check", tmp_path / name, *flags).exit_code == 0


@pytest.mark.parametrize("case", READ_AT_ONCE)
def test_an_export_is_read_rightly_and_given_back(case, tmp_path):
    name, *flags = case.split()
    result = solve(name, *flags, "--json")
    assert (result.exit_code, said(result), total(result)) == (0, [], READ_AT_ONCE[case])
    assert_given_back(name, flags, tmp_path)


@pytest.mark.parametrize("case", ADVISED)
def test_following_the_advice_gives_the_right_result(case, tmp_path):
    name, *flags = case.split()
    followed = []
    while messages := said(result := solve(name, *flags, "--json")):
        assert len(followed) < 4, messages
        first_way = re.split(r", or |; if it does not matter", messages[0])[0].partition(";")[2]
        advice = [shlex.split(each) for each in ADVICE.findall(first_way)]
        assert advice, messages
        followed += [flag for flag, _ in advice]
        flags += [word for each in advice for word in each]
    assert (total(result), " ".join(followed)) == ADVISED[case]
    assert_given_back(name, flags, tmp_path)


def test_what_no_flag_can_mend_is_said():
    assert "has dates but no start times" in solve("harvest-date-hours.csv").stderr
    result = solve("jira-empty-start.csv", "--start-column", "4", "--end-column", "Due date")
    assert (result.exit_code, "'Custom field (Start date)' is empty in every row" in result.stderr) == (
        2,
        True,
    )
    assert "is empty in rows 4, 5, 6" in solve("empty-group.csv", "--group-by", "Lieu").stderr


def test_the_summary_begins_with_what_was_read_and_rows_set_aside_come_back():
    assert solve("outlook-all-day.csv").stdout.splitlines()[0] == (
        "Read 3 rows: start from 'Start Time', date from 'Start Date', end from 'End Time', "
        "end date from 'End Date', in dates and times; 1 set aside (all-day: row 4)."
    )
    holiday = solve("outlook-all-day.csv", "-o", "-").stdout.splitlines()[3]
    assert holiday.startswith("Spring holiday,")
    assert holiday.endswith(",3/16/2026,3/17/2026,12:00:00 AM,12:00:00 AM,0,")


def test_midnight_is_spelled_as_the_table_would():
    answer = solve("exams-daily-hours.csv", "--direction", "right", "-o", "-").stdout
    assert ("10:00 PM,12:00 AM" in answer, "24:00" in answer) == (True, False)


def test_the_summary_gives_ends_as_the_table_does_and_names_no_solver():
    summary = solve("inclusive.csv", "--ends", "inclusive", "--direction", "right").stdout
    assert summary.splitlines()[-1].split()[:3] == ["B", "2030-01-17", "2030-01-19"]
    assert json_lines(solve("do-not-move.csv", "--json").stdout)[0]["method"] == "cp-sat"
    assert "cp-sat" not in solve("do-not-move.csv").stdout.lower()


EXAMPLES = CASES.parents[2] / "examples"


@pytest.mark.parametrize(
    "command", re.findall(r"`intershift (solve [^`]*)`", (EXAMPLES / "README.md").read_text())
)
def test_no_example_gets_a_warning(command):
    words = shlex.split(re.sub(r" (-o|--plot) \S+", "", command))
    assert said(run("check", EXAMPLES.parent / words[1], *words[2:])) == []


def test_a_rewrite_of_a_table_that_cannot_be_read_says_why(tmp_path):
    (table := tmp_path / "late.csv").write_text("start,end\n5,1\n")
    result = run("solve", table, "--target", "edgeless", "--rewrite", "-o", tmp_path / "new.csv")
    assert (result.exit_code, "1 is before its start" in result.stderr) == (2, True)
    assert not (tmp_path / "new.csv").exists()
