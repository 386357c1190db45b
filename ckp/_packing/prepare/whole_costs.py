"""Turns costs or profits into whole multiples of a unit, in which any packing's total is exact.

It differs from `Units` in that a value may be counted many times, once for each bin or copy, and in
that it can round either way. `formulation.py` calls it.
"""

import math
from fractions import Fraction

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Indices, Numbers, Reals, Wholes
from ckp._base.units import Units, WholeMultiples
from ckp._bridge.core import MAX_SUM

_BITS = 59  # of the largest possible total, if the values must be rounded


def whole_costs(
    name: str, values: Numbers, indices: Indices, times: Wholes, *, round_up: bool
) -> WholeMultiples:
    """Returns `values[indices]` in a unit in which they still add up exactly, each so many `times`.

    Values that no such unit divides are rounded, the way that keeps the caller's bound valid.
    """
    if len(values) == 1 and values[0] == 1:  # Fast path: the default cost only counts the bins.
        return WholeMultiples(np.ones(len(indices), np.int64), (1, 1), exact=True, whole=True)
    if not np.abs(values[indices] / 1e300) @ times < 1e8:
        raise ValueError(f"{name} can add up to more than a float can hold; use larger units")
    units = Units(name, column(name, values, signed=True))
    divisor = int(np.gcd.reduce(units.wholes)) or 1
    wholes = units.wholes[indices] // divisor
    if units.exact and np.abs(wholes, dtype=float) @ times < MAX_SUM / 2:
        unit = divisor * units.numerator, units.denominator
        return WholeMultiples(wholes, unit, exact=True, whole=units.whole)
    if values.dtype.kind == "i":
        raise ValueError(
            f"{name} can add up to more than 2**60, too much to count exactly; "
            "pass floats for an answer within a relative 1e-9"
        )
    return _rounded(values[indices] * (times > 0), times, round_up=round_up)


def _rounded(values: Reals, times: Wholes, *, round_up: bool) -> WholeMultiples:
    """Rounds to multiples of the finest power of two in which |values|·times fits in `_BITS`."""
    magnitudes = np.abs(values)
    # The total is taken relative to the largest value, so that it cannot overflow.
    largest_exponent = math.frexp(magnitudes.max(initial=0))[1]
    total_exponent = math.frexp(np.ldexp(magnitudes, -largest_exponent) @ times)[1]
    shift = _BITS - largest_exponent - total_exponent
    scaled = np.ldexp(values, shift)
    rounded = np.ceil(scaled) if round_up else np.floor(scaled)
    unit = (Fraction(2) ** -shift).as_integer_ratio()
    return WholeMultiples(rounded.astype(np.int64), unit, exact=False, whole=False)
