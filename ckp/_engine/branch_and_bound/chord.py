"""Relaxes a deviation s = √(variance·counts) by its chord on a range, for the branch and bound.

The chord (s² + low·high) / (low + high) is linear in the counts. It lies below s inside the range,
meets it at both ends, and lies above it outside. Branching divides the range.

`BudgetChord` uses it for an uncertain budget, and `objectives.py` for uncertain profits.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ckp._base.immutable import immutable
from ckp._base.types import Numbers, Reals
from ckp._bridge.core import COVERED
from ckp._engine.branch_and_bound.relaxation import Relaxation
from ckp._model.rule_rows import RuleRows, dense_rows
from ckp._model.uncertain_budget import UncertainBudget
from ckp._model.weights.independent import independent_moments

# These three are shares of the deviation.
_TIGHT_HALF_WIDTH = 0.05  # how far a range around a selection reaches to each side
_LOOSE_WIDTH = 0.15  # a wider range is loose, and has room for a tight one and more
_ROUNDING_ERROR = 1e-14  # a chord that is off by no more than this counts as exact

# In units of a budget's limit. Whatever costs more cannot be taken either, so nothing overflows.
_PROHIBITIVE_COST = 2.0

# A budget has room to spare if it holds at this many times the safety factor.
_SLACK_FACTOR = 1.5


class ItemDeviations(NamedTuple):
    """The items' standard deviations, in a unit in which their squares do not overflow."""

    std: Reals
    variance: Reals
    least: float  # no selection has a deviation between 0 and this
    most: float  # nor one above this

    @classmethod
    def of(cls, std: Reals, copies: Numbers) -> Self:
        """Builds them for selections with up to `copies` of each item."""
        least = float(std.min(where=std > 0, initial=np.inf))
        _, of_everything = independent_moments(std, std, copies)
        return cls(std, np.square(std), least, of_everything * (1 + 1e-9))

    def total(self, counts: Numbers) -> float:
        """Returns the standard deviation of a selection's total."""
        _, deviation = independent_moments(self.std, self.std, counts)
        return deviation


@immutable
class Chord(Relaxation):
    """The chord slope·s² + intercept, on the selections whose s is from `low` to `high`."""

    deviations: ItemDeviations
    low: float
    high: float

    @property
    def slope(self) -> float:
        return 1 / max(self.low + self.high, 1e-280)  # a lesser slope only lowers the chord

    @property
    def intercept(self) -> float:
        return self.low * self.slope * self.high

    def branch(self, counts: Numbers) -> Sequence[Self]:
        """Divides the range at the counts' deviation, unless the chord is exact there already.

        Both new chords are exact at the counts, so no selection is branched on twice.
        """
        s = self.deviations.total(counts)
        shortfall = (s - self.low) * self.slope * (self.high - s)  # s less the chord
        if shortfall <= _ROUNDING_ERROR * s:
            return ()
        return replace(self, high=s), replace(self, low=s)

    @property
    def is_loose(self) -> bool:
        """Whether the range is wide, and reaches deviations other than 0."""
        return self.high > self.deviations.least and self.low < (1 - _LOOSE_WIDTH) * self.high

    def branch_around(self, counts: Numbers) -> Sequence[Self]:
        """Divides a loose range into a narrow one around the counts, one below and one above."""
        if not self.is_loose:
            return ()
        s = self.deviations.total(counts)
        if not self.low <= s <= self.high:
            return ()
        low = max(s * (1 - _TIGHT_HALF_WIDTH), self.low)
        high = min(s * (1 + _TIGHT_HALF_WIDTH), self.high)
        if high < self.deviations.least:  # s is 0, so the range can reach to the next deviation
            low = self.low
            high = self.deviations.least
        ranges = (low, high), (self.low, low), (high, self.high)
        return [replace(self, low=low, high=high) for low, high in ranges if low < high]

    def restriction_at(self, counts: Numbers) -> Self:
        """Returns the tangent at the counts, which is the chord of one point and lies above s."""
        s = self.deviations.total(counts)
        return replace(self, low=s, high=s)


@immutable
class BudgetChord(Chord):
    """Relaxes an uncertain budget, written as mean·counts + s ≤ 1 in units of its limit."""

    mean: Reals
    budget: UncertainBudget

    def cuts(self) -> RuleRows:
        """Returns the budget's constraint with the chord in place of s.

        No term is negative, so rounding moves the total of a feasible selection by a few epsilons.
        The allowance COVERED is far more than that. It is also a tenth of what `is_feasible`
        allows, so an infeasible selection that keeps the cut lies well inside the range, where
        `branch` cuts it off.
        """
        cost = np.minimum(self.mean + self.slope * self.deviations.variance, _PROHIBITIVE_COST)
        return dense_rows(cost[None], np.array([-np.inf]), np.array([1 + COVERED - self.intercept]))

    def is_feasible(self, counts: Numbers) -> bool:
        return self.budget.holds(counts)

    def branch(self, counts: Numbers) -> Sequence[Self]:
        """Divides the range only if the counts break the budget."""
        return () if self.is_feasible(counts) else super().branch(counts)

    def branch_around(self, counts: Numbers) -> Sequence[Self]:
        """Narrows the range only if the budget nearly binds, because each one triples the nodes."""
        has_slack = self.budget.holds(counts, _SLACK_FACTOR)
        return () if has_slack else super().branch_around(counts)


def budget_chord(budget: UncertainBudget, copies: Numbers) -> BudgetChord:
    """Builds a budget's relaxation at the root, where the range has every deviation that fits."""

    def shares_of_limit(costs: Reals) -> Reals:
        if budget.limit == 0:
            return np.where(costs > 0, _PROHIBITIVE_COST, 0.0)
        return np.minimum(costs / float(budget.limit), _PROHIBITIVE_COST)

    with np.errstate(over="ignore"):
        mean = shares_of_limit(budget.mean)
        deviations = ItemDeviations.of(shares_of_limit(budget.z * budget.std), copies)
    return BudgetChord(deviations, 0.0, min(deviations.most, 1 + COVERED), mean, budget)
