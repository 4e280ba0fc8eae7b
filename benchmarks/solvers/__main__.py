"""Print the solvers' speed against their targets, and draw time against n."""

import argparse
from pathlib import Path

from benchmarks.solvers.chart import draw
from benchmarks.solvers.figures import SECTIONS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solvers", description=__doc__)
    parser.add_argument(
        "--only", action="append", choices=[*SECTIONS, "plot"], help="run this part; repeatable"
    )
    parser.add_argument("--plot", type=Path, default=Path("build/solvers.png"), help="where the plot goes")
    arguments = parser.parse_args()
    wanted = arguments.only or [*SECTIONS, "plot"]
    print("| Work | Worst input | Measured | Must | Aim | Meets |\n|---|---|---|---|---|---|")
    for name, section in SECTIONS.items():
        for figure in section() if name in wanted else ():
            print(figure.row(), flush=True)
    if "plot" in wanted:
        draw(arguments.plot)
        print(f"\nThe plot is in {arguments.plot}.")


if __name__ == "__main__":
    main()
