"""What was released keeps working, so names, parameters, flags, routes and settings can only be added."""

from tests.support.surface import released, surface


def test_nothing_that_was_released_has_gone():
    promised = released()
    assert {"intershift.solve takes target at 1", "intershift solve --gap", "POST /v1/jobs"} <= promised
    assert sorted(promised - surface()) == []
