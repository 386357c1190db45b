"""Chooses and runs the search that suits a 0-1 problem's weights and rules."""

import math

import numpy as np

from ckp import _core
from ckp._base.types import Wholes
from ckp._engine.counts import Counts, nested_counts
from ckp._engine.general.search import GeneralSearch
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_FLOOR, Outcome, joined, outcome_of
from ckp._model.problem import Problem, weights_of
from ckp._model.rows import Rows
from ckp._model.weights import Weights

# The core's work before the general search takes over: if it ignores some rows, and if it has them
# all. It gets as much again for each 10,000 items.
_WORK_WITHOUT_RULES, _WORK_WITH_ALL = 10**6, 4 * 10**6
_LARGE_BUNDLE = 32  # the core keeps a state for each count, and such bundles can make very many


def search(
    problem: Problem, profit: Wholes, limits: Limits, ceiling: int, counts: Counts | None = None
) -> Outcome:
    """The best selection that fits under any of the weight model's alternatives, in the core."""
    best = None
    for model in weights_of(problem).alternatives(problem.z):
        floor = NO_FLOOR if best is None else best.profit
        found = _search_under(model, problem, profit, counts, limits, floor, ceiling)
        best = found if best is None else joined(best, found)
    assert best is not None
    return best


def search_with_rules(
    problem: Problem, profit: Wholes, limits: Limits, ceiling: int, rows: Rows, sizes: Wholes
) -> Outcome:
    """The same under rows, in which each item counts as its size."""
    counts, complete = nested_counts(rows, sizes)
    if complete and sizes.max(initial=0) <= _LARGE_BUNDLE:
        return search(problem, profit, limits, ceiling, counts)
    # The core ignores the other rows. If its optimum keeps them anyway, that settles the matter.
    work = (_WORK_WITH_ALL if complete else _WORK_WITHOUT_RULES) * (1 + len(profit) // 10_000)
    first = search(problem, profit, limits._replace(work=work), ceiling, counts)
    allowed = first.found and not rows.broken(first.x).any()
    if first.bound == NO_FLOOR or (allowed and not first.stop):
        return first
    best = first._replace(bound=first.profit, stop=None)
    if not allowed:
        best = Outcome(np.zeros_like(first.x), False, NO_FLOOR, NO_FLOOR, first.knapsacks, None)
    for model in weights_of(problem).alternatives(problem.z):
        general = GeneralSearch(problem, model, rows, sizes, profit, limits)
        best = joined(best, general.run(first._replace(profit=best.profit)))
    return best


def _search_under(
    model: Weights,
    problem: Problem,
    profit: Wholes,
    counts: Counts | None,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> Outcome:
    required, capacity, z = problem.required, problem.capacity, problem.z
    if (whole := model.whole_loads(z)) is not None:
        room = math.floor(capacity)
        return whole_knapsack(profit, whole, room, limits, required, floor, ceiling, counts)
    if model.certain or z == 0:
        return real_knapsack(profit, model.mean, capacity, limits, required, floor, counts)
    x = np.empty(len(profit), bool)
    chance = profit, model.mean, model.std, required, z, capacity, counts
    if model.covariance is None:
        return outcome_of(x, _core.independent(chance, x, limits, floor, ceiling))
    return outcome_of(x, _core.correlated(chance, model.covariance, x, limits, floor, ceiling))
