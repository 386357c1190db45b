"""Solves the ordinary 0-1 knapsack on the core, for whole profits and whole or real weights.

`dispatch.py` calls this for certain weights. So do `solve_knapsack` and the subproblems of
`_paper`. Each function looks only for more profit than `floor`, and may stop at `ceiling`.
"""

import numpy as np

from ckp._base.types import BOOL, Mask, Reals, Wholes
from ckp._base.units import whole_weights
from ckp._bridge import core
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits, outcome_of
from ckp._engine.side_constraints import NO_SIDE_CONSTRAINTS, SideConstraints

_LARGEST_INT64 = 2**63 - 1


def whole_knapsack(
    profit: Wholes,
    weight: Wholes,
    capacity: int,
    limits: Limits,
    required: Mask | None = None,
    floor: int = NO_FLOOR,
    ceiling: int = NO_CEILING,
    constraints: SideConstraints = NO_SIDE_CONSTRAINTS,
) -> Outcome:
    """Solves the knapsack in whole weights, which are compared exactly."""
    quotas, linear, excluded = constraints
    if quotas is not None or linear is not None:
        return _constrained_whole_knapsack(
            profit, weight, capacity, limits, required, floor, ceiling, constraints
        )
    # The kernel never takes an item without profit, which hides the excluded items from it.
    # It knows no required items either, so they are taken beforehand and hidden likewise.
    if excluded is not None:
        profit = profit * ~excluded
    fixed_profit = 0
    if required is not None:
        capacity -= sum(weight[required].tolist())  # Python's integers cannot overflow
        fixed_profit = int(profit[required].sum())
        profit = np.where(required, 0, profit)
    if capacity < 0:
        return nothing_fits(len(profit), floor)
    if capacity > core.MAX_SUM:
        weight, capacity = _with_smaller_capacity(profit > 0, weight, capacity)
    x = np.empty(len(profit), BOOL)
    report = core.knapsack(profit, weight, capacity, fixed_profit, x, limits, floor, ceiling)
    outcome = outcome_of(x, report)
    if required is not None and outcome.found:
        x |= required
    return outcome


def real_knapsack(
    profit: Wholes,
    weight: Reals,
    capacity: float,
    limits: Limits,
    required: Mask | None = None,
    floor: int = NO_FLOOR,
    ceiling: int = NO_CEILING,
    constraints: SideConstraints = NO_SIDE_CONSTRAINTS,
) -> Outcome:
    """Solves the knapsack in real weights.

    Weights that share a unit, as prices do, are counted in it. Any others make a
    chance-constrained knapsack without variance.
    """
    in_units = whole_weights(weight, capacity)
    if in_units:
        unit_counts, unit_capacity = in_units
        return whole_knapsack(
            profit, unit_counts, int(unit_capacity), limits, required, floor, ceiling, constraints
        )
    x = np.empty(len(profit), BOOL)
    knapsack = profit, weight, None, required, 0.0, capacity, constraints  # no std, and z = 0
    return outcome_of(x, core.independent(knapsack, x, limits, floor, ceiling))


def _constrained_whole_knapsack(
    profit: Wholes,
    weight: Wholes,
    capacity: int,
    limits: Limits,
    required: Mask | None,
    floor: int,
    ceiling: int,
    constraints: SideConstraints,
) -> Outcome:
    """Solves it by the quota search, or as an integer program if there are linear constraints."""
    quotas, linear, excluded = constraints
    if capacity > core.MAX_SUM:
        # A rule can make any item necessary, even one without profit.
        allowed = np.ones(len(weight), bool) if excluded is None else ~excluded
        weight, capacity = _with_smaller_capacity(allowed, weight, capacity)
    too_heavy = capacity + 1
    weight = np.minimum(weight, too_heavy)
    if excluded is not None:
        weight[excluded] = too_heavy
    x = np.empty(len(profit), BOOL)
    if linear is None:
        report = core.under_quotas(
            profit, weight, capacity, required, quotas, x, limits, floor, ceiling
        )
        return outcome_of(x, report)
    linear = linear._replace(whole_weights=weight, whole_capacity=capacity)
    constraints = SideConstraints(quotas, linear, excluded)
    knapsack = profit, weight.astype(float), None, required, 0.0, capacity, constraints
    return outcome_of(x, core.independent(knapsack, x, limits, floor, ceiling))


def _with_smaller_capacity(wanted: Mask, weight: Wholes, capacity: int) -> tuple[Wholes, int]:
    """Returns weights and a capacity that the core can hold, and that the same selections fit.

    Only selections of `wanted` items are kept. If all those fit together, they become weightless.
    Otherwise the weights are divided by their greatest common divisor.
    """
    usable = wanted & (weight <= min(capacity, _LARGEST_INT64))
    if sum(weight[usable].tolist()) <= capacity:
        return np.where(usable, 0, 1), 0
    divisor = int(np.gcd.reduce(weight[usable]))
    if capacity // divisor > core.MAX_SUM:
        raise ValueError(
            f"capacity is {capacity}, but whole weights are compared exactly only up to 2**61; "
            "use larger units"
        )
    return np.where(usable, weight // divisor, _LARGEST_INT64), capacity // divisor
