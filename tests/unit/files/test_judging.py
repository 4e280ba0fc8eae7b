"""An answer that moves far more than a repair would is doubted, with its likeliest cause."""

import pytest

import intershift
from intershift import files
from tests.support.command_line import run
from tests.support.tables import read, report


def warnings_of(content, **options):
    (instance,) = read(content, **options)
    return files.judge(instance, intershift.solve(instance))


def hours(starts, more=""):
    return "start,end,crew\n" + more + "".join(f"{hour}:00,{hour + 1}:00,Ann\n" for hour in starts)


SIDE_BY_SIDE = hours([9, 10, 11, 12] * 4)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (SIDE_BY_SIDE, {}, ("spans only 4 h", "all compete for one place")),
        (SIDE_BY_SIDE, {"resources": "crew"}, ("'Ann' is needed most, for 16 h in all",)),
        (hours([0, *[11] * 15, 23]), {}, ("nearly everything moves: 14 of 17",)),
        (hours([9, 10]), {"gap": "600h"}, ("the --gap of 25 d is longer",)),
        (hours(range(9, 15)), {"bounds": "20:00,"}, ("most lie outside --bounds",)),
        (
            hours(range(8, 18), "0:00,23:00,\n"),
            {"order": "input", "direction": "right"},
            ("row 2 lasts 23 h", "--skip-rows"),
        ),
    ],
)
def test_an_odd_answer_gets_its_likeliest_cause(content, options, words):
    (warning,) = warnings_of(content, **options)
    assert [word for word in words if word not in warning] == []


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (hours([9, 9, 9]), {}),
        (hours([*range(6, 20), 12]), {}),
        (hours(range(6, 20)), {"gap": "5min"}),
        (
            "start,end\n" + "2030-03-08 09:00,17:00\n" * 2,
            {"open": "Mon-Fri 09:00-17:00", "direction": "right", "bounds": ",2030-03-16"},
        ),
        (SIDE_BY_SIDE, {"target": "complete"}),
        ('{"intervals": [[0, 1], [0, 1], [0, 1], [0, 1], [0, 1], [0, 1]]}', {}),
    ],
)
def test_an_ordinary_answer_is_not_doubted(content, options):
    assert warnings_of(content, **options) == []


def test_cues_that_drift_want_trimming():
    cues = "".join(f"{n + 1}\n00:00:{3 * n:02},000 --> 00:00:{3 * n + 6:02},000\nx\n\n" for n in range(8))
    (warning,) = warnings_of(cues)
    assert warning.startswith("cues drift from their speech, by up to 21 s")
    assert "trimmed" in warning


def test_the_command_line_warns_of_the_first_few():
    table = "instance,start,end\n" + "".join(f"{name},0,1\n" * 6 for name in "abcde")
    warnings = run("solve", "-", "--target", "edgeless", stdin=table).stderr.splitlines()
    assert [warning[:11] for warning in warnings if "moves by" in warning] == [
        f"warning: {n}:" for n in "abc"
    ]


def test_an_empty_table_is_warned_of():
    assert report("id,start,end\n").warnings[0].startswith("the table has no rows")


def test_one_long_row_that_makes_nearly_all_of_the_cost_is_named():
    days = "".join(f"Stand-up,2030-03-{day:02} 09:00,1h,yes\n" for day in range(1, 29))
    content = f"title,start,length,fixed\n{days}Holiday,2030-03-14 00:00,3d,\n"
    (warning, *_) = warnings_of(content)
    assert warning.startswith("interval 'Holiday' lasts 3 d and moves by 14 d 10 h")
