"""Real numbers as whole multiples of a unit, which is how the core counts profit."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ckp import _core
from ckp._checks import Column
from ckp._problem import Problem
from ckp._types import Mask, Numbers, Wholes

_SAFE_SUM = _core.MAX_SUM * (1 - 1e-9)  # room for the rounding in a column's magnitude


class Units:
    """`values` as `counts` of the unit `numerator / denominator`.

    Whole numbers and decimals such as prices are `exact`. Other values are rounded up, to 60 bits
    of their sum, so a bound on the counts is a bound on the values.
    """

    __slots__ = ("counts", "denominator", "exact", "numerator", "values", "whole")

    def __init__(self, name: str, column: Column, usable: Callable[[], Mask] | None = None) -> None:
        """`usable` marks the values that can matter. It is asked only if the rest blur them."""
        self.values: Numbers = column.values
        self.numerator = self.denominator = 1
        self.exact = True
        self.whole = column.whole
        if column.whole and column.magnitude <= _SAFE_SUM:
            self.counts: Wholes = column.values.astype(np.int64, copy=False)
        elif column.values.dtype.kind == "i":
            self._divide_out_common_factor(name)
        else:
            self.counts = np.empty(len(column.values), np.int64)
            if self._convert(column.values) and usable is not None:
                self._convert(np.where(usable(), column.values, 0.0))
            self.whole = self.whole and self.exact and self.denominator == 1

    def _divide_out_common_factor(self, name: str) -> None:
        self.numerator = abs(int(np.gcd.reduce(self.values)))
        self.counts = self.values // min(self.numerator, 2**63 - 1)
        if np.abs(self.counts, dtype=float).sum() > _SAFE_SUM:
            raise ValueError(
                f"{name} adds up to more than 2**61, too much to count exactly; "
                "pass floats for an answer within a relative 1e-9"
            )

    def _convert(self, values: Numbers) -> bool:
        """Returns whether the unit is too coarse for some of the values."""
        factor, base, exponent, self.exact, coarse = _core.to_units(values, self.counts)
        self.numerator, self.denominator = _unit(factor, base, exponent)
        return coarse

    @property
    def unit(self) -> tuple[int, int]:
        return self.numerator, self.denominator

    def value(self, count: int) -> float:
        """What this many units come to: an int if the values are whole."""
        return count * self.numerator if self.whole else count * self.numerator / self.denominator

    def total(self, x: Mask, count: int) -> float:
        """The sum of the values in `x`, whose counts add up to `count`."""
        return self.value(count) if self.exact else _core.total(self.values, x)


@lru_cache(maxsize=256)
def _unit(factor: int, base: int, exponent: int) -> tuple[int, int]:
    return (factor * Fraction(base) ** exponent).as_integer_ratio()


def profit_units(problem: Problem) -> Units:
    def usable() -> Mask:
        if problem._covariance is not None:  # a hedge can make anything worth taking, or fit
            return problem.mean * (1 - 1e-12) <= problem.capacity
        with np.errstate(over="ignore"):
            spread = (min(problem.z, 1) if problem._bounds else problem.z) * problem.std
            fitting = (problem.mean + spread) * (1 - 1e-12) <= problem.capacity
        free: Mask = (problem.profit > 0) & fitting
        return free if problem.required is None else free | problem.required

    return Units("profit", problem._profit, usable)
