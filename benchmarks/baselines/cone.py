"""The paper's CPLEX model, a second-order cone program, in SCIP."""

import numpy as np
from pyscipopt import ExprCons, Model, quicksum, sqrt

import ckp
from benchmarks.baselines.rows import linear_rows
from benchmarks.harness import Answer
from ckp._engine.bundles import bundled
from ckp._model.problem import rows_of


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    """mean·x + z·t ≤ capacity and ‖Fx‖ ≤ t.

    The norm is written in the form that SCIP solves faster, by several times in each case: as a
    root for independent weights, and squared for correlated ones. Copies become bundles, which
    keeps the constraint a cone.
    """
    rules, bundles = rows_of(problem), None
    if problem.copies is not None:
        bundles = bundled(problem, problem.copies, most_singles=0)
        problem, rules = bundles.problem, rules and bundles.restated(rules)
    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "limits/gap": 0, "limits/absgap": 0})
    x = [model.addVar(vtype="B") for _ in problem.profit]
    t = model.addVar(lb=0)

    def dot(values: np.ndarray) -> object:
        return quicksum(value * x[j] for j, value in enumerate(values.tolist()) if value)

    if problem.cov is None:
        variances = zip(np.square(problem.std).tolist(), x, strict=True)
        model.addCons(sqrt(quicksum(v * item * item for v, item in variances)) <= t)
    else:
        rows = _factor(problem.cov)
        y = [model.addVar(lb=None) for _ in rows]
        for variable, row in zip(y, rows, strict=True):
            model.addCons(variable == dot(row))
        model.addCons(quicksum(variable * variable for variable in y) <= t * t)
    model.addCons(dot(problem.mean) + problem.z * t <= problem.capacity)
    for items, coefficients, least, most in linear_rows(rules):
        total = quicksum(a * x[j] for a, j in zip(coefficients, items, strict=True))
        model.addCons(ExprCons(total, lhs=least, rhs=most))
    model.setObjective(dot(problem.profit), "maximize")
    model.optimize()
    chosen = np.array([model.getVal(item) > 0.5 for item in x]) if model.getNSols() else None
    counts = chosen if chosen is None or bundles is None else bundles.counts(chosen)
    return Answer(counts, model.getStatus() == "optimal", model.getDualbound() + 1e-6)


def _factor(cov: np.ndarray) -> np.ndarray:
    """F with F'F = cov: triangular where it can be, which keeps a block matrix sparse."""
    try:
        return np.linalg.cholesky(cov).T
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(cov)
        kept = values > 1e-12 * values[-1]
        return np.asarray((vectors[:, kept] * np.sqrt(values[kept])).T)
