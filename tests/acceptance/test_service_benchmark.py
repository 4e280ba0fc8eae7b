"""The benchmark still runs, and its baseline still agrees with the service. No time is judged here."""

import re
import sys
from pathlib import Path

from tests.support.command_line import started


def test_the_service_benchmark_runs_at_a_small_size(tmp_path):
    sizes = ["--jobs", 100, "--baseline-jobs", 100, "--rows", "baseline", "throughput", "backlog", "million"]
    command = [sys.executable, "-m", "benchmarks.service", *sizes]
    with started(command, tmp_path / "log", cwd=Path(__file__).parents[2]) as benchmark:
        code, table = benchmark.finish()
    assert code == 0, benchmark.messages
    assert re.search(r"against the baseline +[\d.]+x", table)
    assert re.search(r"Status of 1,000 jobs against 100 +[\d.]+x", table)
