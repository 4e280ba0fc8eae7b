"""A good order to begin with, and a lower bound, for any number of relays."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.connectivity.relays import Relays
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import TOTAL, Objective
from intershift.solvers.core.problem import Problem
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.difference.ordered import solve_exactly

# A first placement may take this long even if time is up.
_GRACE_SECONDS = 1.0


def first_chain(relays: Relays, hint: Placement | None, budget: Budget) -> Incumbent:
    """The best of some natural orders, improved by letting neighbours change places."""
    low, high = relays.limits()
    forced = relays.forced_shifts()
    half = relays.length // 2
    centres = relays.start + forced + half
    # Pins that lie far apart need the others spread between them.
    first_end = (relays.end + high).min()
    last_start = (relays.start + low).max()
    extent = (first_end, last_start) if first_end < last_start else (centres.min(), centres.max())
    even_centres = np.linspace(*extent, len(relays)).astype(np.int64)[
        centres.argsort(kind="stable").argsort()
    ]
    evenly = (even_centres - relays.start - half).clip(low, high)

    by_distance = relays
    if relays.objective.first.counts_moves:
        by_distance = replace(relays, objective=Objective(TOTAL))
    best = Incumbent()
    best.offer(hint, relays)
    patient = budget.at_least(_GRACE_SECONDS)
    for shift in (forced, forced + half, evenly):
        best.offer(by_distance.retime(shift, patient if best.placement is None else budget), relays)
    if best.placement is None:  # Relays that all share one point are connected.
        gathered = np.clip(0, last_start - relays.end, last_start - relays.start)
        best.offer(Placement.of(np.clip(gathered, low, high)), relays)

    parity = 1
    idle = 0
    while best.placement is not None and idle < 2 and budget.remaining():
        before = best.cost
        best.offer(relays.retime(_swapped(by_distance, best.shift, parity), budget), relays)
        idle = idle + 1 if best.cost == before else 0
        parity = 1 - parity
    return best


def chain_bound(problem: Problem, budget: Budget) -> float:
    """The better of two bounds that take every weight as the lightest, and leave out the limits."""
    criterion = problem.objective.first
    lightest = min(side.min() for side in problem.true_weights())
    if criterion.counts_moves or not lightest:
        return 0.0
    count = len(problem)
    longest = int(problem.length.max())
    # Those between the p-th start and the p-th last can bridge only so much. The two must close the rest.
    starts = np.sort(problem.start)
    bridged = np.append(0, np.sort(problem.length)[::-1].cumsum(dtype=np.float64)) / (problem.options.k or 1)
    outer = np.arange(count // 2)
    rest = (starts[count - 1 - outer] - starts[outer] - longest - bridged[count - 1 - 2 * outer]).clip(min=0)
    least_moves = [np.repeat(rest / 2, 2)]
    # And if all were as long as the longest, they would move less.
    options = replace(problem.options, order="free", direction="both")
    start = problem.start - (longest - problem.length) // 2
    found = solve_exactly(
        Problem(options, Objective(criterion), start, np.full(count, longest), longest), budget
    )
    if found.placement is not None and found.proved:
        least_moves.append(found.shift)
    bound = max(
        criterion.value(criterion.terms(np.full(len(moves), lightest), moves)) for moves in least_moves
    )
    return bound * (1 - SAFETY)


def _swapped(relays: Relays, shift: Ints, parity: int) -> Ints:
    """Every other pair of neighbours changes places within their stretch, where that is cheaper."""
    start = relays.start + shift
    end = relays.end + shift
    order = start.argsort(kind="stable")[parity:]
    a = order[: len(order) - 1 : 2]
    b = order[1::2]
    trial = shift.copy()
    trial[b] = start[a] - relays.start[b]
    trial[a] = np.maximum(end[a], end[b]) - relays.end[a]
    gain = relays.terms(relays.objective.first, shift) - relays.terms(relays.objective.first, trial)
    is_allowed = relays.allows(np.arange(len(relays)), trial)
    pays = (gain[a] + gain[b] > 0) & is_allowed[a] & is_allowed[b]
    unchanged = np.concatenate((a[~pays], b[~pays]))
    trial[unchanged] = shift[unchanged]
    return trial
