"""The generated pages of the manual say what the code declares."""

from tests.support.reference import pages


def test_the_reference_pages_are_current():
    stale = [path.name for path, text in pages().items() if path.read_text() != text]
    assert stale == [], "run `make reference`"
