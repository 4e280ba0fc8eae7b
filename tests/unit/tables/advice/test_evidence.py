"""The data shows what a column means, whatever its header, and advice is tried before it is given."""

import random

import numpy as np
import pytest

from intershift.tables.advice.needs import Needs
from tests.support.tables import case, clash_count, refusal, report, suggestions


def table(**columns):
    return "\n".join(",".join(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)])


def conference(rooms=4, slots=12, **more):
    """Every room is full, and none is booked twice. `more` makes further cells of a room and a slot."""
    talks = [(room, slot) for slot in range(slots) for room in range(rooms)]
    columns = {name: [cell(*talk) for talk in talks] for name, cell in more.items()}
    return table(start=[slot for _, slot in talks], end=[slot + 1 for _, slot in talks], **columns)


def by_chance(seed, values):
    return lambda room, slot: f"kind{random.Random(f'{seed} {room} {slot}').randrange(values)}"


def test_sharing_and_double_bookings_are_those_that_trying_every_pair_finds():
    chance = np.random.default_rng(1)
    cells = [set(map(str, chance.integers(0, 40, chance.integers(0, 4)))) for _ in range(60)]
    start = chance.integers(0, 60, 60).astype(float)
    end, needs = start + chance.integers(0, 5, 60), Needs.of_cells(cells)
    assert needs.shared.tolist() == [[bool(one & other) for other in cells] for one in cells]
    meet = np.triu(np.maximum.outer(start, start) < np.minimum.outer(end, end), 1)
    twice = {name for one, other in np.argwhere(meet) for name in cells[one] & cells[other]}
    things, ones, others = needs.double_bookings(np.zeros(60, int), start, end)
    assert {needs.names[thing] for thing in things} == twice != set()
    assert (meet | meet.T)[ones, others].all()


@pytest.mark.parametrize("header", ["Kenttä", "会場", "Bay"])
def test_a_column_that_explains_the_clashes_is_found_among_others_that_do_not(header):
    content = conference(level=by_chance(1, 3), **{header: lambda room, _: f"x{room}"}, topic=by_chance(2, 9))
    (warning,) = report(content + "\n0,1,kind0,x0,kind0").warnings
    assert f": 75 of 76 clashes are between different values of '{header}';" in warning
    assert suggestions(content) == [{"group_by": header}]


def test_a_large_table_is_judged_by_a_sample():
    (warning,) = report(conference(10, 1000, Bay=lambda room, _: room)).warnings
    assert ("in a sample of " in warning, warning.endswith("--group-by Bay")) == (True, True)


@pytest.mark.parametrize("seed", range(10))
def test_columns_that_have_nothing_to_do_with_the_times_raise_no_alarm(seed):
    content = conference(
        level=by_chance(seed, 3), topic=by_chance(seed, 8), part=lambda _, slot: f"p{slot // 4}"
    )
    assert report(content).warnings == []


@pytest.mark.parametrize("span", [6, 12, 24])
def test_chance_seldom_raises_an_alarm_in_a_few_rows(span):
    chance, alarms = np.random.default_rng(span), 0
    for _ in range(200):
        start = chance.integers(0, span, 8)
        words = {name: [f"{name}{n}" for n in chance.integers(0, 3, 8)] for name in ("aihe", "taso", "kieli")}
        content = table(start=start, end=start + chance.integers(1, 5, 8), **words)
        alarms += any("count as one" in warning for warning in report(content).warnings)
    assert alarms <= 10


def test_a_column_that_no_shuffle_matches_is_found_though_some_rows_stand_alone():
    lone = "".join(f"\n{hour},{hour + 1},x{hour % 4}" for hour in range(10, 14))
    assert suggestions(conference(4, 3, Bay=lambda room, _: f"x{room}") + lone) == [{"group_by": "Bay"}]


def test_a_speaker_under_any_header_is_found_beside_the_rooms():
    content = conference(
        Sali=lambda room, _: f"x{room}", Puhuja=lambda room, slot: f"Name{max(room, slot == 0) + slot % 5}"
    )
    assert suggestions(content) == [{"group_by": "Sali"}]
    assert suggestions(content, group_by="Sali") == [{"resources": "Sali,Puhuja"}]


def test_a_track_that_fills_two_rooms_is_no_resource():
    content = conference(6, Sali=lambda room, _: f"x{room}", Aihe=lambda room, _: f"Topic{max(room, 1)}")
    assert report(content, group_by="Sali").warnings == []


def test_more_rooms_than_a_sample_has_rows_are_found():
    assert suggestions(conference(400, 6, Huone=lambda room, _: f"x{room}")) == [{"group_by": "Huone"}]


def test_a_team_in_its_own_fixtures_does_not_stand_for_anybody():
    content = table(start=[0, 0, 5, 5, 9, 9], length=[2] * 6, home=["Us"] * 6, away=list("ABCDEF"))
    assert report(content, resources="home,away").warnings == []


def test_two_columns_may_explain_the_clashes_only_together():
    content = conference(
        10, 3, Päivä=lambda room, _: f"day{'abcde'[room % 5]}", Luokka=lambda room, _: room // 5
    )
    assert suggestions(content) == [{"group_by": "Päivä,Luokka"}]
    assert report(content, group_by="Päivä,Luokka").warnings == []


def test_teams_meet_themselves_under_any_headers():
    content = case("home-team.csv").replace(b"Location,Home Team,Away Team", b"Stadion,Hemma,Borta")
    (advice,) = suggestions(content, length="2h")
    assert {"Hemma", "Borta"} <= set(advice["resources"].split(","))
    assert clash_count(content, length="2h", **advice) == 1


def test_advice_neither_hides_a_clash_nor_puts_all_in_single_file():
    content = conference(
        Pitch=lambda room, _: f"x{room}",
        Referee=lambda room, slot: "Ann" if slot == 3 and room < 2 else f"Name{room}{slot}",
        Host=lambda room, slot: "The club" if room + slot else "Bob",
    )
    assert suggestions(content) == [{"resources": "Pitch,Referee"}]
    assert suggestions(content, group_by="Pitch") == [{"resources": "Pitch,Referee"}]
    assert report(content, resources="Pitch,Referee").warnings == []
    assert report(case("organizer.ics"), group_by="LOCATION").warnings == []


def test_rooms_of_one_name_on_two_sites_are_told_apart():
    content = conference(8, room=lambda room, _: f"R{room % 4}", Kampus=lambda room, _: f"site{room // 4}")
    assert suggestions(content, group_by="room") == [{"group_by": "Kampus,room"}]


def test_rows_without_a_resource_are_counted():
    assert "2 rows would then compete with nothing" in report(case("location.ics")).warnings[0]
    assert "2 rows without a resource" in report(case("location.ics"), resources="LOCATION").summary


def test_a_name_that_stands_for_anybody_shows_in_any_language():
    content = conference(
        speaker=lambda room, slot: "Ilmoitetaan" if room < 2 and slot < 5 else f"N{room}{slot}"
    )
    assert suggestions(content, resources="speaker") == [{"capacities": ["Ilmoitetaan=48"]}]
    assert report(content, resources="speaker", capacities=["Ilmoitetaan=48"]).warnings == []


@pytest.mark.parametrize(
    ("header", "cells", "advised"),
    [
        ("Sovittu", ["x", "", "x"], True),
        ("Cannot move", ["yes", "no", "yes"], True),
        ("Billable", ["yes", "no", "yes"], False),
        ("Lunch", ["yes", "yes", ""], False),  # They clash, so they cannot both stay.
    ],
)
def test_marks_may_be_the_pins(header, cells, advised):
    content = table(start=[0, 1, 3], end=[2, 4, 5], **{header: cells})
    assert suggestions(content) == [{"fixed_column": header}] * advised


def test_phases_within_phases_are_found_but_not_a_workshop_in_another_room():
    plan = table(start=[0, 0, 0, 2, 5, 5, 6], end=[9, 5, 2, 5, 9, 6, 9])
    assert suggestions(plan) == [{"skip_rows": "2,3,6"}]
    talks = table(room=["A", "B", "B"], start=[0, 0, 2], end=[5, 2, 5])
    assert report(talks, resources="room").warnings == []


@pytest.mark.parametrize(
    ("starts", "day_starts"),
    [
        (["20:00", "23:00", "01:00"], "06:00"),
        (["14:00", "23:00", "06:30"], "07:00"),
        (["05:00", "22:00", "02:00"], "05:00"),
        (["01:00", "20:00", "23:00"], None),
        (["20:00", "01:00", "12:00"], None),
    ],
)
def test_small_hours_after_an_evening_may_be_its_night(starts, day_starts):
    content = table(date=["2030-06-21"] * 3, start=starts, length=["1h"] * 3)
    assert suggestions(content) == [{"day_starts": day_starts}] * bool(day_starts)


def test_stalls_that_are_open_all_day_are_no_summaries():
    assert report(table(start=[0, 0, 0, 0, 4], end=[9, 9, 9, 4, 9])).warnings == []


def test_the_data_outweighs_a_header():
    content = conference(Track=lambda room, _: f"x{room}", Room=by_chance(3, 4))
    assert suggestions(content) == [{"group_by": "Track"}]
    assert report(content, group_by="Track").warnings == []


def test_the_unit_that_fits_is_offered():
    content = table(start=["09:00", "09:45", "10:30"], duration=[45, 45, 30])
    assert "give --length-unit min, under which rows end as others start" in refusal(content)


def test_a_slip_of_case_does_not_hide_a_column():
    assert suggestions(case("pitch.csv").replace(b"G3,North", b"G3,north")) == [{"group_by": "Pitch"}]


def test_a_few_rows_in_rooms_that_are_full_may_have_a_true_clash():
    content = table(start=[0, 0, 3, 4, 8, 8], end=[4, 4, 8, 8, 12, 12], Rink=["North", "South"] * 3)
    assert suggestions(content) == [{"group_by": "Rink"}]


def test_players_of_one_round_are_found_beside_their_courts():
    players = {"White": ["Ann", "Cyd", "Bob", "Dan"], "Black": ["Bob", "Ann", "Cyd", "Eve"]}
    content = table(start=[0, 0, 2, 2], length=[2] * 4, Court=[1, 2, 1, 2], **players)
    assert (
        suggestions(content) == suggestions(content, group_by="Court") == [{"resources": "Court,White,Black"}]
    )


def test_weekdays_under_any_header_do_not_become_resources():
    content = table(Giorno=["Lunedì", "Martedì"], teacher=["Ann"] * 2, start=["9:00"] * 2, end=["10:00"] * 2)
    assert report(content, group_by="Giorno").warnings == []


@pytest.mark.parametrize(
    ("first_cells", "between", "words"),
    [
        ("", ",,\n", "after a row that is empty or takes no part (row 9)"),
        ("Opening", "", "'part' is filled in (row 8)"),
    ],
)
def test_days_below_each_other_on_one_sheet_are_found(first_cells, between, words):
    day = "".join(f"{first_cells * (hour == 0)},{hour},{hour + 1}\n" for hour in range(6))
    (warning,) = report(f"part,start,end\n{day}{between}{day}").warnings
    assert (warning.startswith("6 of 6 clashes are between blocks of rows"), words in warning) == (True, True)
    later = "".join(f"{first_cells * (hour == 6)},{hour},{hour + 2}\n" for hour in range(6, 12))
    assert not any("blocks" in each for each in report(f"part,start,end\n{day}{between}{later}").warnings)


def test_one_word_among_blanks_may_be_the_pins_in_any_language():
    content = table(start=[0, 1, 3], end=[2, 4, 5], Lukittu=["kyllä", "", "kyllä"])
    assert suggestions(content) == [{"fixed_where": ["Lukittu=kyllä"]}]
    assert report(content, fixed_where="Lukittu=kyllä").warnings == []
    assert report(table(start=[0, 1, 3], end=[2, 4, 5], Note=["late", "", ""])).warnings == []


@pytest.mark.parametrize("names", [["1", "1.1", "2", "2.1", "2.2"], ["A", "  a", "B", "  b", "  c"]])
def test_numbers_and_indents_show_phases_of_one_step_or_of_steps_side_by_side(names):
    content = table(task=names, start=[0, 0, 4, 4, 4], end=[4, 4, 9, 6, 9])
    assert suggestions(content) == [{"where_not": [f"task={names[0]}", f"task={names[2]}"]}]


def test_one_phase_among_many_plain_tasks_is_found_if_nothing_else_clashes():
    content = table(start=[*range(8), 10, 10, 11], end=[*range(1, 9), 12, 11, 12])
    assert suggestions(content) == [{"skip_rows": "10"}]


def test_small_hours_with_their_own_dates_are_doubted_unless_the_rows_run_backwards():
    starts = ["2030-06-21 22:00", "2030-06-21 00:30", "2030-06-22 21:00", "2030-06-22 01:00"]
    (warning,) = report(table(start=starts, length=["1h"] * 4)).warnings
    assert warning.endswith("give them the next day's date")
    assert report(table(start=sorted(starts, reverse=True), length=["1h"] * 4)).warnings == []


@pytest.mark.parametrize("name", ["Speaker TBA", "(t.b.c.)", "Unknown"])
def test_a_name_that_may_be_a_placeholder_is_doubted(name):
    content = table(speaker=[name] * 2, start=[0, 0], end=[1, 1])
    assert suggestions(content, resources="speaker") == [{"capacities": [f"{name}=2"]}]


def test_clashes_with_cancelled_rows_are_no_evidence():
    assert [list(each) for each in suggestions(case("airbnb-cancelled.csv"))] == [["where_not"]]


def test_one_room_among_blanks_splits_nothing():
    content = conference(2, 6, Building=lambda room, _: "Main" * room)
    assert not any("count as one" in warning for warning in report(content).warnings)
