"""python -m benchmarks.plane layouts FOLDER | labels | many | arcs. Run it on an idle machine."""

import argparse
from pathlib import Path

from benchmarks.plane import labels, layouts, sizes
from benchmarks.plane.label_plots import PLOTS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.plane", description=__doc__)
    commands = parser.add_subparsers(required=True)
    graphs = commands.add_parser("layouts", help="graph layouts, beside WebCola's costs")
    graphs.add_argument("folder", type=Path, help="holds layouts.csv and layouts_costs.csv")
    graphs.add_argument("--seconds", type=float, default=10)
    graphs.add_argument("--objective", choices=["total", "squared"], default="total")
    graphs.set_defaults(run=lambda given: layouts.run(given.folder, given.objective, given.seconds))
    plots = commands.add_parser("labels", help="labels in Matplotlib, beside adjustText and textalloc")
    plots.add_argument(
        "--plots", nargs="+", choices=PLOTS, default=list(PLOTS), help="which ones; all by default"
    )
    plots.add_argument("--pictures", type=Path, default=Path("build"), help="where to draw the results")
    plots.set_defaults(run=lambda given: labels.run(given.pictures, given.plots))
    commands.add_parser("many", help="100,000 labels").set_defaults(run=lambda _: sizes.many_labels())
    commands.add_parser("arcs", help="a million arcs").set_defaults(run=lambda _: sizes.many_arcs())
    given = parser.parse_args()
    given.run(given)


if __name__ == "__main__":
    main()
