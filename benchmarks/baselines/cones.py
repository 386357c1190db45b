"""Uncertain profits and budgets in SCIP, each as one more cone beside that of the capacity."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscipopt import quicksum, sqrt

import ckp
from benchmarks.baselines.rows import linear_rows
from benchmarks.baselines.scip import add_rows, dot, new_model
from benchmarks.harness import Answer
from ckp._model.problem_queries import profit_risk_of, rule_rows_of, uncertain_budgets


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    """Solves a problem with independent weights and no copies, as a cone program.

    Each cone is written with a square root, as in the module `cone`.
    """
    model, x = new_model(len(problem.profit), time_limit)

    def deviation(std: NDArray[np.float64]) -> Any:
        t, variances = model.addVar(lb=0), zip(np.square(std).tolist(), x, strict=True)
        model.addCons(sqrt(quicksum(v * item * item for v, item in variances)) <= t)
        return t

    model.addCons(dot(problem.mean, x) + problem.z * deviation(problem.std) <= problem.capacity)
    for budget in uncertain_budgets(problem):
        model.addCons(dot(budget.mean, x) + budget.z * deviation(budget.std) <= budget.limit)
    add_rows(model, x, linear_rows(rule_rows_of(problem)))
    profit = dot(problem.profit, x)
    if (risk := profit_risk_of(problem)) is not None:
        profit -= risk.z * deviation(risk.std)
    model.setObjective(profit, "maximize")
    model.optimize()
    chosen = np.array([model.getVal(item) > 0.5 for item in x]) if model.getNSols() else None
    return Answer(chosen, model.getStatus() == "optimal", model.getDualbound())
