"""A plan whose numbers are too fine to list, in multiples of a coarser unit."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.general.openings import Openings
from intershift.solvers.general.plan import Plan
from intershift.solvers.linear.spacing import Spacing
from intershift.solvers.problem import FAR

# Starts within a mean length: the most that are listed, and how many a bound and a sketch keep.
_LISTABLE, _FOR_A_BOUND, _FOR_A_SKETCH = 128, 64, 12


def is_finer(plan: Plan) -> bool:
    """Whether a body has too many places to start for a list of choices to reach far."""
    return not plan.openings.step and plan.spans["length"].mean() > _LISTABLE * plan.unit


def relaxed(plan: Plan) -> Plan:
    """For a bound: any valid shifts, rounded toward 0, are valid in it. The rules are left out."""
    unit = max(1, int(plan.spans["length"].mean()) // _FOR_A_BOUND)
    bodies = plan.bodies.copy()
    spans = plan.spans.copy()
    claims = plan.claims.copy()
    windows = plan.openings.windows
    for side in ("low", "high"):
        bodies[side] = _finite(bodies[side], np.sign(bodies[side]) * (np.abs(bodies[side]) // unit * unit))
    for rows in (spans, claims):
        past = ((rows["start"] + rows["length"]) // unit - 1) * unit
        rows["start"] = (rows["start"] // unit + 2) * unit
        rows["length"] = past - rows["start"]
    windows = _finite(windows, np.column_stack((-(-windows[:, 0] // unit), windows[:, 1] // unit)) * unit)
    # A span that has shrunk to nothing says nothing of where its body may be.
    openings = (
        Openings() if (spans["length"] < 0).any() else Openings(windows[windows[:, 0] <= windows[:, 1]])
    )
    spans["length"], rules = spans["length"].clip(min=0), Spacing(*(column[:0] for column in plan.rules))
    return replace(
        plan, bodies=bodies, spans=spans, claims=claims[claims["length"] > 0], rules=rules, openings=openings
    )


def sketched(plan: Plan) -> tuple[Plan, Ints]:
    """For an order to settle: all at the nearest multiple. Its shifts count from the second value."""
    unit = max(1, int(plan.spans["length"].mean()) // _FOR_A_SKETCH)

    def nearest(ticks: Ints) -> Ints:
        return _finite(ticks, (ticks + unit // 2) // unit * unit)

    bodies, spans, claims = plan.bodies.copy(), plan.spans.copy(), plan.claims.copy()
    held = np.where(bodies["low"] == bodies["high"], bodies["low"], 0)
    bodies["low"], bodies["high"] = nearest(bodies["low"] - held), nearest(bodies["high"] - held)
    for rows in (spans, claims):
        start = rows["start"] + held[rows["body"]]
        rows["start"], rows["length"] = nearest(start), nearest(start + rows["length"]) - nearest(start)
    before, after, distance = plan.rules
    rules = Spacing(before, after, (distance - held[after] + held[before]) // unit * unit)
    openings = Openings(nearest(plan.openings.windows))
    return replace(
        plan, bodies=bodies, spans=spans, claims=claims[claims["length"] > 0], rules=rules, openings=openings
    ), held


def _finite(given: Ints, rounded: Ints) -> Ints:
    return np.where(np.abs(given) < FAR, rounded, given)
