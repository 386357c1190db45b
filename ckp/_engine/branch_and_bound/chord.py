"""A range of a deviation s = √(variance·counts), and the chord that stands in for the root on it.

The chord (s² + low·high) / (low + high) is linear in the counts. It lies below s inside the range,
meets it at both ends, and lies above it outside.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ckp._base.types import Numbers, Reals
from ckp._bridge.core import COVERED
from ckp._engine.branch_and_bound.relaxation import Part
from ckp._model.rule_rows import RuleRows, dense_rows
from ckp._model.uncertain_budget import UncertainBudget
from ckp._model.weights.independent import independent_moments

# As shares of the deviation: how far a narrow range reaches to each side, and the least width of
# a wide one, which leaves room for a narrow one and more.
_REACH, _WIDE = 0.05, 0.15
_EXACT = 1e-14  # a chord that is off by this share of the deviation is off by rounding alone

# In units of a budget's limit. Whatever costs more cannot be taken either, so nothing overflows.
_TOO_MUCH = 2.0
_SPARE = 1.5  # a budget has room to spare if it holds at this many times the safety factor


class Spread(NamedTuple):
    """The items' deviations, in a unit in which their squares do not overflow."""

    std: Reals
    variance: Reals
    least: float  # no selection has a deviation between 0 and this
    most: float  # nor one above this

    def deviation(self, counts: Numbers) -> float:
        return independent_moments(self.std, self.std, counts)[1]


def spread_of(std: Reals, copies: Numbers) -> Spread:
    most = independent_moments(std, std, copies)[1] * (1 + 1e-9)
    return Spread(std, np.square(std), float(std.min(where=std > 0, initial=np.inf)), most)


@dataclass(frozen=True)
class Chord(Part):
    """The selections whose deviation is from `low` to `high`."""

    spread: Spread
    low: float
    high: float

    @property
    def slope(self) -> float:
        return 1 / max(self.low + self.high, 1e-280)  # a lesser slope only lowers the chord

    @property
    def intercept(self) -> float:
        return self.low * self.slope * self.high

    def split(self, counts: Numbers) -> Sequence[Self]:
        """Both new chords are exact at the counts, so no selection causes two splits."""
        s = self.spread.deviation(counts)
        if (s - self.low) * self.slope * (self.high - s) <= _EXACT * s:
            return ()
        return replace(self, high=s), replace(self, low=s)

    @property
    def is_wide(self) -> bool:
        return self.high > self.spread.least and self.low < (1 - _WIDE) * self.high

    def around(self, counts: Numbers) -> Sequence[Self]:
        if not (self.is_wide and self.low <= (s := self.spread.deviation(counts)) <= self.high):
            return ()
        low, high = max(s * (1 - _REACH), self.low), min(s * (1 + _REACH), self.high)
        if high < self.spread.least:
            low, high = self.low, self.spread.least
        ranges = (low, high), (self.low, low), (high, self.high)
        return [replace(self, low=low, high=high) for low, high in ranges if low < high]

    def cautious(self, counts: Numbers) -> Self:
        """The chord of a single point is the tangent, which lies above the root."""
        s = self.spread.deviation(counts)
        return replace(self, low=s, high=s)


@dataclass(frozen=True)
class BudgetChord(Chord):
    """An uncertain budget as mean·counts + s ≤ 1, in units of its limit."""

    mean: Reals
    budget: UncertainBudget

    def rows(self) -> RuleRows:
        """No term is negative, so the row of a selection that holds is off by a few roundings of 1.

        COVERED is far more than that. It is also a tenth of what `admits` allows, so whatever
        keeps the row and is not admitted lies well inside the range, where `split` cuts it off.
        """
        cost = np.minimum(self.mean + self.slope * self.spread.variance, _TOO_MUCH)
        return dense_rows(cost[None], np.array([-np.inf]), np.array([1 + COVERED - self.intercept]))

    def admits(self, counts: Numbers) -> bool:
        return self.budget.holds(counts)

    def split(self, counts: Numbers) -> Sequence[Self]:
        return () if self.admits(counts) else super().split(counts)

    def around(self, counts: Numbers) -> Sequence[Self]:
        """Each budget that is narrowed triples the regions, so one with room to spare is not."""
        has_room = self.budget.holds(counts, _SPARE)
        return () if has_room else super().around(counts)


def budget_chord(budget: UncertainBudget, copies: Numbers) -> BudgetChord:
    def share(costs: Reals) -> Reals:
        if budget.limit == 0:
            return np.where(costs > 0, _TOO_MUCH, 0.0)
        return np.minimum(costs / float(budget.limit), _TOO_MUCH)

    with np.errstate(over="ignore"):
        mean, spread = share(budget.mean), spread_of(share(budget.z * budget.std), copies)
    return BudgetChord(spread, 0.0, min(spread.most, 1 + COVERED), mean, budget)
