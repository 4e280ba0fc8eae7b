"""What a user would do without Intershift. Only solving is timed, not building the model."""

import math
import time
from typing import Literal

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy import optimize, sparse

from benchmarks.solvers.workloads import Work, seconds
from intershift.arithmetic import Floats

Program = tuple[sparse.csr_matrix, Floats]


def program(work: Work, start: Floats) -> Program:
    """Rows `matrix @ [rightward, leftward] <= limit` on the sorted intervals; the cost is their sum."""
    start, n, k = np.sort(start), len(start), work.options.get("k", 0)

    def differences(step: int) -> sparse.csr_matrix:
        return sparse.eye(n - step, n, step, format="csr") - sparse.eye(n - step, n, format="csr")

    if work.target == "k-connected":
        rows = sparse.vstack((differences(k), -differences(1)))
        limit = np.concatenate((np.full(n - k, work.length), np.zeros(n - 1)))
    else:
        rows = -differences({"edgeless": 1, "acyclic": 2}.get(work.target, k - 1))
        limit = -np.full(rows.shape[0], work.length)
    return sparse.hstack((rows, -rows), format="csr"), limit - rows @ start


def run_highs(problem: Program, time_limit: float) -> tuple[float, float]:
    """The seconds taken and the cost; both infinite if time ran out."""
    matrix, limit = problem
    began = time.perf_counter()
    result = optimize.linprog(np.ones(matrix.shape[1]), matrix, limit, options={"time_limit": time_limit})
    return (time.perf_counter() - began, result.fun) if result.success else (math.inf, math.inf)


def run_glop(problem: Program, time_limit: float) -> tuple[float, float]:
    """The same from GLOP: the better of its dual and its primal simplex."""
    matrix, limit = problem
    size, best = matrix.shape[1], (math.inf, math.inf)
    model = glop.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        np.zeros(size), np.full(size, np.inf), np.ones(size), np.full(len(limit), -np.inf), limit, matrix
    )
    for dual in ("true", "false"):
        solver = glop.ModelSolverHelper("glop")
        solver.set_solver_specific_parameters(f"use_dual_simplex:{dual}")
        solver.set_time_limit_in_seconds(min(time_limit, best[0]))
        began = time.perf_counter()
        solver.solve(model)
        if solver.status() == glop.SolveStatus.OPTIMAL:
            best = min(best, (time.perf_counter() - began, solver.objective_value()))
    return best


def pool_by_hand(start: Floats, sort: Literal["stable"] | None = None) -> Floats:
    """`edgeless` under `squared` for lengths of 1, with no checks and no exact arithmetic."""
    order, offset, placed = start.argsort(kind=sort), np.arange(len(start)), np.empty(len(start))
    placed[order] = optimize.isotonic_regression(start[order] - offset).x + offset
    return placed


def selection_at_every_endpoint(columns: dict[str, Floats], k: int) -> float:
    """The seconds that a weighted k-clique would take, extrapolated from 50 of its distinct endpoints."""
    start, end, weight = columns["start"], columns["end"], columns["weight"]
    points = np.unique(np.concatenate((start, end)))
    sample = np.random.default_rng(0).choice(points, 50)

    def cost(point: float) -> float:
        distance = np.maximum(np.maximum(start - point, point - end), 0) * weight
        return float(np.partition(distance, k - 1)[:k].sum())

    return seconds(lambda: min(map(cost, sample))) / len(sample) * len(points)
