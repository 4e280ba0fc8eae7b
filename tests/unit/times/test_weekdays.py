import pytest

import intershift
from intershift.times.durations import DAY
from intershift.times.hours import read_hours
from intershift.times.weekdays import DAY_NAMES, UNREADABLE, read_days


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *((text, "Mon Wed Fri") for text in ("MWF", "M-W-F", "Mon/Wed/Fri", "MoWeFr", "135", "Mo, Mi, Fr")),
        *(
            (text, "Tue Thu")
            for text in ("TR", "TTh", "TuTh", "-T-R---", "Tuesday and Thursday", "mar., jeu.")
        ),
        *((text, "Mon Tue Wed Thu Fri") for text in ("M-F", "Mon-Fri", "MTWTF", "MTWRF", "weekdays")),
        *((text, "Sat Sun") for text in ("SaSu", "S U", "Sat-Sun")),
        *((text, None) for text in ("M-W", "1-5", "MM", "soon")),
    ],
)
def test_days_are_written_in_many_ways(text, days):
    found = read_days(text)
    assert days == (
        None if found == UNREADABLE else " ".join(d for bit, d in enumerate(DAY_NAMES) if found >> bit & 1)
    )
    if days is not None and text[0].isalpha():
        assert " ".join(DAY_NAMES[opens // DAY] for opens, _ in read_hours(f"{text} 09:00-17:00")) == days


def test_opening_hours_take_the_codes_of_a_timetable():
    tuesday = [["2030-03-05 10:00", "2030-03-05 11:00"]]
    solution = intershift.solve(tuesday, "edgeless", open="MWF 09:00-17:00", direction="right")
    assert solution.to_dict()["start"] == ["2030-03-06T09:00:00"]
    with pytest.raises(intershift.InvalidInstance, match="days of the week need starts with dates"):
        intershift.solve([["10:00", "11:00"]], "edgeless", open="M-F 09:00-17:00")
