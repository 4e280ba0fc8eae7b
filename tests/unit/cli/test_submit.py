from datetime import UTC, datetime, timedelta

import click
import pytest

from intershift_cli.commands.submit import parse_moment


@pytest.mark.parametrize(("text", "hours"), [("14:00Z", 2), ("02:00Z", 14), ("2030-01-02T01:00+01:00", 12)])
def test_at_takes_the_next_such_time_or_a_date(text, hours):
    now = datetime(2030, 1, 1, 12, tzinfo=UTC)
    assert parse_moment(text, now) == now + timedelta(hours=hours)


@pytest.mark.parametrize("text", ["tonight", "2", "0200", "25:00"])
def test_at_refuses_what_is_no_time(text):
    with pytest.raises(click.BadParameter, match="is not a time"):
        parse_moment(text, datetime.now(UTC))
