"""Days that start after midnight, and zones that go by an abbreviation."""

import pytest

from tests.support.tables import answer_columns, intervals, refusal, rewritten

NIGHT = "date,start,end\n2030-06-21,23:00,00:30\n2030-06-21,23:30,00:30\n2030-06-21,05:00,07:00\n"


def test_a_time_before_the_day_starts_is_in_the_night_after_its_date():
    found = intervals(NIGHT, day_starts="06:00")
    assert [each[8:16] for each in found["start"]] == ["21T23:00", "21T23:30", "22T05:00"]
    assert [each[8:16] for each in found["end"]] == ["22T00:30", "22T00:30", "22T07:00"]
    with_its_own_date = "date,start,length\n2030-06-22T01:00+02:00,01:00,1h\n"
    assert intervals(with_its_own_date, day_starts="06:00")["start"] == ["2030-06-22T01:00:00+02:00"]
    assert "must be a time of day" in refusal(NIGHT, day_starts="6")


def test_a_row_that_moves_into_the_night_keeps_its_date():
    options = {"day_starts": "06:00", "direction": "right", "order": "input"}
    assert rewritten(NIGHT, **options) == NIGHT.replace("23:30,00:30", "00:30,01:30")
    new = answer_columns(NIGHT, **options)
    assert (set(new["new_date"]), new["new_start"]) == ({"2030-06-21"}, ["23:00", "00:30", "05:00"])
    assert rewritten("slot\n23:00-00:30\n23:30-00:30\n", **options) == "slot\n23:00-00:30\n00:30-01:30\n"


@pytest.mark.parametrize(
    ("zone", "options", "offset"),
    [
        ("EST", {}, "-05:00"),
        ("MESZ", {}, "+02:00"),
        ("CST", {"timezone": "Asia/Shanghai"}, "+08:00"),
        ("CT", {"timezone": "America/Chicago"}, "-06:00"),
    ],
)
def test_an_abbreviation_is_read_and_given_back(zone, options, offset):
    content = "start,length\n" + f"2030-01-10 08:00 {zone},1h\n" * 2
    assert intervals(content, **options)["start"][0] == f"2030-01-10T08:00:00{offset}"
    assert rewritten(content, direction="right", **options).endswith(f"2030-01-10 09:00 {zone},1h\n")


@pytest.mark.parametrize("zone", ["CST", "IST", "ET"])
def test_an_abbreviation_of_several_zones_is_asked_about(zone):
    assert "--timezone" in refusal(f"date,time\n2030-01-10,08:00 {zone}\n", length="1h")
