"""Turns real numbers into whole multiples of a unit, and sums them without rounding error.

The core counts profit and cost in whole numbers, so that its comparisons and bounds are exact. The
solvers convert their input here, and convert the core's totals back.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ckp._base.types import Mask, Numbers, Wholes
from ckp._bridge import core
from ckp._bridge.core import SurveyedArray

_INT64 = np.dtype(np.int64)
_SAFE_SUM = core.MAX_SUM * (1 - 1e-9)  # room for the rounding in a column's magnitude


class WholeMultiples:
    """Numbers as `wholes`: multiples of the unit `numerator / denominator`.

    Attributes:
        exact: Whether the multiples equal the numbers, which otherwise were rounded.
        whole: Whether the numbers are integers, so that their totals are reported as ints.
    """

    __slots__ = ("denominator", "exact", "numerator", "whole", "wholes")

    def __init__(self, wholes: Wholes, unit: tuple[int, int], *, exact: bool, whole: bool) -> None:
        self.wholes = wholes
        self.numerator, self.denominator = unit
        self.exact = exact
        self.whole = whole

    @property
    def unit(self) -> tuple[int, int]:
        return self.numerator, self.denominator

    def value(self, count: int) -> float:
        """Returns what this many units come to, as an int if the numbers are whole."""
        if self.whole:
            return count * self.numerator
        try:
            return count * self.numerator / self.denominator
        except OverflowError:  # one unit beyond a cutoff can be beyond the largest float
            return math.copysign(math.inf, count)

    def count_within(self, value: float) -> int:
        """Returns the most units that come to no more than this finite value."""
        if self.numerator == self.denominator:
            return math.floor(value)
        top, bottom = value.as_integer_ratio()
        return top * self.denominator // (bottom * self.numerator)


class Units(WholeMultiples):
    """Finds a unit for a column of `values`, each of which is counted at most once in a total.

    Whole numbers, decimals such as prices, and simple fractions are `exact`. Other values are
    rounded up, to 60 bits of their sum, so a bound on the multiples is a bound on the values.
    """

    __slots__ = ("values",)

    def __init__(
        self, name: str, column: SurveyedArray, narrowed: Callable[[], Numbers] | None = None
    ) -> None:
        """If huge values make the unit coarse, `narrowed` gives others with the same optimum."""
        # The fields are set directly, as a further call would show in the time of a small solve.
        self.values = values = column.values
        self.numerator = self.denominator = 1
        self.exact = True
        self.whole = column.whole
        if column.whole and column.magnitude <= _SAFE_SUM:
            self.wholes = values if values.dtype is _INT64 else values.astype(_INT64)
        elif values.dtype.kind == "i":
            self._divide_out_common_factor(name)
        else:
            self.wholes = np.empty(len(values), _INT64)
            is_coarse = self._convert(values)
            if is_coarse and narrowed is not None:
                self._convert(narrowed())
            self.whole = self.whole and self.exact and self.denominator == 1

    def _divide_out_common_factor(self, name: str) -> None:
        """Makes the unit the greatest common divisor of integers whose sum is too large."""
        self.numerator = abs(int(np.gcd.reduce(self.values)))
        self.wholes = self.values // min(self.numerator, 2**63 - 1)
        if np.abs(self.wholes, dtype=float).sum() > _SAFE_SUM:
            raise ValueError(
                f"{name} adds up to more than 2**61, too much to count exactly; "
                "pass floats for an answer within a relative 1e-9"
            )

    def _convert(self, values: Numbers) -> bool:
        """Has the core choose a unit and fill `wholes`. Returns whether the unit is too coarse."""
        unit, self.exact, coarse = core.to_units(values, self.wholes)
        self.numerator, self.denominator = unit_ratio(*unit)
        return coarse

    def total(self, x: Mask, count: int) -> float:
        """Returns the sum of the values in `x`, whose multiples add up to `count`."""
        if self.whole:
            return count * self.numerator
        return self.value(count) if self.exact else core.total(self.values, x)


def chosen_sum(column: SurveyedArray, x: Numbers) -> float:
    """Returns values·x for a mask or counts: an exact int for whole values, else nearly exact."""
    # Fast path: the core sums a mask of whole values that cannot overflow.
    if x.dtype.kind == "b" and column.whole and column.magnitude <= _SAFE_SUM:
        return core.whole_total(as_wholes(column.values), x)
    if column.whole:
        return whole_sum(as_wholes(column.values), x)
    if x.dtype.kind == "b":
        return core.total(column.values, x)
    return math.fsum((column.values * x).tolist())


def whole_sum(values: Wholes, x: Numbers) -> int:
    """Returns values·x in Python's integers, which cannot overflow."""
    if x.dtype.kind == "b":
        return sum(values[x].tolist())
    taken = x > 0
    return sum(map(operator.mul, values[taken].tolist(), x[taken].tolist()))


def as_wholes(values: Numbers) -> Wholes:
    """Returns whole values as int64, without a copy if they already are."""
    return values if values.dtype is _INT64 else values.astype(np.int64)


@lru_cache(maxsize=256)
def unit_ratio(factor: int, base: int, exponent: int, parts: int) -> tuple[int, int]:
    """Returns the core's unit, factor · base^exponent / parts, as a numerator and denominator."""
    return (Fraction(factor, parts) * Fraction(base) ** exponent).as_integer_ratio()


def whole_weights(weights: Numbers, capacity: float) -> tuple[Wholes, Fraction] | None:
    """Returns real weights and the capacity in a unit that divides every weight, if there is one.

    Sums that are equal on paper are then equal in the kernel, which merges their states. It can
    also see a factor that all the weights share.
    """
    wholes = np.empty(len(weights), np.int64)
    unit, exact, _ = core.to_units(weights, wholes)
    if not exact:
        return None
    room = Fraction(capacity) * Fraction(1 + core.COVERED) / Fraction(*unit_ratio(*unit))
    return wholes, min(room, Fraction(2**100))


def multiples(values: Numbers, times: Wholes) -> Numbers:
    """Returns values · times, for bundles of copies. Whole values stay exact."""
    with np.errstate(over="ignore"):
        products: Numbers = values * times.astype(float)
    if values.dtype.kind != "i":
        return products
    if (np.abs(products[times > 1]) >= 2**62).any():
        raise ValueError("the copies of an item add up to more than 2**62; use larger units")
    return values * times
