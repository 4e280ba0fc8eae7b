"""How the options and columns of a disruption are read, stored and refused."""

import json

import pytest

from intershift import Instance, InvalidInstance
from intershift.model.option_text import instance_defaults

ROWS = [
    {"start": "2030-03-04 10:00", "length": "1h", "uses": ["Hall", "Ann"], "kind": "heavy"},
    {"start": "2030-03-04 10:00", "length": "1h", "uses": ["Annex"], "kind": "light"},
]


def instance_with(cells=None, **options):
    return Instance.from_dict(
        {"target": "edgeless", "intervals": [ROWS[0], ROWS[1] | (cells or {})], **options}
    )


def test_flags_become_a_document_that_reads_back_the_same():
    flags = {
        "hours": ["Ann=Mon-Wed 09:00-13:00; Fri 09:00-10:00"],
        "away": ["Hall=2030-03-04 13:00..2030-03-04 17:00", "Hall=2030-03-06"],
        "separation": ["heavy,light=3min", "light,light=0"],
        "interchangeable": ["Hall,Annex"],
        "change_cost": "10min",
        "freeze": "2030-03-04 09:00",
        "same_day": "true",
        "day_starts": "6:00",
    }
    instance = instance_with(
        {"optional": False, "alternatives": {"Annex": "Tent"}}, **instance_defaults(flags)
    )
    assert instance.options.away["Hall"].ranges == ((13 * 3600, 17 * 3600), (2 * 86400, 3 * 86400))
    assert instance.options.separations == {"heavy": {"light": 180}, "light": {"light": 0}}
    stored = json.loads(json.dumps(instance.to_dict()))
    again = Instance.from_dict(stored)
    assert (again.options, again.clock.day_starts, again.to_dict()) == (
        instance.options,
        6 * 3600 * 10**6,
        stored,
    )
    assert (again.shapes.optional, again.shapes.alternatives) == ([None, False], [None, {"Annex": ["Tent"]}])


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ({}, {"away": {"Hal": "2030-03-04"}}, "away: nothing uses 'Hal'; did you mean 'Hall'?"),
        ({}, {"hours": {"ann": "09:00-10:00"}}, "hours: nothing uses 'ann'; did you mean 'Ann'?"),
        (
            {},
            {"away": {"Hall": "2030-03-05 10:00..2030-03-04 09:00"}},
            "away.Hall: 2030-03-04 09:00 is before",
        ),
        ({}, {"away": "Hall"}, "away: must be an object of resources and their windows"),
        (
            {},
            {"separations": {"heavy": {"ligt": "1min"}}},
            "no interval is of the kind 'ligt'; did you mean 'light'?",
        ),
        ({}, {"separations": {"heavy": {"light": "-1min"}}}, "separations.heavy.light: "),
        ({"kind": "Haevy"}, {"separations": {"heavy": {"heavy": 0}}}, "intervals[1].kind: 'Haevy' is not in"),
        ({"alternatives": {"Anex": ["Hall"]}}, {}, "intervals[1].alternatives: 'Anex' is not in its uses"),
        ({"alternatives": ["Hall"]}, {}, "intervals[1].alternatives: must be an object"),
        ({}, {"interchangeable": [["Hall", "Annex"], ["Annex", "Ann"]]}, "'Annex' is in two groups"),
        ({}, {"interchangeable": [["Halls", "Annexe"]]}, "interchangeable: nothing uses 'Halls'"),
        ({}, {"pause": True, "away": {"Hall": "2030-03-04"}}, "pause: cannot go with hours or away"),
        ({}, {"optional": "yes"}, "optional: must be true or false"),
        ({}, {"freeze": "tomorrow"}, "freeze: "),
    ],
)
def test_a_slip_is_named_with_its_place(cells, options, message):
    with pytest.raises(InvalidInstance) as error:
        instance_with(cells, **options)
    assert message in str(error.value)


@pytest.mark.parametrize("options", [{"same_day": True}, {"pause": True}, {"freeze": "now"}])
def test_what_follows_the_clock_needs_times(options):
    with pytest.raises(InvalidInstance, match="starts that are times"):
        Instance.from_dict({"target": "edgeless", "intervals": [[0, 1]], **options})
