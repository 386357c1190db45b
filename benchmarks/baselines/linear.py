"""A knapsack with certain, whole weights and linear rules, in three integer solvers."""

import math
import os

import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import ckp
from benchmarks.baselines.rows import Row, linear_rows
from benchmarks.baselines.scip import add_rows, maximise, new_model
from benchmarks.harness import Answer
from ckp._model.problem_queries import rule_rows_of


def _rows(problem: ckp.Problem) -> list[Row]:
    load = Row(list(range(len(problem.mean))), problem.mean.tolist(), -math.inf, problem.capacity)
    return [load, *linear_rows(rule_rows_of(problem))]


def highs(problem: ckp.Problem, time_limit: float) -> Answer:
    items, coefficients, least, most = zip(*_rows(problem), strict=True)
    start = np.cumsum([0, *map(len, items)])
    matrix = csr_array((np.concatenate(coefficients), np.concatenate(items), start))
    result = milp(
        -problem.profit,
        integrality=np.ones(len(problem.profit), int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, least, most),
        options={"time_limit": time_limit, "mip_rel_gap": 0},
    )
    x = None if result.x is None else result.x > 0.5
    return Answer(x, result.success, 1e-6 - (result.mip_dual_bound or -math.inf))


def scip(problem: ckp.Problem, time_limit: float) -> Answer:
    model, x = new_model(len(problem.profit), time_limit)
    add_rows(model, x, _rows(problem))
    return maximise(model, x, problem.profit)


def cp_sat(problem: ckp.Problem, time_limit: float) -> Answer:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var("") for _ in problem.profit]
    for items, coefficients, least, most in _rows(problem):
        total = cp_model.LinearExpr.weighted_sum([x[j] for j in items], [*map(int, coefficients)])
        model.add_linear_constraint(total, int(max(least, -(2**53))), int(min(most, 2**53)))
    model.maximize(cp_model.LinearExpr.weighted_sum(x, problem.profit.tolist()))
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = os.cpu_count() or 1  # quicker than fewer, or than its usual 8
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer()
    chosen = np.array([solver.boolean_value(item) for item in x])
    return Answer(chosen, status == cp_model.OPTIMAL, solver.best_objective_bound + 1e-6)
