"""k-connected where the intervals differ: a good order to begin with, and a bound for any number of them."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import settle
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import Plan
from intershift.solvers.ordered import solve_exactly
from intershift.solvers.problem import Problem


def first_chain(plan: Plan, wish: Ints, hint: Ints | None, budget: Budget) -> Ints | None:
    """The best of some natural orders, improved by letting neighbours change places."""
    start, length, best = plan.spans["start"], plan.spans["length"], Outcome(plan)
    low, high = plan.bodies["low"], plan.bodies["high"]
    centre = start + wish + length // 2
    # Pins that lie far apart need the others spread between them.
    ends = (start + length + high).min(), (start + low).max()
    spread = np.linspace(*(ends if ends[0] < ends[1] else (centre.min(), centre.max())), len(plan))
    evenly = spread.astype(np.int64)[centre.argsort(kind="stable").argsort()] - start - length // 2
    lenient, by_distance = budget.within(max(budget.remaining(), 1)), plan
    if plan.goals[0] == "moved":
        by_distance = replace(plan, goals=("total",))
    best.offer(hint)
    for shift in (wish, wish + length // 2, evenly.clip(low, high)):
        best.offer(settle(by_distance, shift, lenient if best.shift is None else budget))
    if best.shift is None:
        # All at one point are connected.
        best.offer(np.clip(np.clip(0, ends[1] - start - length, ends[1] - start), low, high))
    idle = turn = 0
    while best.shift is not None and idle < 2 and budget.remaining():
        before, turn = best.key, turn + 1
        best.offer(settle(plan, _swapped(by_distance, best.shift, turn % 2), budget))
        idle = idle + 1 if best.key == before else 0
    return best.shift


def chain_bound(problem: Problem, budget: Budget) -> float:
    """The better of two bounds that take every weight as the lightest, and leave out the limits."""
    options, lightest = problem.options, min(side.min() for side in problem.true_weights())
    if options.objective == "moved" or not lightest:
        return 0.0
    # Those between the p-th start and the p-th last can bridge only so much. The two must close the rest.
    n, longest, starts = len(problem), int(problem.length.max()), np.sort(problem.start)
    covered = np.r_[0, np.sort(problem.length)[::-1].cumsum(dtype=np.float64)] / (options.k or 1)
    outer = np.arange(n // 2)
    rest = (starts[n - 1 - outer] - starts[outer] - longest - covered[n - 1 - 2 * outer]).clip(min=0)
    moves = [np.repeat(rest / 2, 2)]
    # And if all were as long as the longest, they would move less.
    start = problem.start - (longest - problem.length) // 2
    alike = replace(options, order="free", direction="both", max_move=None)
    found = solve_exactly(Problem(alike, start, np.full(n, longest), longest), budget)
    if found.start is not None and found.proved:
        moves.append(np.abs(found.start - start).astype(np.float64))
    costs = [
        {"total": each.sum(), "max": each.max(), "squared": each @ each}[options.objective] for each in moves
    ]
    return float(lightest * max(costs) * (1 - 1e-9))


def _swapped(plan: Plan, shift: Ints, parity: int) -> Ints:
    """Every other pair of neighbours changes places within their stretch, where that is cheaper."""
    start, length = plan.spans["start"], plan.spans["length"]
    order = (start + shift).argsort(kind="stable")[parity:]
    a, b = order[: len(order) - 1 : 2], order[1::2]
    trial = shift.copy()
    trial[b] = (start + shift)[a] - start[b]
    trial[a] = np.maximum((start + shift + length)[a], (start + shift + length)[b]) - length[a] - start[a]
    gain = plan.costs(plan.goals[0], shift) - plan.costs(plan.goals[0], trial)
    allowed = plan.allows(np.arange(len(plan)), trial)
    kept = ~((gain[a] + gain[b] > 0) & allowed[a] & allowed[b])
    trial[a[kept]], trial[b[kept]] = shift[a[kept]], shift[b[kept]]
    return trial
