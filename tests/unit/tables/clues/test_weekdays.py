import pytest

from intershift.tables.clues.weekdays import DAY_NAMES, UNREADABLE, read_days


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
        ("TBA", ""),
        *((text, None) for text in ("M-W", "1-5", "MM", "soon")),
    ],
)
def test_days_are_written_in_many_ways(text, days):
    found = read_days(text)
    assert days == (
        None if found == UNREADABLE else " ".join(d for bit, d in enumerate(DAY_NAMES) if found >> bit & 1)
    )
