"""The ordinary knapsack in OR-Tools' own branch and bound for knapsacks."""

import numpy as np
from ortools.algorithms.python import knapsack_solver

import ckp
from benchmarks.harness import Answer


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    method = knapsack_solver.SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER
    solver = knapsack_solver.KnapsackSolver(method, "knapsack")
    solver.set_time_limit(time_limit)
    weights = problem.mean.astype(int).tolist()
    solver.init(problem.profit.tolist(), [weights], [int(problem.capacity)])
    solver.solve()
    x = np.array([solver.best_solution_contains(j) for j in range(len(weights))], bool)
    return Answer(x, solver.is_solution_optimal())
