"""The parts that all of the baselines' SCIP models share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscipopt import ExprCons, Model, quicksum

from benchmarks.baselines.rows import Row
from benchmarks.harness import Answer


def new_model(n: int, time_limit: float) -> tuple[Any, list[Any]]:
    """Returns a SCIP model that prints nothing and allows no gap, and its 0-1 variables."""
    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "limits/gap": 0, "limits/absgap": 0})
    return model, [model.addVar(vtype="B") for _ in range(n)]


def dot(values: NDArray[Any], x: list[Any]) -> Any:
    return quicksum(value * x[j] for j, value in enumerate(values.tolist()) if value)


def add_rows(model: Any, x: list[Any], rows: Iterable[Row]) -> None:
    for items, coefficients, least, most in rows:
        total = quicksum(a * x[j] for a, j in zip(coefficients, items, strict=True))
        model.addCons(ExprCons(total, lhs=least, rhs=most))


def maximise(model: Any, x: list[Any], profit: NDArray[Any]) -> Answer:
    model.setObjective(dot(profit, x), "maximize")
    model.optimize()
    chosen = np.array([model.getVal(item) > 0.5 for item in x]) if model.getNSols() else None
    return Answer(chosen, model.getStatus() == "optimal", model.getDualbound() + 1e-6)
