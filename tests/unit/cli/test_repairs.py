"""Repairs of real files from the command line, and what it says of them."""

import shlex

import pytest

from tests.support.command_line import json_lines, run
from tests.support.tables import CASES

HOUR = 3600
TALKS = "--resources room,speaker"
FULL = f"other-room.csv {TALKS} --open 10:00-12:00 --same-day"
ABSENT = f"away.csv {TALKS} --open 09:00-17:00 --step 15min --objective moved --same-day"
WORKING = "--open 'Mon-Fri 09:00-17:00' --direction right"
LEVEL = f"level.csv --resources resource --after-column predecessors {WORKING}"


def solve(command, *more):
    name, *flags = shlex.split(command)
    return run("solve", CASES / name, "--target", "edgeless", *flags, *more)


def proved(command):
    [solution] = json_lines(solve(command, "--json").stdout)
    assert (solution["status"], solution["lower_bound"]) == ("optimal", solution["cost"])
    return solution


def test_a_room_that_closes_moves_only_its_own_talk():
    solution = proved(f"room-closes.csv {TALKS} --away 'Red=2030-03-04 13:00..2030-03-04 17:00'")
    assert (solution["cost"], solution["shift"]) == (2 * HOUR, [-2 * HOUR, 0])


def test_a_talk_takes_the_room_next_door():
    command = f"other-room.csv {TALKS} --open 10:00-12:00 --objective moved --swap room"
    solution = proved(command)
    assert (solution["cost"], solution["shift"]) == (1, [0] * 4)
    assert sorted(uses[0] for uses in solution["uses"][:2]) == ["Annex", "Hall"]
    summary = solve(command).stdout
    assert "With another resource: 1" in summary
    assert "Annex in place of Hall" in summary


def test_absences_that_overlap_are_kept_and_said():
    solution = proved(f"{ABSENT} --fixed-clashes keep")
    assert (solution["cost"], solution["start"][0]) == (1, "2031-03-03T13:00:00")
    assert (
        "Warning: a clash was kept: Ada away and Ada train" in solve(f"{ABSENT} --fixed-clashes keep").stdout
    )
    assert "a clash was kept" in solve(f"{ABSENT} --fixed-clashes keep -o -").stderr


def test_sections_of_one_course_share_their_room():
    command = "sections.csv --length 2h --resources Room --link-column Course --fixed-clashes keep"
    assert proved(command)["cost"] == HOUR


def test_a_talk_that_leaves_the_days_of_the_file_is_warned_of():
    command = "before-first-day.json --resources room --open 10:00-12:00"
    assert proved(command)["cost"] == 23 * HOUR
    warning = solve(command).stderr
    assert [
        word for word in ("'Talk 2'", "2030-08-20", "--same-day", "--bounds") if word not in warning
    ] == []
    assert solve(command, "--bounds", "2030-08-21T00:00+02:00,2030-08-23T00:00+02:00").stderr == ""


def test_work_pauses_for_nights_and_weekends():
    assert proved(f"{LEVEL} --pause")["cost"] == 32 * HOUR
    assert "Total shift: 32 h of open time" in solve(f"{LEVEL} --pause").stdout


def test_working_days_come_back_with_their_last_day():
    command = "working-days.csv --resources owner --ends inclusive --open Mon-Fri --pause --direction right"
    assert proved(command)["cost"] == 48 * HOUR
    assert "Review,Kim,2030-04-15,2030-04-16" in solve(command, "--rewrite").stdout


def test_arcs_move_by_whole_minutes():
    solution = proved("cron-minutes.csv --period 1h --step 1min")
    assert (solution["cost"], {shift % 60 for shift in solution["shift"]}) == (420, {0})


def test_what_is_left_out_is_named_and_shows_no_time():
    result = solve(FULL, "--optional")
    [line] = (line.split() for line in result.stdout.splitlines() if line.endswith("left out"))
    assert (result.exit_code, line[1:4]) == (0, ["-"] * 3)
    assert f"Left out: 1 ({line[0]})" in result.stdout


@pytest.mark.parametrize(
    ("command", "way"),
    [(FULL, "--swap room"), (FULL, "--optional"), (ABSENT, "--fixed-clashes keep"), (LEVEL, "--pause")],
)
def test_a_way_out_leads_to_a_file(command, way, tmp_path):
    stuck = solve(command)
    assert (stuck.exit_code, f"with {way}" in stuck.stdout) == (1, True)
    assert solve(f"{command} {way} --rewrite", "-o", tmp_path / "new.csv").exit_code == 0
    name, *flags = shlex.split(f"{command} {way}")
    assert (tmp_path / "new.csv").read_bytes() != (CASES / name).read_bytes()
    assert run("check", tmp_path / "new.csv", *flags, "--where-not", "start=").exit_code == 0


@pytest.mark.parametrize(("other", "is_offered"), [("102", True), ("Online", False)])
def test_a_swap_is_offered_exactly_if_the_flag_would_help(other, is_offered):
    table = f"start,end,room,speaker\n0,1,101,Ann\n0,1,101,Bob\n5,6,{other},Cyd\n"
    words = ("solve", "-", "--target", "edgeless", *TALKS.split(), "--max-move", "0")
    assert ("--swap room" in run(*words, stdin=table).stdout) == is_offered
    assert (run(*words, "--swap", "room", stdin=table).exit_code == 0) == is_offered


def test_working_days_are_warned_of_only_without_a_pause():
    table = "Start,Finish,Duration\n2030-04-01,2030-04-10,8 days\n2030-04-09,2030-04-11,3 days\n"
    assert "--pause" in run("check", "-", stdin=table).stderr
    assert run("check", "-", "--pause", "--open", "Mon-Fri", stdin=table).stderr == ""
