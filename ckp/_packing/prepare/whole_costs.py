"""Costs or profits as whole multiples of a unit, in which any packing's total is exact."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Indices, Numbers, Wholes
from ckp._base.units import Units
from ckp._bridge.core import MAX_SUM


class Amounts(NamedTuple):
    """If they are not `exact`, they are rounded the way that keeps a bound valid."""

    values: Wholes
    unit: tuple[int, int]  # a numerator and a denominator
    exact: bool
    is_int: bool

    def value(self, count: int) -> float:
        numerator, denominator = self.unit
        return count * numerator if self.is_int else count * numerator / denominator


def amounts_of(name: str, values: Numbers, each: Indices, times: Wholes, *, up: bool) -> Amounts:
    """`values[each]`, in a unit in which so many times each still add up exactly."""
    if len(values) == 1 and values[0] == 1:
        return Amounts(np.ones(len(each), np.int64), (1, 1), True, True)
    if not np.abs(values[each] / 1e300) @ times < 1e8:
        raise ValueError(f"{name} can add up to more than a float can hold; use larger units")
    units = Units(name, column(name, values, signed=True))
    common = int(np.gcd.reduce(units.wholes)) or 1
    wholes = units.wholes[each] // common
    if units.exact and np.abs(wholes, dtype=float) @ times < MAX_SUM / 2:
        return Amounts(wholes, (common * units.numerator, units.denominator), True, units.whole)
    if values.dtype.kind == "i":
        raise ValueError(
            f"{name} can add up to more than 2**60, too much to count exactly; "
            "pass floats for an answer within a relative 1e-9"
        )
    magnitudes = np.abs(values[each]) * (times > 0)
    largest = math.frexp(magnitudes.max(initial=0))[1]
    shift = 59 - largest - math.frexp(np.ldexp(magnitudes, -largest) @ times)[1]
    scaled = np.ldexp(values[each] * (times > 0), shift)
    rounded = np.ceil(scaled) if up else np.floor(scaled)
    return Amounts(
        rounded.astype(np.int64), (Fraction(2) ** -shift).as_integer_ratio(), False, False
    )
