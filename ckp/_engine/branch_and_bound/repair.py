"""A quick selection under uncertain budgets, made by leaving items out of one that overruns them.

The core's first answers keep only the budgets' chords, and with very many items they are slow to
come. Without this, a search that a limit ends early could have nothing but the empty selection.
"""

from bisect import bisect_left

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._engine.binary_problem import Searcher
from ckp._model.assessment import broken_rules, fits_capacity
from ckp._model.problem import Problem, uncertain_budgets


def trimmed(searcher: Searcher, profit: Wholes, x: Mask) -> Mask | None:
    """The required bundles and as many of `x` as fit. None if those break a rule.

    The bundles that earn least for their shares of the limits are left out first.
    """
    problem, rows, required = searcher.problem, searcher.rows, searcher.binary.required
    if required is None:
        required = np.zeros(len(x), bool)
    optional = np.flatnonzero(x & ~required)
    with np.errstate(all="ignore"):
        worth = profit / searcher.of_bundles(_shares(problem))
    order = optional[np.argsort(worth[optional], kind="stable")]

    def without(count: int) -> Mask:
        rest = x | required
        rest[order[:count]] = False
        return rest

    def is_light_enough(count: int) -> bool:
        counts = searcher.counts(without(count))
        return (
            all(budget.holds(counts) for budget in uncertain_budgets(problem))
            and fits_capacity(problem, counts)
            and (rows is None or bool((rows.totals(counts) <= rows.most).all()))
        )

    count = bisect_left(range(len(order)), True, key=is_light_enough)
    rest = without(count)
    broken = not is_light_enough(count) or broken_rules(problem, searcher.counts(rest))
    return None if broken else rest


def _shares(problem: Problem) -> Reals:
    """What each item is expected to use of the capacity and of each uncertain budget, in all."""
    limits = [(budget.mean, budget.limit) for budget in uncertain_budgets(problem)]
    return sum((mean / limit for mean, limit in limits), problem.mean / problem.capacity)
