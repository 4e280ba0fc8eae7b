"""When nothing fits, the reason names the few rows and rules that conflict."""

import pytest

import intershift
from intershift import InvalidInstance

BYSTANDERS = [
    {"id": f"other {n}", "start": f"{11 + n}:00", "length": "30min", "uses": ["Ann"]} for n in range(4)
]


def talk(name, start="10:00", length="1h", **more):
    return {"id": name, "start": start, "length": length, "uses": ["Ann", f"room of {name}"], **more}


@pytest.mark.parametrize(
    ("talks", "options", "reason"),
    [
        (
            [talk("Keynote", fixed=True), talk("Panel", fixed=True)],
            {},
            "Keynote and Panel both need Ann, and both are pinned at 10:00",
        ),
        (
            [talk("A", after=["C"]), talk("B", after=["A"]), talk("C", after=["B"]), talk("D", after=["C"])],
            {},
            "after goes round in a circle: A comes after C, B comes after A and C comes after B",
        ),
        (
            [talk("Gala", uses={"Hall": 300})],
            {"capacities": {"Hall": 250}},
            "Gala needs 300 of Hall, but the capacity is 250",
        ),
        (
            [talk("Exam", length="5h")],
            {"open": "08:00-12:00,13:00-17:00"},
            "Exam is 5 h long, but the longest opening is 4 h",
        ),
        (
            [talk("Setup", fixed=True, uses=[]), talk("Show", after=["Setup"], max_end="11:30", uses=[])],
            {},
            "Show comes after Setup; Setup is pinned at 10:00; and Show must end by 11:30",
        ),
        (
            [talk("Out", link=1), talk("Back", "10:30", link=1)],
            {},
            "Out and Back both need Ann, and Out and Back are linked",
        ),
        (
            [talk(name, length="3h") for name in "AB"],
            {"open": "09:00-16:00"},
            "other 0, other 1, other 2, other 3, A and 1 more need Ann for 8 h, but within the "
            "opening hours and their limits there is only 7 h",
        ),
    ],
)
def test_the_reason_is_in_the_users_words(talks, options, reason):
    solution = intershift.solve(BYSTANDERS + talks, "edgeless", **options)
    assert (solution.status, solution.reason.partition("; there is a placement")[0]) == ("infeasible", reason)


def test_a_booking_longer_than_any_day_is_said_at_once_under_weekly_hours():
    solution = intershift.solve(
        [{"label": "Retreat", "start": "2030-01-07 09:00", "length": "9h"}],
        "edgeless",
        open="Mon-Fri 09:00-17:00",
    )
    ways_out = "there is a placement with --pause or with --optional"
    assert solution.reason == f"Retreat is 9 h long, but the longest opening is 8 h; {ways_out}"


@pytest.mark.parametrize(
    ("intervals", "options", "message"),
    [
        (
            [talk("Panel", after=["Keynot"]), talk("Keynote")],
            {},
            r"intervals\[0\].after: .* did you mean 'Keynote'\?",
        ),
        (
            [talk("A"), talk("A"), talk("B", after="A")],
            {},
            r"intervals\[2\].after: several intervals have the id 'A'",
        ),
        ([{"start": 0, "end": 1, "after": [1]}], {}, "there is no interval 1; without ids, use positions"),
        ([talk("A", uses={"Hall": -1})], {}, r"intervals\[0\].uses: the amount of 'Hall' must be 0 or more"),
        ([talk("A")], {"capacities": {"ann": 2}}, r"capacities: nothing uses 'ann'; did you mean 'Ann'\?"),
        ([(0, 1)], {"capacities": {"Hall": 2}}, "capacities: no interval uses a resource"),
        ([(0, 1)], {"open": "09:00-17:00"}, "open: hours such as '09:00-17:00' need starts that are times"),
        ([(0, 1)], {"closed": [[5, 1]]}, r"closed: low \(5\) is above high \(1\)"),
        ([talk("A")], {"open": "Mon-Fri 09:00-17:00"}, "open: days of the week need starts with dates"),
        ([talk("A")], {"open": "Mno 09:00-17:00"}, "open: 'Mno' is not a day of the week"),
        ([talk("A")], {"step": 15}, "step: 15 needs a unit"),
    ],
)
def test_a_slip_in_the_rules_is_refused(intervals, options, message):
    with pytest.raises(InvalidInstance, match=message):
        intershift.solve(intervals, "edgeless", **options)
