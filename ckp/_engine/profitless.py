"""Finds the items that earn nothing, so that `alternatives` can look past them under a cutoff."""

import numpy as np

from ckp._base.types import Mask
from ckp._model.problem import Problem
from ckp._model.problem_queries import rule_rows_of, weights_of


def without_idle_items(problem: Problem) -> tuple[Problem, Mask]:
    """Excludes each item without profit that no selection can need.

    Returns that problem, and marks the other items without profit whose counts can still vary.
    """
    profitless: Mask = problem.profit == 0
    if problem.profit_std is not None:
        profitless &= problem.profit_std == 0
    if problem.excluded is not None:
        profitless &= ~problem.excluded
    idle = profitless & ~_may_be_needed(problem)
    if problem.required is not None:
        idle &= ~problem.required
        if problem.copies is None:
            profitless &= ~problem.required
    if idle.any():
        excluded = idle if problem.excluded is None else idle | problem.excluded
        problem = problem.replace(excluded=excluded)
    return problem, profitless & ~idle


def _may_be_needed(problem: Problem) -> Mask:
    """Marks the items that can help a selection to fit, or to keep a rule."""
    weights = weights_of(problem)
    item_count = len(problem.mean)
    if weights.covariance is not None or weights.samples is not None:  # any item may be a hedge
        return np.ones(item_count, bool)
    needed = np.zeros(item_count, bool)
    rows = rule_rows_of(problem)
    if rows is not None:
        row = rows.row_of_entries()
        meets_least = (rows.coefficients > 0) & (rows.least[row] > -np.inf)
        meets_most = (rows.coefficients < 0) & (rows.most[row] < np.inf)
        needed[rows.items[meets_least | meets_most]] = True
    return needed
