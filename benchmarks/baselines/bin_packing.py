"""Ordinary bin packing in whole weights: first-fit decreasing, and OR-Tools' CP-SAT."""

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model


def first_fit_decreasing(weight: NDArray[np.int64], capacity: int) -> NDArray[np.int64]:
    """The bin of each item."""
    room, holder = np.full(len(weight), capacity), np.empty(len(weight), np.int64)
    for j in np.argsort(-weight, kind="stable"):
        holder[j] = np.argmax(room >= weight[j])
        room[holder[j]] -= weight[j]
    return holder


def cp_sat(weight: NDArray[np.int64], capacity: int, time_limit: float) -> NDArray[np.int64] | None:
    """The bin of each item, by the assignment model, on every core and from first-fit decreasing.

    None if CP-SAT has no packing in time, not even that one. The time to build the model is not
    counted. The item of rank r may use only the first r + 1 bins, and bins are used in order, which
    removes most of the symmetry.
    """
    start = first_fit_decreasing(weight, capacity)
    order, bins = np.argsort(-weight, kind="stable").tolist(), int(start.max()) + 1
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in range(bins)]
    put = {j: [model.new_bool_var("") for _ in used[: rank + 1]] for rank, j in enumerate(order)}
    for j, choices in put.items():
        model.add_exactly_one(choices)
        for k, choice in enumerate(choices):
            model.add_hint(choice, bool(start[j] == k))
    for k, is_used in enumerate(used):
        load = cp_model.LinearExpr.weighted_sum(
            [put[j][k] for j in order[k:]], weight[order[k:]].tolist()
        )
        model.add(load <= capacity * is_used)
        model.add_hint(is_used, True)
        if k > 0:
            model.add_implication(is_used, used[k - 1])
    model.add(sum(used) >= -(-int(weight.sum()) // capacity))
    model.minimize(sum(used))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return np.array([np.argmax([solver.value(x) for x in put[j]]) for j in range(len(weight))])
