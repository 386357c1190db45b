"""Turns a problem with copies into a 0-1 problem, by binary expansion, for `binary_problem.py`.

Up to k copies of an item become bundles of 1, 2, 4, ... copies and one of the remainder. Those can
make every count from 0 to k, and no other. Copies vary independently, so a bundle's mean and
variance are multiples of the item's, and the load keeps its form.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Numbers, Wholes
from ckp._base.units import as_wholes, multiples
from ckp._bridge.core import MAX_SUM
from ckp._engine.copy_limits import useful_copies
from ckp._model.problem import Problem
from ckp._model.problem_queries import profit_column, weights_of
from ckp._model.rule_rows import RuleRows

# A few copies of each item stay single, because that lets the kernel bound the number of items.
_SINGLE_COPIES = 6
_MOST_ITEMS_WITH_SINGLE_COPIES = 100_000


class Bundles(NamedTuple):
    """The bundles of every item, in the items' order, and for each item by rising size."""

    problem: Problem  # whose items are the bundles, without the rules
    items: Wholes  # the item that each bundle holds copies of
    sizes: Wholes  # the number of copies in each bundle
    bundles_per_item: Wholes

    def counts(self, x: Mask) -> Wholes:
        """Turns a selection of bundles into the number of copies of each item."""
        item_count = len(self.bundles_per_item)
        return np.bincount(self.items[x], self.sizes[x], item_count).astype(np.int64)

    def counts_of_rows(self, x: Mask) -> Wholes:
        """Does the same for each row of a matrix."""
        counts = np.zeros((len(x), len(self.bundles_per_item)), np.int64)
        rows, bundles = np.unravel_index(np.flatnonzero(x), x.shape)
        np.add.at(counts, (rows, self.items[bundles]), self.sizes[bundles])
        return counts

    def restated(self, rule_rows: RuleRows) -> RuleRows:
        """Restates constraints on the items' counts as constraints on the bundles.

        An item's entry is repeated for each of its bundles, and multiplied by the bundle's size.
        """
        repeats = self.bundles_per_item[rule_rows.items]
        ends = np.cumsum(repeats)
        # Adding its shift to a new entry's position gives the index of its bundle.
        shift = np.cumsum(self.bundles_per_item)[rule_rows.items] - ends
        bundles = np.arange(repeats.sum()) + np.repeat(shift, repeats)
        with np.errstate(over="ignore"):
            coefficients = np.repeat(rule_rows.coefficients, repeats) * self.sizes[bundles]
        start = np.append(0, ends)[rule_rows.start]
        return RuleRows(start, bundles, coefficients, rule_rows.least, rule_rows.most)


def bundled(
    problem: Problem, copies: Numbers, most_singles: int | None = None, spare: int = 0
) -> Bundles:
    """Divides the useful copies of each item into bundles, and builds their 0-1 problem.

    `most_singles` copies of an item stay single before the doubling starts. `spare` is that of
    `useful_copies`. A required item gets one more single copy, which is the required bundle.
    """
    if most_singles is None:
        most_singles = _SINGLE_COPIES if len(copies) <= _MOST_ITEMS_WITH_SINGLE_COPIES else 0
    required = np.zeros(len(copies), bool) if problem.required is None else problem.required
    # A required item keeps a copy even if that cannot fit, so that the search proves infeasibility.
    useful = np.maximum(useful_copies(problem, copies, spare), required)
    singles = np.minimum(useful, required + most_singles)
    expanded = useful - singles
    bit_lengths = np.frexp(expanded)[1]
    bundles_per_item = singles + bit_lengths

    items = np.repeat(np.arange(len(copies), dtype=np.int64), bundles_per_item)
    first_bundles = np.cumsum(bundles_per_item) - bundles_per_item
    place_in_item = np.arange(len(items)) - np.repeat(first_bundles, bundles_per_item)
    exponent = place_in_item - singles[items]  # negative for a single copy
    power_of_two = 2 ** np.maximum(exponent, 0)
    remainder = expanded[items] - (power_of_two - 1)  # after all the smaller powers
    sizes = np.where(exponent < 0, 1, np.minimum(power_of_two, remainder))

    profit = problem.profit
    if expanded.any():
        sizes = sizes[np.lexsort((sizes, items))]  # each remainder moves to its place by size
        if profit_column(problem).whole and np.abs(profit, dtype=float) @ useful < MAX_SUM / 2:
            profit = as_wholes(profit)  # floats would round the bundles' profits
    knapsack = Problem(
        multiples(profit[items], sizes),
        weights_of(problem).bundled(items, sizes),
        capacity=problem.capacity,
        distribution=problem.distribution,
        z=problem.z,
        required=None if problem.required is None else required[items] & (place_in_item == 0),
    )
    return Bundles(knapsack, items, sizes, bundles_per_item)
