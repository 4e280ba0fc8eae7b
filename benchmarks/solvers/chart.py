"""Time against n, for Intershift beside GLOP and HiGHS."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.solvers import rivals
from benchmarks.solvers.figures import argsort_seconds
from benchmarks.solvers.workloads import CONNECTED, EDGELESS, Work, seconds, starts

SIZES = (100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
PATIENCE = 5.0
STYLES = {"GLOP": "s--", "HiGHS": "^--", "Intershift": "o-", "numpy.argsort": "k:"}


def draw(path: Path) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    figure.suptitle(
        f"Uniform starts on a full line. GLOP and HiGHS are stopped after {PATIENCE:g} s.", size=10
    )
    panels = figure.subplots(1, 2, sharey=True)
    for panel, work in zip(panels, (EDGELESS, CONNECTED), strict=True):
        for name, times in _measure(work).items():
            panel.loglog(SIZES[: len(times)], times, STYLES[name], label=name)
        panel.set(title=work.label.replace("`", ""), xlabel="intervals")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("seconds")
    panels[1].legend(loc="lower right")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _measure(work: Work) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {"GLOP": [], "HiGHS": []}
    for name, run in (("GLOP", rivals.run_glop), ("HiGHS", rivals.run_highs)):
        for n in SIZES:
            taken, _ = run(rivals.program(work, starts("uniform", n)), PATIENCE)
            if math.isinf(taken):
                break
            times[name].append(taken)
    times["Intershift"] = [seconds(work.call("uniform", n)) for n in SIZES]
    times["numpy.argsort"] = [argsort_seconds(n) for n in SIZES]
    return times
