"""Branches on the total expected cost, where the profits are nearly linear in whole costs.

The profits of selections then cluster in levels, one for each whole total of the costs. A margin
for the deviation leaves a fractional room for that total, so the linear bound lies between two
levels. Fixing items hardly lowers it, because others take their place. Dividing the range of the
total at whole numbers brings the bound down to a level at once. On one level the budget is also
linear, because the room that is left for its variance is known.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from ckp._base.immutable import immutable
from ckp._base.types import Numbers, Reals, Wholes
from ckp._base.units import whole_weights
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.relaxation import Relaxation
from ckp._model.problem_queries import uncertain_budgets
from ckp._model.rule_rows import LARGEST_COUNT, RuleRows, dense_rows, stacked
from ckp._model.uncertain_budget import UncertainBudget

# Levels are distinct if a typical profit is this near the line, as a share of one unit's profit.
_SCATTER = 0.1

_ALLOWANCE = 1e-9  # far more than the tolerance of "fits", and than any rounding here


@immutable
class CostRange(Relaxation):
    """The selections whose total of these whole costs is from `least` to `most`."""

    cost: Reals
    budget: UncertainBudget | None  # that has these costs, unless they are the weights
    least: float = -np.inf
    most: float = np.inf

    def cuts(self) -> RuleRows:
        """Returns the range, and the limit on the budget's variance that its lower end implies."""
        in_range = dense_rows(self.cost[None], np.array([self.least]), np.array([self.most]))
        if self.budget is None or self.least <= 0:
            return in_range
        unit = float(self.budget.mean.max() / self.cost.max())
        return stacked([in_range, _variance_cut(self.budget, self.least * unit)])

    def divided_at(self, counts: Numbers) -> Sequence[Self]:
        """Returns the ranges below, at and above the counts' total, if that divides this one."""
        total = float(self.cost @ counts)
        if self.least == self.most or not self.least <= total <= self.most:
            return ()
        ranges = (self.least, total - 1), (total, total), (total + 1, self.most)
        return [replace(self, least=least, most=most) for least, most in ranges if least <= most]


def _variance_cut(budget: UncertainBudget, least_mean: float) -> RuleRows:
    """Returns z²·variance ≤ (limit − least_mean)², which a selection with that mean must keep.

    Variances that have a unit are counted in it, so that the limit can be rounded down.
    """
    largest = float(budget.std.max())
    variance = np.square(budget.std / largest)
    room = max(budget.limit * (1 + _ALLOWANCE) - least_mean, 0.0) / budget.z / largest
    most = room * room * (1 + _ALLOWANCE)
    can_be_squared = 1e-100 < largest < 1e100
    wholes = _in_largest_unit(np.square(budget.std)) if can_be_squared else None
    if wholes is not None:
        variance = wholes
        most = np.floor(most * float(wholes.max()))
    return dense_rows(variance[None], np.array([-np.inf]), np.array([most]))


def cost_that_sets_levels(binary: BinaryProblem, profit: Wholes) -> CostRange | None:
    """Returns the whole range of the costs or weights that these profits of bundles follow."""
    problem = binary.problem
    sizes = binary.bundle_totals(np.ones(len(problem.mean)))
    for budget in (*uncertain_budgets(problem), None):
        cost = _in_largest_unit(problem.mean if budget is None else budget.mean)
        # Above LARGEST_COUNT a total would be rounded.
        if cost is None or cost @ binary.copies >= LARGEST_COUNT:
            continue
        if _is_nearly_linear(profit / sizes, binary.bundle_totals(cost) / sizes):
            has_margin = budget is not None and budget.z > 0 and budget.std.any()
            return CostRange(cost, budget if has_margin else None)
    return None


def _in_largest_unit(means: Reals) -> Reals | None:
    """Counts the means in the largest unit that divides them all, if there is one."""
    in_units = whole_weights(means, 0.0)
    if in_units is None or not means.any():
        return None
    wholes, _ = in_units
    cost: Reals = (wholes // np.gcd.reduce(wholes)).astype(float)
    return cost


def _is_nearly_linear(profit: Reals, cost: Reals) -> bool:
    """Whether most profits are close to a rising line in the cost, as with a fee and a rate.

    The line is fitted by medians, after Theil, so that items of another kind do not hide it.
    """
    order = np.argsort(cost, kind="stable")
    half = len(order) // 2
    cheap, dear = order[:half], order[len(order) - half :]
    run = cost[dear] - cost[cheap]
    if not run.any():
        return False
    rise = profit[dear] - profit[cheap]
    step = _median(rise[run > 0] / run[run > 0])
    fees = profit - step * cost
    return _median(np.abs(fees - _median(fees))) < _SCATTER * step


def _median(values: Reals) -> float:
    """Returns the upper median. `np.median` would take as long as a small node's search."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])
