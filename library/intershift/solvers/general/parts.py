"""Find the parts of a plan that share nothing with the rest and that a faster method can solve."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.model.options import Options
from intershift.solvers.budget import Budget
from intershift.solvers.general.plan import Plan, Rows
from intershift.solvers.problem import FAR, FREE, Placement, Problem

Solver = Callable[[Problem, Budget], Placement]


def plain_parts(plan: Plan, faulty: Flags, options: Options) -> list[tuple[Ints, Problem]]:
    """Each resource that has a clash, and whose users are alike but for their lengths, weights and limits."""
    claims, count = plan.claims, len(plan.capacity)
    if plan.openings.restricts or plan.goals[0] == "moved" or not len(claims):
        return []
    tied = (np.bincount(claims["body"], minlength=len(plan)) > 1) | (np.bincount(plan.spans["body"]) > 1)
    tied[plan.rules.before] = tied[plan.rules.after] = True
    amount = np.zeros(count, np.int64)
    amount[claims["resource"]] = claims["amount"]
    odd = tied[claims["body"]] | (claims["amount"] != amount[claims["resource"]])
    plain = (np.bincount(claims["resource"], odd, count) == 0) & (
        np.bincount(claims["resource"], faulty[claims["body"]], count) > 0
    )
    claims = claims[plain[claims["resource"]]]
    claims = claims[claims["resource"].argsort(kind="stable")]
    parts = []
    for own in np.split(claims, np.flatnonzero(np.diff(claims["resource"])) + 1) if len(claims) else ():
        k = int(plan.capacity[own["resource"][0]] // own["amount"][0]) + 1
        alone = Options(
            "k-clique-free",
            k,
            direction=options.direction,
            objective=plan.goals[0],
            max_move=options.max_move,
        )
        problem = _as_problem(plan.bodies[own["body"]], own["start"].copy(), own["length"].copy(), alone)
        if plan.goals[0] != "squared" or problem.interchangeable:
            parts.append((own["body"].copy(), problem))
    return parts


def solve_parts(problems: list[Problem], solver: Solver, budget: Budget) -> list[Placement]:
    """Each gets its share of the time. What the easy ones leave goes to those that ran out."""
    budget, placements = budget.reporting(None), [Placement(None, proved=False)] * len(problems)
    for last in (False, True):
        waiting = sorted(
            (n for n, each in enumerate(placements) if not each.proved), key=lambda n: len(problems[n])
        )
        size = sum(len(problems[number]) for number in waiting)
        for number in waiting:
            problem, before = problems[number], placements[number]
            if last and before.start is not None and not budget.remaining():
                continue
            share = len(problem) / size * (1 if last or len(waiting) == 1 else 0.3)
            found = solver(
                replace(problem, resumed=before.start) if before.start is not None else problem,
                budget.share(share),
            )
            found.lower_bound = max(found.lower_bound, before.lower_bound)
            placements[number] = found if found.start is not None or before.start is None else before
            size = size - len(problem)
            if found.start is None and found.proved:
                return placements
    return placements


def _as_problem(bodies: Rows, start: Ints, length: Ints, options: Options) -> Problem:
    problem = Problem(options, start, length, int(length[0]) if not np.ptp(length) else None)
    weights = np.array([bodies["left"], bodies["right"]])
    if not weights.all():
        problem.free = FREE * float(weights.min(initial=1, where=weights > 0))
    if (weights != 1).any():
        problem.weights = tuple(np.maximum(weights, problem.free))
    low, high = bodies["low"], bodies["high"]
    if (low > -FAR).any() or (high < FAR).any():
        problem.limits = np.where(low > -FAR, start + low, -FAR), np.where(high < FAR, start + high, FAR)
        # Limits that rise with the starts leave the intervals interchangeable.
        order = np.lexsort((*problem.limits, start))
        problem.own_limits = any(
            (np.diff(side[order]) < 0).any() or (np.diff(side[order]) * (np.diff(start[order]) == 0)).any()
            for side in problem.limits
        )
        problem.alike_limits = False
    return problem
