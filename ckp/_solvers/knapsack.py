"""`ckp.solve_knapsack`: the ordinary knapsack, whose weights are certain.

Plain arrays go straight to the core's kernel. With copies or rules, they become a `Problem` without
variance, for the engine.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

from numpy.typing import ArrayLike

from ckp._base.checks import column, number
from ckp._base.labels import same_order
from ckp._base.public import public
from ckp._base.units import Units, as_wholes, chosen_sum
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, start_limits
from ckp._engine.optimise import optimise
from ckp._engine.outcome import conclude
from ckp._engine.profits import fitting_profits
from ckp._model.assessment import Risk
from ckp._model.problem import Problem
from ckp._model.problem_queries import uncertain_budgets
from ckp._model.result import Result
from ckp._model.rules import Rule


@public
def solve_knapsack(
    profit: ArrayLike,
    weight: ArrayLike,
    *,
    capacity: float,
    copies: ArrayLike | None = None,
    rules: Iterable[Rule] | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Result:
    """Maximises profit·x subject to weight·x ≤ capacity, in whole or real numbers.

    `copies` and `rules` are those of a `Problem`, and the limits are those of `solve`.

    >>> solve_knapsack([3, 4, 5], [0.6, 0.7, 0.9], capacity=1.4).selected
    [0, 1]
    """
    limits = start_limits(time_limit, gap, memory_limit)
    same_order(("profit", "weight"), profit, weight)
    given_profits = column("profit", profit, signed=True)
    weights = column("weight", weight, len(given_profits.values))
    capacity = number("capacity", capacity)
    if copies is not None or rules is not None:
        problem = Problem(profit, weight, 0, capacity=capacity, copies=copies, rules=rules)
        budgets = uncertain_budgets(problem)
        if budgets:
            raise ValueError(
                f"{budgets[0].name} has a std, but solve_knapsack has no confidence for it to hold "
                "with; build a Problem with std=0, and use solve"
            )
        return replace(optimise(problem, limits), probability=None)

    # Fast path: without copies or rules, no `Problem` is built and no probability is computed.
    profits = Units(
        "profit",
        given_profits,
        lambda: fitting_profits(given_profits.values, weights.values, capacity),
    )
    limits = limits.in_units(profits)
    if weights.whole:
        whole_weights = as_wholes(weights.values)
        outcome = whole_knapsack(profits.wholes, whole_weights, math.floor(capacity), limits)
    else:
        outcome = real_knapsack(profits.wholes, weights.values, capacity, limits)
    load = chosen_sum(weights, outcome.x)
    return conclude(Result, outcome, profits, limits, Risk(load))
