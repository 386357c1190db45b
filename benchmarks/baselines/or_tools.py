"""The ordinary knapsack in two of OR-Tools' own solvers for knapsacks."""

import numpy as np
from ortools.algorithms.python import knapsack_solver

import ckp
from benchmarks.harness import Answer


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    """Divide and conquer, a dynamic program over the capacity. It is the better on most data."""
    return _solve("KNAPSACK_DIVIDE_AND_CONQUER_SOLVER", problem, time_limit)


def branch_and_bound(problem: ckp.Problem, time_limit: float) -> Answer:
    return _solve("KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER", problem, time_limit)


def _solve(method: str, problem: ckp.Problem, time_limit: float) -> Answer:
    solver = knapsack_solver.KnapsackSolver(getattr(knapsack_solver.SolverType, method), "knapsack")
    solver.set_time_limit(time_limit)
    weights = problem.mean.astype(int).tolist()
    solver.init(problem.profit.tolist(), [weights], [int(problem.capacity)])
    solver.solve()
    x = np.array([solver.best_solution_contains(j) for j in range(len(weights))], bool)
    return Answer(x, solver.is_solution_optimal())
