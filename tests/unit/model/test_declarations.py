"""What is declared once reaches every place that shows or takes it."""

from pathlib import Path

import pytest

from intershift.model.declaring import flag
from intershift.model.options import OPTIONS
from intershift.model.reading_options import READING_OPTIONS
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS
from tests.support.surface import surface

MANUAL = "".join(page.read_text() for page in (Path(__file__).parents[3] / "docs").rglob("*.md"))


@pytest.fixture(scope="module")
def offered():
    return surface()


def test_every_option_is_a_flag_and_a_query_parameter_and_in_the_manual(offered):
    for name in OPTIONS | READING_OPTIONS:
        assert {f"intershift {command} {flag(name)}" for command in ("solve", "submit")} <= offered
        assert f"POST /v1/batches query {name}" in offered
        assert f"`{name}`" in MANUAL or flag(name) in MANUAL, name


def test_every_key_of_a_document_is_described(offered):
    for schema, declared in {"Instance": OPTIONS, "Interval": INTERVAL_COLUMNS, "Box": BOX_COLUMNS}.items():
        assert {f"JSON {schema}.{name}" for name in declared} <= offered
        assert [name for name in declared if f"`{name}`" not in MANUAL] == []
