import re

from intershift_cli.progress import Pace, Progress, rough_duration
from tests.support.waiting import wait_until


def test_progress_gives_the_rate_and_the_time_left():
    pace = Pace()
    assert pace.describe(0, 10_000, now=0) == "0 of 10,000 done (0%)"
    assert pace.describe(1000, 10_000, now=2) == "1,000 of 10,000 done (10%), 500/s, 18 s left"


def test_progress_forgets_a_slow_start():
    pace = Pace()
    for now in range(100):
        pace.describe(0, 100_000, now)
    lines = [pace.describe(100 * tick, 100_000, 100 + tick) for tick in range(41)]
    assert lines[-1].endswith("100/s, 16 min left")


def test_on_a_terminal_the_whole_line_fits_beside_a_bar(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    with Progress("Solving", 0, 60_000) as progress:
        progress.done = 30_000
        drawn = wait_until(lambda: capsys.readouterr().err)
    assert re.search(r"\[#+-+\] Solving for .*\(50%\), .*/s, .* left\r", drawn)


def test_long_times_are_given_in_hours():
    assert rough_duration(2 * 3600 + 290) == "2 h 5 min"
