import pytest

from intershift.tables.clues.bare_times import range_parts, replace_range


@pytest.mark.parametrize(
    ("cell", "start"),
    [
        ("1:00-2:15 PM", "1:00 PM"),
        ("12:30-1:45pm", "12:30pm"),
        ("11:00-12:15 p.m.", "11:00 a.m."),
        ("9-5 PM", "9 AM"),
        ("13:00-2:15 PM", "13:00"),
        ("9:00-10:30", "9:00"),
    ],
)
def test_a_start_takes_the_half_of_the_day_that_its_end_implies(cell, start):
    assert range_parts(cell)[0] == start


def test_a_new_range_leaves_out_no_more_than_can_be_read_back():
    assert replace_range("1:00-2:15 PM", "3:00 PM", "4:15 PM") == "3:00-4:15 PM"
    assert replace_range("1:00-2:15 PM", "1:00 AM", "2:15 PM") == "1:00 AM-2:15 PM"
