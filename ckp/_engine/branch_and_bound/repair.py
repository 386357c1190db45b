"""A greedy drop heuristic, which repairs a selection that overruns its uncertain budgets.

The core's first answers keep only the budgets' chords, and with very many items they are slow to
come. So `tree.py` calls this when a limit ends its search, which could otherwise have nothing but
the empty selection.
"""

from bisect import bisect_left

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._engine.binary_problem import BinaryProblem
from ckp._model.assessment import broken_rules, fits_capacity
from ckp._model.problem import Problem
from ckp._model.problem_queries import uncertain_budgets


def repair_by_dropping(binary: BinaryProblem, profit: Wholes, x: Mask) -> Mask | None:
    """Returns the required bundles and as many of `x` as fit, or None if those break a rule.

    The bundles that earn least for their shares of the limits are dropped first. Bisection finds
    how many must go.
    """
    problem = binary.problem
    rule_rows = binary.rule_rows
    required = binary.knapsack.required
    if required is None:
        required = np.zeros(len(x), bool)
    if binary.knapsack.excluded is not None:
        x = x & ~binary.knapsack.excluded
    optional = np.flatnonzero(x & ~required)
    with np.errstate(all="ignore"):
        efficiency = profit / binary.bundle_totals(_shares_of_limits(problem))
    order = optional[np.argsort(efficiency[optional], kind="stable")]

    def after_dropping(dropped: int) -> Mask:
        kept = x | required
        kept[order[:dropped]] = False
        return kept

    def keeps_upper_limits(dropped: int) -> bool:
        counts = binary.counts(after_dropping(dropped))
        return (
            all(budget.holds(counts) for budget in uncertain_budgets(problem))
            and fits_capacity(problem, counts)
            and (rule_rows is None or bool((rule_rows.totals(counts) <= rule_rows.most).all()))
        )

    dropped = bisect_left(range(len(order)), True, key=keeps_upper_limits)
    repaired = after_dropping(dropped)
    if not keeps_upper_limits(dropped) or broken_rules(problem, binary.counts(repaired)):
        return None
    return repaired


def _shares_of_limits(problem: Problem) -> Reals:
    """Sums, for each item, its expected shares of the capacity and of each uncertain budget."""
    shares = problem.mean / problem.capacity
    for budget in uncertain_budgets(problem):
        shares = shares + budget.mean / budget.limit
    return shares
