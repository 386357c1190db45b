"""The knapsack on scenarios as a big-M program, in HiGHS and in SCIP.

Each scenario has a binary variable that lets it fail. Its coefficients are strengthened after Song,
Luedtke and Küçükyavuz (2014) and Qiu, Ahmed, Dey and Wolsey (2014). The time for that is part of
each solver's limit.
"""

import math
from time import perf_counter

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, hstack, vstack

from benchmarks.baselines.rows import Row
from benchmarks.baselines.scip import add_rows, maximise, new_model
from benchmarks.harness import Answer
from benchmarks.scenarios import Scenarios

Reals = NDArray[np.float64]


def fractional_optima(value: Reals, weights: Reals, limit: float) -> Reals:
    """For each row of weights, the most value that fits within the limit if items may be cut."""
    order = np.argsort(weights / np.maximum(value, 1e-300), axis=1)
    weights = np.take_along_axis(weights, order, axis=1)
    room = limit - (weights.cumsum(axis=1) - weights)
    share = np.divide(room, weights, out=np.ones_like(room), where=weights > 0)
    optima: Reals = (share.clip(0, 1) * value[order]).sum(axis=1)
    return optima


def largest_loads(instance: Scenarios, may_fail: int) -> Reals:
    """For each scenario and resource, a bound on the load of any feasible selection.

    If another scenario holds, its knapsack for the same resource bounds that load. Of any
    may_fail + 1 scenarios one holds, so the bound in that place from the lowest is valid.
    """
    largest: Reals = instance.weights.sum(axis=2)
    if may_fail >= len(largest):
        return largest
    for r, limit in enumerate(instance.limits):
        table = np.ascontiguousarray(instance.weights[:, r])
        for s, value in enumerate(table):
            optima = fractional_optima(value, table, limit)
            largest[s, r] = np.partition(optima, may_fail)[may_fail]
    return largest


def program(instance: Scenarios, needed: int) -> tuple[csr_array, Reals]:
    """The rows A and limits b of A·(x, z) ≤ b, where z marks the scenarios that may fail."""
    scenarios, _, items = instance.weights.shape
    may_fail = scenarios - needed
    excess = largest_loads(instance, may_fail) * (1 + 1e-9) - instance.limits
    # A load that can never exceed its limit needs no row.
    s, r = np.nonzero(excess > 0)
    switches = csr_array((-excess[s, r], (np.arange(len(s)), s)), shape=(len(s), scenarios))
    loads = hstack([csr_array(instance.weights[s, r]), switches])
    failures = csr_array(np.append(np.zeros(items), np.ones(scenarios))[None])
    return csr_array(vstack([loads, failures])), np.append(instance.limits[r], may_fail)


def highs(instance: Scenarios, needed: int, time_limit: float) -> Answer:
    deadline = perf_counter() + time_limit
    matrix, most = program(instance, needed)
    objective = np.append(instance.profit, np.zeros(len(instance.weights)))
    result = milp(
        -objective,
        integrality=np.ones(len(objective), int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, -np.inf, most),
        options={"time_limit": max(deadline - perf_counter(), 0), "mip_rel_gap": 0},
    )
    x = None if result.x is None else result.x[: len(instance.profit)] > 0.5
    bound = result.mip_dual_bound
    return Answer(x, result.success, math.inf if bound is None else 1e-6 - bound)


def scip(instance: Scenarios, needed: int, time_limit: float) -> Answer:
    deadline = perf_counter() + time_limit
    matrix, most = program(instance, needed)
    model, variables = new_model(matrix.shape[1], time_limit)
    columns = np.split(matrix.indices, matrix.indptr[1:-1])
    coefficients = np.split(matrix.data, matrix.indptr[1:-1])
    rows = zip(columns, coefficients, most.tolist(), strict=True)
    add_rows(model, variables, (Row(j.tolist(), a.tolist(), -math.inf, b) for j, a, b in rows))
    model.setParam("limits/time", max(deadline - perf_counter(), 0))
    return maximise(model, variables[: len(instance.profit)], instance.profit)
