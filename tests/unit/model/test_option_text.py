from datetime import datetime, timedelta

import pytest

from intershift import InvalidInstance, files


@pytest.mark.parametrize(
    ("name", "given", "stored"),
    [
        ("k", "3", 3),
        ("gap", "0.5", 0.5),
        ("gap", "0,5", 0.5),
        ("gap", "PT10M", "10 min"),
        ("gap", timedelta(seconds=90), "1 min 30 s"),
        ("time_limit", "2min", 120),
        ("time_limit", "5", 5),
        ("bounds", "-5,10.5", [-5, 10.5]),
        ("bounds", "[0, null]", [0, None]),
        ("bounds", ",10", [None, 10]),
        ("bounds", "0,5;9,5", [0.5, 9.5]),
        ("bounds", "09:00,17:00", ["09:00", "17:00"]),
        ("bounds", "March 4, 2026..", ["March 4, 2026", None]),
        ("bounds", "03/04/2026,", ["03/04/2026", None]),
        ("bounds", (None, datetime(2026, 3, 4, 9)), [None, "2026-03-04T09:00:00"]),
        ("date_order", "DMY", "dmy"),
        ("overnight", "true", True),
    ],
)
def test_option_text_becomes_what_a_document_holds(name, given, stored):
    assert files.instance_defaults({name: given, "sheet": "unused", "method": None}) == {name: stored}


@pytest.mark.parametrize(
    ("name", "given"),
    [
        *(("k", "two"), ("k", "1.5"), ("gap", "-1"), ("gap", "soon"), ("gap", "nan"), ("gap", "1,234")),
        *(
            ("time_limit", "0s"),
            ("bounds", "5"),
            ("bounds", "9,1"),
            ("bounds", "0,09:00"),
            ("target", "none"),
        ),
        *(("length", "-1"), ("length", "long"), ("length_unit", "years"), ("decimal", "both")),
        *(("delimiter", "ab"), ("encoding", "zlib"), ("encoding", "klingon"), ("skip_rows", "last")),
        *(("timezone", "Mars"), ("timezone", "Europe"), ("overnight", "perhaps"), ("date_order", "ydm")),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_read(name, given):
    with pytest.raises(InvalidInstance) as caught:
        files.entries("no such file", {name: given})
    assert caught.value.field == name


def test_an_unknown_option_suggests_a_known_one():
    with pytest.raises(InvalidInstance, match="unknown option 'groupby'; did you mean 'group_by'"):
        files.read("no such file", groupby="room")
