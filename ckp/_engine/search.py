"""Chooses and runs the search that suits a 0-1 problem's weights and rules."""

import math

import numpy as np

from ckp import _core
from ckp._base.types import Wholes
from ckp._engine.bundles import Bundles
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_FLOOR, Outcome, joined, outcome_of
from ckp._engine.rules import UNCONSTRAINED, Constraints, Rules, nested_quotas
from ckp._model.problem import Problem, weights_of
from ckp._model.rows import Rows
from ckp._model.weights import Weights

# The work of a first try with quotas alone: if they leave out some rows, and if they are all the
# rows. It gets as much again for each 10,000 items.
_WORK_WITHOUT_ROWS, _WORK_WITH_ALL = 3 * 10**5, 4 * 10**6
_LARGE_BUNDLE = 32  # quotas keep a state for each count, and such bundles can make very many


def search(
    problem: Problem,
    profit: Wholes,
    limits: Limits,
    ceiling: int,
    constraints: Constraints = UNCONSTRAINED,
    best: Outcome | None = None,
) -> Outcome:
    """The best selection that fits under any of the weight model's alternatives, or `best`."""
    for model in weights_of(problem).alternatives(problem.z):
        floor = NO_FLOOR if best is None else best.profit
        found = _search_under(model, problem, profit, constraints, limits, floor, ceiling)
        best = found if best is None else joined(best, found)
    assert best is not None
    return best


def search_with_rules(
    problem: Problem,
    profit: Wholes,
    limits: Limits,
    ceiling: int,
    rows: Rows,
    bundles: Bundles | None,
) -> Outcome:
    """The same under rows. If there are bundles, they are the problem's items but not the rows'."""
    sizes = np.ones(len(profit), np.int64) if bundles is None else bundles.sizes
    quotas, complete = nested_quotas(rows if bundles is None else bundles.restated(rows), sizes)
    quick = UNCONSTRAINED if quotas is None else Constraints(quotas)
    if complete and sizes.max(initial=0) <= _LARGE_BUNDLE:
        return search(problem, profit, limits, ceiling, quick)
    first = first_try(problem, profit, limits, ceiling, quick, complete=complete)
    counts = first.x if bundles is None else bundles.counts(first.x)
    allowed = first.found and not rows.broken(counts).any()
    if first.bound == NO_FLOOR or (allowed and not first.stop):
        return first
    best = first._replace(bound=first.profit, stop=None)
    if not allowed:
        best = Outcome(np.zeros_like(first.x), False, NO_FLOOR, NO_FLOOR, first.knapsacks, None)
    rules = Rules(rows.exact(), len(counts))
    if bundles is not None:
        rules = rules._replace(item=bundles.items, size=sizes)
    return search(problem, profit, limits, first.bound, Constraints(quotas, rules), best)


def first_try(
    problem: Problem,
    profit: Wholes,
    limits: Limits,
    ceiling: int,
    quick: Constraints,
    *,
    complete: bool,
) -> Outcome:
    """A short search without the rows that are not quotas. Its bound holds with them too, and if
    its optimum keeps them anyway, that settles the matter."""
    work = (_WORK_WITH_ALL if complete else _WORK_WITHOUT_ROWS) * (1 + len(profit) // 10_000)
    return search(problem, profit, limits._replace(work=work), ceiling, quick)


def _search_under(
    model: Weights,
    problem: Problem,
    profit: Wholes,
    constraints: Constraints,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> Outcome:
    required, capacity, z = problem.required, problem.capacity, problem.z
    if (whole := model.whole_loads(z)) is not None:
        room = math.floor(capacity)
        return whole_knapsack(profit, whole, room, limits, required, floor, ceiling, constraints)
    if model.certain or z == 0:
        return real_knapsack(
            profit, model.mean, capacity, limits, required, floor, ceiling, constraints
        )
    x = np.empty(len(profit), bool)
    chance = profit, model.mean, model.std, required, z, capacity, constraints
    if model.covariance is None:
        return outcome_of(x, _core.independent(chance, x, limits, floor, ceiling))
    return outcome_of(x, _core.correlated(chance, model.covariance, x, limits, floor, ceiling))
