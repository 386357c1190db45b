"""The objectives of the branch and bound, each with a linear upper bound for the core to maximise.

Certain profits are linear already. Uncertain ones count as what they reach with some confidence,
which is the expected profit less z times its deviation s. A chord bounds that if z is positive, and
a tangent if it is negative. `optimise.py` builds an objective, and `tree.py` branches on it.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ckp._base.checks import column
from ckp._base.immutable import immutable
from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._base.units import Units
from ckp._bridge.core import MAX_SUM, whole_total
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.chord import Chord, ItemDeviations
from ckp._engine.branch_and_bound.relaxation import Relaxation
from ckp._engine.outcome import NO_CEILING, NO_FLOOR
from ckp._engine.profits import cannot_be_taken
from ckp._model.assessment import earnings
from ckp._model.problem_queries import profit_risk_of
from ckp._model.rule_rows import RuleRows, dense_rows

# A term of a linear profit comes from about a dozen operations, each off by half an epsilon.
_ROUNDING = 16 * sys.float_info.epsilon

# The allowance on a range's limits, as a share of the variance. It is far more than their rounding.
_RANGE_ROUNDING = 1e-13

# Within this share of where it touches, a tangent is off by the share's square, which is rounding.
_TOUCHING = 1e-7


class LinearObjective(NamedTuple):
    """The arguments of one search of the core, which bounds an objective from above."""

    profit: Wholes  # of each bundle
    floor: int
    ceiling: int
    gap: float
    objective_bound: Callable[[int], float]  # turns the core's bound into one on the objective


class ObjectiveRelaxation(Relaxation):
    """What the branch and bound maximises, with a linear upper bound on one domain."""

    def value(self, x: Mask, counts: Numbers) -> float:
        """Returns the true objective of the selection of bundles `x`, which makes these counts."""
        raise NotImplementedError

    def linearise(self, incumbent: float, bound: float, gap: float) -> LinearObjective:
        """States the relaxation for a search that must beat `incumbent` and cannot pass `bound`."""
        raise NotImplementedError


@immutable
class CertainProfit(ObjectiveRelaxation):
    """A linear objective, which is its own relaxation. Its values are in whole units."""

    profit: Wholes

    def value(self, x: Mask, counts: Numbers) -> int:
        return whole_total(self.profit, x)

    def linearise(self, incumbent: float, bound: float, gap: float) -> LinearObjective:
        """Passes the profits on as they are, with the incumbent and the bound as whole numbers."""
        floor = int(max(incumbent, NO_FLOOR))
        ceiling = int(min(bound, NO_CEILING))
        return LinearObjective(self.profit, floor, ceiling, gap, lambda core_bound: core_bound)


@immutable
class _UncertainProfit(ObjectiveRelaxation):
    """The objective expected·counts ± scale·s, where s is in the unit of its `ItemDeviations`."""

    binary: BinaryProblem
    expected: Reals  # already raised by enough to cover its rounding
    scale: float  # already moved by enough to cover the rounding of the deviation's terms

    def value(self, x: Mask, counts: Numbers) -> float:
        _, reached = earnings(self.binary.problem, counts)
        return float(reached)

    def _in_whole_units(
        self, terms: Reals, constant: float, incumbent: float, gap: float
    ) -> LinearObjective:
        """States the upper bound (expected + terms)·counts + constant in whole units.

        Every rounding raises it, so it remains an upper bound.
        """
        has_incumbent = incumbent > -math.inf
        profit = self.expected + terms
        if has_incumbent:
            # A loss that outweighs every gain keeps its item out, and need be no larger. That
            # leaves more bits for the other profits.
            gains = float((np.maximum(profit, 0) * self.binary.copies).sum())
            prohibitive_loss = 2 * (gains + abs(incumbent) + abs(constant)) or 1.0
            profit = np.maximum(profit, -prohibitive_loss)
        units = Units("profit", column("profit", self.binary.bundle_totals(profit), signed=True))
        floor = NO_FLOOR
        if has_incumbent:
            to_beat = _directed_sum(incumbent, -constant, towards=-math.inf)
            floor = min(max(units.count_within(to_beat), NO_FLOOR), MAX_SUM)
            # The core measures its gap against a profit that lacks the constant.
            largest = max(abs(incumbent), abs(incumbent - constant), sys.float_info.min)
            gap *= abs(incumbent) / largest

        def objective_bound(core_bound: int) -> float:
            if core_bound <= floor:
                return incumbent
            profit = units.value(core_bound)
            return _directed_sum(profit + _ROUNDING * abs(profit), constant, towards=math.inf)

        core_gap = gap / 2  # the other half is for rounding
        return LinearObjective(units.wholes, floor, NO_CEILING, core_gap, objective_bound)


def _directed_sum(first: float, second: float, *, towards: float) -> float:
    """Adds two numbers, and errs only towards the given infinity. A sum of 0 is exact."""
    total = first + second
    return total if total == 0 else math.nextafter(total, towards)


@immutable
class ProfitChord(Chord, _UncertainProfit):
    """Above a confidence of 0.5 the deviation is taken off, so its chord overrates a selection."""

    def linearise(self, incumbent: float, bound: float, gap: float) -> LinearObjective:
        """Returns a linear objective, in which the chord stands in for the profit's deviation.

        Each item's term is capped, so that their sum cannot overflow.
        """
        terms = -self.scale * np.minimum(self.slope * self.deviations.variance, 1e100)
        return self._in_whole_units(terms, -self.scale * self.intercept, incumbent, gap)


@immutable
class ProfitTangent(_UncertainProfit):
    """Below a confidence of 0.5 the deviation is added, so a tangent overrates a selection.

    The tangent is (s² + touch²) / (2·touch). It is loose far from where it touches, so cuts confine
    s to the range from `low` to `high`.
    """

    deviations: ItemDeviations
    low: float
    high: float
    touch: float  # 0 only in a range that holds no other deviation
    is_guess: bool = False  # no selection is known to lie near `touch`

    def linearise(self, incumbent: float, bound: float, gap: float) -> LinearObjective:
        """States the expected profit plus the tangent."""
        slope = 1 / (2 * self.touch) if self.touch else 0.0
        in_range = self.deviations.std <= self.high  # the other items are in none of its selections
        terms = self.scale * (slope * self.deviations.variance * in_range)
        return self._in_whole_units(terms, self.scale * self.touch / 2, incumbent, gap)

    def cuts(self) -> RuleRows | None:
        """Returns the constraints low² ≤ s² and s² ≤ high², where they exclude anything.

        Each is in units of its limit, where any term above 2 has the same effect as 2.
        """
        sides = []  # an end of the range, and the least and the most of (s / end)²
        if self.low > 0:
            sides.append((self.low, 1 - _RANGE_ROUNDING, np.inf))
        if self.high < self.deviations.most:
            sides.append((self.high, -np.inf, 1 + _RANGE_ROUNDING))
        if not sides:
            return None
        ends, least, most = np.array(sides).T.copy()
        shares = np.minimum(np.square(self.deviations.std / ends[:, None]), 2)
        return dense_rows(shares, least, most)

    def branch(self, counts: Numbers) -> Sequence[Self]:
        """Gives the counts a tangent of their own, and divides the range where the two cross."""
        s = self.deviations.total(counts)
        if abs(s - self.touch) <= _TOUCHING * s:
            return ()
        crossing = math.sqrt(s * self.touch) or self.deviations.least / 2
        lower = replace(self, high=crossing)
        upper = replace(self, low=crossing)
        if s < self.touch:
            return replace(lower, touch=s), upper
        return replace(upper, touch=s), lower

    @property
    def is_loose(self) -> bool:
        return self.is_guess

    def branch_around(self, counts: Numbers) -> Sequence[Self]:
        """Moves a guessed tangent to the counts' deviation. Its one child has the same range."""
        if not self.is_guess:
            return ()
        touch = self.deviations.total(counts) or self.touch
        return [replace(self, touch=touch, is_guess=False)]


def uncertain_profit(binary: BinaryProblem) -> ObjectiveRelaxation:
    """Builds the relaxation of uncertain profits at the root, where it covers every selection.

    An item that cannot fit counts for nothing, so that a huge profit of its own cannot cost the
    others their precision.
    """
    problem = binary.problem
    risk = profit_risk_of(problem)
    assert risk is not None
    can_be_taken = ~cannot_be_taken(problem) & (binary.copies > 0)
    expected = np.where(can_be_taken, problem.profit, 0.0)
    expected += _ROUNDING * np.abs(expected)
    std = risk.std * can_be_taken

    # Deviations are counted in units of the largest, so that their squares do not overflow.
    largest = float(std.max(initial=0)) or 1.0
    scaled_std = std / largest
    scale = abs(risk.z) * largest * (1 - math.copysign(_ROUNDING, risk.z))
    if risk.z > 0 or not scaled_std.any():
        deviations = ItemDeviations.of(scaled_std, binary.copies)
        return ProfitChord(binary, expected, scale, deviations, 0.0, deviations.most)

    # A variance that vanished as it was squared would underrate its item.
    deviations = ItemDeviations.of(np.maximum(scaled_std, 1e-150 * (std > 0)), binary.copies)
    most = deviations.most
    return ProfitTangent(binary, expected, scale, deviations, 0.0, most, most / 2, is_guess=True)
