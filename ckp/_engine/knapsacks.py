"""The ordinary knapsack on the core, for profits in whole units and weights of any kind."""

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._base.units import whole_weights
from ckp._bridge import core
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits, outcome_of
from ckp._engine.side_constraints import UNCONSTRAINED, Constraints


def whole_knapsack(
    profit: Wholes,
    weight: Wholes,
    capacity: int,
    limits: Limits,
    required: Mask | None = None,
    floor: int = NO_FLOOR,
    ceiling: int = NO_CEILING,
    constraints: Constraints = UNCONSTRAINED,
) -> Outcome:
    """The ordinary knapsack in whole weights, which are compared exactly."""
    x = np.empty(len(profit), bool)
    if any(constraints):
        if capacity > core.MAX_SUM:
            weight, capacity = _shrink(np.ones(len(weight), bool), weight, capacity)
        weight, (quotas, rules) = np.minimum(weight, capacity + 1), constraints
        if rules is None:
            knapsack = profit, weight, capacity, required, quotas
            return outcome_of(x, core.under_quotas(*knapsack, x, limits, floor, ceiling))
        rules = rules._replace(whole=weight, whole_capacity=capacity)
        chance = profit, weight.astype(float), None, required, 0.0, capacity, (quotas, rules)
        return outcome_of(x, core.independent(chance, x, limits, floor, ceiling))
    fixed_profit = 0
    if required is not None:
        capacity -= sum(weight[required].tolist())
        fixed_profit = int(profit[required].sum())
        profit = np.where(required, 0, profit)
    if capacity < 0:
        return nothing_fits(len(profit), floor)
    if capacity > core.MAX_SUM:
        weight, capacity = _shrink(profit > 0, weight, capacity)
    outcome = outcome_of(
        x, core.knapsack(profit, weight, capacity, fixed_profit, x, limits, floor, ceiling)
    )
    if required is not None and outcome.found:
        x |= required
    return outcome


def _shrink(wanted: Mask, weight: Wholes, capacity: int) -> tuple[Wholes, int]:
    """The same knapsack with a capacity that the core can hold."""
    usable = wanted & (weight <= min(capacity, 2**63 - 1))
    if sum(weight[usable].tolist()) <= capacity:
        return np.where(usable, 0, 1), 0
    factor = int(np.gcd.reduce(weight[usable]))
    if capacity // factor > core.MAX_SUM:
        raise ValueError(
            f"capacity is {capacity}, but whole weights are compared exactly only up to 2**61; "
            "use larger units"
        )
    return np.where(usable, weight // factor, 2**63 - 1), capacity // factor


def real_knapsack(
    profit: Wholes,
    weight: Reals,
    capacity: float,
    limits: Limits,
    required: Mask | None = None,
    floor: int = NO_FLOOR,
    ceiling: int = NO_CEILING,
    constraints: Constraints = UNCONSTRAINED,
) -> Outcome:
    """The ordinary knapsack in real weights, which is the chance problem without variance."""
    if whole := whole_weights(weight, capacity):
        units, room = whole
        return whole_knapsack(
            profit, units, int(room), limits, required, floor, ceiling, constraints
        )
    x = np.empty(len(profit), bool)
    chance = profit, weight, None, required, 0.0, capacity, constraints
    return outcome_of(x, core.independent(chance, x, limits, floor, ceiling))
