"""What a search maximises: certain profits, or what uncertain ones reach with some confidence."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._base.units import Units
from ckp._bridge.core import MAX_SUM, whole_total
from ckp._engine.binary_problem import Searcher
from ckp._engine.branch_and_bound.chord import Chord, Spread, spread_of
from ckp._engine.branch_and_bound.relaxation import Part
from ckp._engine.outcome import NO_CEILING, NO_FLOOR
from ckp._engine.profits import cannot_fit
from ckp._model.assessment import earnings
from ckp._model.problem import profit_risk_of
from ckp._model.rule_rows import RuleRows, dense_rows

# A term of a linear profit comes from about a dozen operations, each off by half an epsilon.
_ROUNDING = 16 * sys.float_info.epsilon
_RANGE_ROUNDING = 1e-13  # of a variance; far more than its terms and its limits are off by
_TOUCHING = 1e-7  # a tangent is off by the square of such a share, which is rounding alone


class Linear(NamedTuple):
    """An objective as the core takes it."""

    profit: Wholes  # of each bundle
    floor: int
    ceiling: int
    gap: float
    bound: Callable[[int], float]  # on the objective, from the core's bound


class Objective(Part):
    def value(self, x: Mask, counts: Numbers) -> float:
        """Of a selection of bundles, which makes these counts."""
        raise NotImplementedError

    def linear(self, best: float, bound: float, gap: float) -> Linear:
        """The stand-in, for a search that must beat `best` and cannot exceed `bound`."""
        raise NotImplementedError


@dataclass(frozen=True)
class CertainProfit(Objective):
    """Its values are in whole units."""

    profit: Wholes

    def value(self, x: Mask, counts: Numbers) -> int:
        return whole_total(self.profit, x)

    def linear(self, best: float, bound: float, gap: float) -> Linear:
        floor, ceiling = int(max(best, NO_FLOOR)), int(min(bound, NO_CEILING))
        return Linear(self.profit, floor, ceiling, gap, lambda whole: whole)


@dataclass(frozen=True)
class _UncertainProfit(Objective):
    """expected·counts ± unit·s, where s is the deviation of the `Spread`."""

    searcher: Searcher
    expected: Reals
    unit: float

    def value(self, x: Mask, counts: Numbers) -> float:
        return float(earnings(self.searcher.problem, counts)[1])

    def _linear(self, terms: Reals, constant: float, best: float, gap: float) -> Linear:
        """For the upper bound (expected + terms)·counts + constant. Each step here raises it.

        `expected` is raised for its own rounding already, and `unit` for that of the terms.
        """
        profit = self.expected + terms
        if best > -math.inf:
            # A loss that outweighs every gain keeps its item out, and need be no larger. That
            # leaves more bits for the other profits.
            gains = float((np.maximum(profit, 0) * self.searcher.copies).sum())
            profit = np.maximum(profit, -2 * (gains + abs(best) + abs(constant)) or -1.0)
        units = Units("profit", column("profit", self.searcher.of_bundles(profit), signed=True))
        floor = NO_FLOOR
        if best > -math.inf:
            floor = min(max(units.count_within(_sum_towards(-1, best, -constant)), floor), MAX_SUM)
            # The core measures its gap against a profit that lacks the constant.
            gap *= abs(best) / max(abs(best), abs(best - constant), sys.float_info.min)

        def bound(whole: int) -> float:
            if whole <= floor:
                return best
            profit = units.value(whole)
            return _sum_towards(1, profit + _ROUNDING * abs(profit), constant)

        return Linear(units.wholes, floor, NO_CEILING, gap / 2, bound)  # half is for rounding


def _sum_towards(side: int, first: float, second: float) -> float:
    """A number that the exact sum does not pass on this side."""
    total = first + second
    return total and math.nextafter(total, side * math.inf)


@dataclass(frozen=True)
class ProfitChord(Chord, _UncertainProfit):
    """Above a confidence of 0.5 the deviation is taken off, so its chord overrates a selection."""

    def linear(self, best: float, bound: float, gap: float) -> Linear:
        terms = -self.unit * np.minimum(self.slope * self.spread.variance, 1e100)
        return self._linear(terms, -self.unit * self.intercept, best, gap)


@dataclass(frozen=True)
class ProfitTangent(_UncertainProfit):
    """Below 0.5 it is added, so the tangent (s² + touch²) / (2·touch) overrates a selection.

    A tangent is loose far from where it touches, so rows confine s to from `low` to `high`.
    """

    spread: Spread
    low: float
    high: float
    touch: float  # 0 only in a range that holds no other deviation
    is_guess: bool = False  # no selection is known to lie near `touch`

    def linear(self, best: float, bound: float, gap: float) -> Linear:
        slope = self.touch and 1 / (2 * self.touch)
        in_range = self.spread.std <= self.high  # the other items are in none of its selections
        terms = self.unit * (slope * self.spread.variance * in_range)
        return self._linear(terms, self.unit * self.touch / 2, best, gap)

    def rows(self) -> RuleRows | None:
        """Each is in units of its limit, where any term above 2 has the same effect as 2."""
        limits = [(self.low, 1 - _RANGE_ROUNDING, np.inf)] if self.low > 0 else []
        if self.high < self.spread.most:
            limits.append((self.high, -np.inf, 1 + _RANGE_ROUNDING))
        if not limits:
            return None
        ends, least, most = np.array(limits).T.copy()
        shares = np.minimum(np.square(self.spread.std / ends[:, None]), 2)
        return dense_rows(shares, least, most)

    def split(self, counts: Numbers) -> Sequence[Self]:
        """The counts get a tangent of their own, up to where it crosses this one."""
        s = self.spread.deviation(counts)
        if abs(s - self.touch) <= _TOUCHING * s:
            return ()
        middle = math.sqrt(s * self.touch) or self.spread.least / 2
        lower, upper = replace(self, high=middle), replace(self, low=middle)
        own, other = (lower, upper) if s < self.touch else (upper, lower)
        return replace(own, touch=s), other

    @property
    def is_wide(self) -> bool:
        return self.is_guess

    def around(self, counts: Numbers) -> Sequence[Self]:
        if not self.is_guess:
            return ()
        return [replace(self, touch=self.spread.deviation(counts) or self.touch, is_guess=False)]


def uncertain_profit(searcher: Searcher) -> Objective:
    """The objective on every selection. An item that cannot fit counts for nothing, so that a huge
    profit of its own cannot cost the others their precision."""
    problem, risk = searcher.problem, profit_risk_of(searcher.problem)
    assert risk is not None
    possible = ~cannot_fit(problem) & (searcher.copies > 0)
    expected, std = np.where(possible, problem.profit, 0.0), risk.std * possible
    largest = float(std.max(initial=0)) or 1.0
    expected += _ROUNDING * np.abs(expected)
    unit, shares = abs(risk.z) * largest * (1 - math.copysign(_ROUNDING, risk.z)), std / largest
    if risk.z > 0 or not shares.any():
        spread = spread_of(shares, searcher.copies)
        return ProfitChord(searcher, expected, unit, spread, 0.0, spread.most)
    # A variance that vanished as it was squared would underrate its item.
    spread = spread_of(np.maximum(shares, 1e-150 * (std > 0)), searcher.copies)
    guess = spread.most / 2
    return ProfitTangent(searcher, expected, unit, spread, 0.0, spread.most, guess, is_guess=True)
