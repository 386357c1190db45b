"""Bounds how many copies of each item a search needs, by bound propagation.

An item is limited by the capacity, by the budgets and the rules, and by whether more of it can earn
anything. `bundles.py` calls this, so that unlimited copies become finitely many 0-1 variables.
"""

from functools import reduce

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._bridge.core import MARGIN
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    exact_rule_rows_of,
    name_of,
    profit_risk_of,
    uncertain_budgets,
    weights_of,
)
from ckp._model.rule_rows import LARGEST_COUNT, RuleRows


def useful_copies(problem: Problem, copies: Numbers, spare: int) -> Wholes:
    """Returns the most copies of each item that can be in a selection worth finding.

    An item that cannot earn keeps `spare` more copies than the rules can need. That lets `spare`
    alternatives each have a different count of it.
    """
    if problem.excluded is not None:
        copies = np.where(problem.excluded, 0, copies)
    weights = weights_of(problem)
    if weights.covariance is not None:  # there is one copy at most, and any item may be a hedge
        return copies.astype(np.int64)
    z = problem.z
    fitting_by_model = (
        _fitting_copies(model.mean, model.std, z, problem.capacity)
        for model in weights.safe_approximations(z)
    )
    most = np.minimum(copies, reduce(np.maximum, fitting_by_model))
    for budget in uncertain_budgets(problem):
        most = np.minimum(most, _fitting_copies(budget.mean, budget.std, budget.z, budget.limit))

    # For each item, how many copies may be of use beyond those that a rule asks for.
    surplus = np.where(_can_earn(problem), np.inf, min(spare, LARGEST_COUNT))
    rule_rows = exact_rule_rows_of(problem)
    most = np.minimum(most, surplus) if rule_rows is None else _propagate(rule_rows, most, surplus)
    if most.sum() > LARGEST_COUNT:
        name = name_of(problem, int(most.argmax()))
        raise ValueError(
            f"neither the capacity nor a rule limits item {name!r} to fewer than 2**53 copies; "
            "give it fewer in copies"
        )
    return most.astype(np.int64)


def _can_earn(problem: Problem) -> Mask:
    """Marks the items of which one more copy can raise the objective.

    Below a profit confidence of 0.5 the deviation of the profit counts as a gain, and a copy adds
    at most its own deviation to that.
    """
    risk = profit_risk_of(problem)
    if risk is None or risk.z >= 0:
        return problem.profit > 0
    return problem.profit > risk.z * risk.std * (1 + MARGIN)


def _fitting_copies(mean: Reals, std: Reals, z: float, capacity: float) -> Reals:
    """Returns each item's largest k with k·mean + z·std·√k ≤ capacity, a quadratic in √k."""
    unit = np.float64(capacity or 1e-300)
    with np.errstate(divide="ignore", over="ignore"):
        margin = z * std / unit
        root = 2 / (margin + np.sqrt(margin**2 + 4 * (mean / unit)))
        most: Reals = np.floor(root**2 * (1 + MARGIN))
    return most


def _propagate(rule_rows: RuleRows, most: Reals, surplus: Reals) -> Reals:
    """Tightens the items' upper bounds by the rules, again while that makes more of them finite."""
    unlimited_before = None
    while True:
        most = _tighten_once(rule_rows, most, surplus)
        unlimited = (most > LARGEST_COUNT).sum()
        if unlimited in (0, unlimited_before):
            return most
        unlimited_before = unlimited


def _tighten_once(rule_rows: RuleRows, most: Reals, surplus: Reals) -> Reals:
    """Lowers each item's upper bound to what the rules allow, and to `surplus` over their needs."""
    most = most.copy()
    items = rule_rows.items
    rule_of_entry = rule_rows.row_of_entries()
    # Both sides of each rule are written as Σ coefficient·count ≤ limit.
    sides = (rule_rows.coefficients, rule_rows.most), (-rule_rows.coefficients, -rule_rows.least)
    needed = np.zeros(len(most))
    with np.errstate(invalid="ignore", over="ignore"):
        # An item with a positive coefficient has most room when all negative terms are largest.
        for coefficients, limits in sides:
            positive = coefficients > 0
            room = limits - rule_rows.sums(np.where(positive, 0, coefficients * most[items]))
            room += MARGIN * (np.abs(limits) + np.abs(room))
            allowed = np.floor(room[rule_of_entry[positive]] / coefficients[positive])
            np.fmin.at(most, items[positive], np.maximum(allowed, 0))
        # One with a negative coefficient is most needed when it alone offsets all positive terms.
        for coefficients, limits in sides:
            negative = coefficients < 0
            excess = rule_rows.sums(np.where(negative, 0, coefficients * most[items])) - limits
            excess += MARGIN * (np.abs(limits) + np.abs(excess))
            offsetting = np.ceil(excess[rule_of_entry[negative]] / -coefficients[negative])
            np.fmax.at(needed, items[negative], offsetting + 1)
    return np.minimum(most, needed + surplus)
