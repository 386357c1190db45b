"""A problem with copies as a 0-1 problem.

Up to k copies of an item become bundles of 1, 2, 4, ... copies and one of the remainder. Those can
make every count from 0 to k, and no other. Copies vary independently, so a bundle's mean and
variance are multiples of the item's, and the load keeps its form.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._base.units import as_wholes, multiples
from ckp._bridge.core import MARGIN, MAX_SUM
from ckp._model.problem import (
    Problem,
    exact_rule_rows_of,
    name_of,
    profit_column,
    profit_risk_of,
    uncertain_budgets,
    weights_of,
)
from ckp._model.rule_rows import LARGEST_COUNT, RuleRows

_SINGLES, _SINGLES_UP_TO = 6, 100_000  # of each item, and the most items that get them


class Bundles(NamedTuple):
    problem: Problem  # whose items are the bundles, without the rules
    items: Wholes  # what each bundle holds copies of; an item's bundles come by rising size
    sizes: Wholes
    lengths: Wholes  # the number of bundles of each item

    def counts(self, x: Mask) -> Wholes:
        return np.bincount(self.items[x], self.sizes[x], len(self.lengths)).astype(np.int64)

    def restated(self, rows: RuleRows) -> RuleRows:
        """Rows on the items, as rows on the bundles."""
        repeats = self.lengths[rows.items]
        ends = np.cumsum(repeats)
        shift = np.cumsum(self.lengths)[rows.items] - ends  # from an entry's place to its bundle
        bundles = np.arange(repeats.sum()) + np.repeat(shift, repeats)
        with np.errstate(over="ignore"):
            coefficients = np.repeat(rows.coefficients, repeats) * self.sizes[bundles]
        return RuleRows(
            np.append(0, ends)[rows.start], bundles, coefficients, rows.least, rows.most
        )


def bundled(
    problem: Problem, copies: Numbers, most_singles: int | None = None, spare: int = 0
) -> Bundles:
    """`most_singles` copies of an item are left as single ones before the bundles start.

    An item without profit keeps `spare` more copies than the rules can need. That is enough for
    `spare` alternatives to have a different count of it each, and further copies cannot earn more.
    """
    if most_singles is None:  # single copies let the kernel bound the number of items
        most_singles = _SINGLES if len(copies) <= _SINGLES_UP_TO else 0
    required = np.zeros(len(copies), bool) if problem.required is None else problem.required
    # A required item gets one required copy, even if that cannot fit.
    useful = np.maximum(_useful_copies(problem, copies, spare), required)
    singles = np.minimum(useful, required + most_singles)
    rest = useful - singles
    lengths = singles + np.frexp(rest)[1]  # the number of bundles of each item
    items = np.repeat(np.arange(len(copies), dtype=np.int64), lengths)
    place = np.arange(len(items)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    power = place - singles[items]
    doubling = 2 ** np.maximum(power, 0)
    sizes = np.where(power < 0, 1, np.minimum(doubling, rest[items] - (doubling - 1)))
    profit = problem.profit
    if rest.any():
        sizes = sizes[np.lexsort((sizes, items))]  # each remainder moves to its place
        if profit_column(problem).whole and np.abs(profit, dtype=float) @ useful < MAX_SUM / 2:
            profit = as_wholes(profit)  # floats would round the bundles' profits
    binary = Problem(
        multiples(profit[items], sizes),
        weights_of(problem).bundled(items, sizes),
        capacity=problem.capacity,
        distribution=problem.distribution,
        z=problem.z,
        required=None if problem.required is None else required[items] & (place == 0),
    )
    return Bundles(binary, items, sizes, lengths)


def _useful_copies(problem: Problem, copies: Numbers, spare: int) -> Wholes:
    """No more of each item than the capacity and the rules allow, or than can be of use."""
    weights, rows = weights_of(problem), exact_rule_rows_of(problem)
    if weights.covariance is not None:  # there is one copy at most, and any item may be a hedge
        return copies.astype(np.int64)
    z, models = problem.z, weights.safe_approximations(problem.z)
    fitting = (_fitting_copies(model.mean, model.std, z, problem.capacity) for model in models)
    most = np.minimum(copies, reduce(np.maximum, fitting))
    for budget in uncertain_budgets(problem):
        most = np.minimum(most, _fitting_copies(budget.mean, budget.std, budget.z, budget.limit))
    # For each item, how many copies may be of use beyond those that a row asks for.
    beyond = np.where(_can_earn(problem), np.inf, min(spare, LARGEST_COUNT))
    if rows is None:
        most = np.minimum(most, beyond)
    else:
        unlimited, most = -1, _allowed_by_rows(rows, most, beyond)
        while 0 < (left := (most > LARGEST_COUNT).sum()) != unlimited:  # one limit can give another
            unlimited, most = left, _allowed_by_rows(rows, most, beyond)
    if most.sum() > LARGEST_COUNT:
        name = name_of(problem, int(most.argmax()))
        raise ValueError(
            f"neither the capacity nor a rule limits item {name!r} to fewer than 2**53 copies; "
            "give it fewer in copies"
        )
    return most.astype(np.int64)


def _can_earn(problem: Problem) -> Mask:
    """One more copy adds at most its own deviation, which is of use only in seeking upside."""
    if (risk := profit_risk_of(problem)) is None or risk.z >= 0:
        return problem.profit > 0
    return problem.profit > risk.z * risk.std * (1 + MARGIN)


def _fitting_copies(mean: Reals, std: Reals, z: float, capacity: float) -> Reals:
    """The largest k with k·mean + z·σ·√k ≤ capacity, which is a quadratic in √k."""
    unit = np.float64(capacity or 1e-300)
    with np.errstate(divide="ignore", over="ignore"):
        spread = z * std / unit
        root = 2 / (spread + np.sqrt(spread**2 + 4 * (mean / unit)))
        most: Reals = np.floor(root**2 * (1 + MARGIN))
    return most


def _allowed_by_rows(rows: RuleRows, most: Reals, beyond: Reals) -> Reals:
    """Caps each item at what a row allows when the row's other items leave it the most room.

    It is also capped at `beyond` more than any row could require of it.
    """
    row, items, most = rows.row_of_entries(), rows.items, most.copy()
    sides = (rows.coefficients, rows.most), (-rows.coefficients, -rows.least)  # each as Σ ≤ limit
    asked = np.zeros(len(most))
    with np.errstate(invalid="ignore", over="ignore"):
        for coefficients, limits in sides:
            terms, up = coefficients * most[items], coefficients > 0
            room = limits - rows.sums(np.where(up, 0, terms))
            room += MARGIN * (np.abs(limits) + np.abs(room))
            np.fmin.at(most, items[up], np.maximum(np.floor(room[row[up]] / coefficients[up]), 0))
        for coefficients, limits in sides:
            terms, down = coefficients * most[items], coefficients < 0
            excess = rows.sums(np.where(down, 0, terms)) - limits
            excess += MARGIN * (np.abs(limits) + np.abs(excess))
            np.fmax.at(asked, items[down], np.ceil(excess[row[down]] / -coefficients[down]) + 1)
    return np.minimum(most, asked + beyond)
