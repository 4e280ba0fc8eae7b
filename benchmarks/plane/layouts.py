"""The Graphviz layouts of the AGORA data set.

`layouts.csv` has instance, x, y, width and height. `layouts_costs.csv` has WebCola's costs in
webcola_total and webcola_squared, and in trial_total that of growing the boxes under a linear program.

The data set is by Chen, Piccinini, Poncelet and Sallaberry. WebCola's `removeOverlaps` aims at `squared`.
Growing enlarges all boxes in 19 steps, with a linear program at each.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import intershift
from benchmarks.plane.sizes import warm_up


def run(folder: Path, objective: str, seconds: float) -> None:
    # One of the graphs is called NaN.
    boxes, costs = (
        pd.read_csv(folder / f"{name}.csv", keep_default_na=False) for name in ("layouts", "layouts_costs")
    )
    warm_up()
    print(f"{'layout':8} {'boxes':>5} {'status':8} {'cost':>14} {'bound':>6} WebCola growing seconds")
    ratios = []
    for known in costs.to_dict("records"):
        own = boxes[boxes["instance"] == known["instance"]]
        columns = {name: own[name].to_numpy() for name in ("x", "y", "width", "height")}
        solution = intershift.solve({"boxes": columns}, "edgeless", objective=objective, time_limit=seconds)
        cost, bound = solution.cost or 0, solution.lower_bound or 0
        ratios.append(cost / known[f"webcola_{objective}"])
        growing = f"{cost / known['trial_total']:.3f}" if objective == "total" else ""
        print(
            f"{known['instance']:8} {len(own):5} {solution.status:8} {cost:14,.2f} {bound / cost:6.3f} "
            f"{ratios[-1]:7.3f} {growing:>7} {solution.seconds:7.2f}"
        )
    print(f"Geometric mean of cost over WebCola's: {np.exp(np.log(ratios).mean()):.3f}")
