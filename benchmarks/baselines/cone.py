"""Joung and Lee's CPLEX model, a second-order cone program, as a baseline in SCIP."""

from dataclasses import replace

import numpy as np
from pyscipopt import quicksum, sqrt

import ckp
from benchmarks.baselines.rows import linear_rows
from benchmarks.baselines.scip import add_rows, dot, maximise, new_model
from benchmarks.harness import Answer
from ckp._engine.bundles import bundled
from ckp._model.problem_queries import rule_rows_of


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    """Maximises the profit subject to mean·x + z·t ≤ capacity and ‖Fx‖ ≤ t, where F'F = cov."""
    rules, bundles = rule_rows_of(problem), None
    if problem.copies is not None:
        bundles = bundled(problem, problem.copies, most_singles=0)
        problem, rules = bundles.problem, rules and bundles.restated(rules)
    model, x = new_model(len(problem.profit), time_limit)
    t = model.addVar(lb=0)
    if problem.cov is None:
        variances = zip(np.square(problem.std).tolist(), x, strict=True)
        model.addCons(sqrt(quicksum(v * item * item for v, item in variances)) <= t)
    else:
        rows = _factor(problem.cov)
        y = [model.addVar(lb=None) for _ in rows]
        for variable, row in zip(y, rows, strict=True):
            model.addCons(variable == dot(row, x))
        model.addCons(quicksum(variable * variable for variable in y) <= t * t)
    model.addCons(dot(problem.mean, x) + problem.z * t <= problem.capacity)
    add_rows(model, x, linear_rows(rules))
    answer = maximise(model, x, problem.profit)
    if answer.x is None or bundles is None:
        return answer
    return replace(answer, x=bundles.counts(answer.x))


def _factor(cov: np.ndarray) -> np.ndarray:
    """Returns F with F'F = cov. It is triangular if possible, which keeps block matrices sparse."""
    try:
        return np.linalg.cholesky(cov).T
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(cov)
        kept = values > 1e-12 * values[-1]
        return np.asarray((vectors[:, kept] * np.sqrt(values[kept])).T)
