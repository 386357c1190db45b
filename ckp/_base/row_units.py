"""Turns each row of a matrix into whole multiples of a unit, as `units.py` does for one column.

`_engine/profit_rows.py` uses this, so that a batch of objectives needs no Python for each row.
"""

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._base.units import unit_ratio
from ckp._bridge import core

_LARGEST_EXACT = 2**53

# A rounded unit above this power of two is that of values so large that they may all be whole.
_LARGEST_EXPONENT = -14


def largest_total(values: Numbers, terms: int) -> float:
    """Bounds the magnitude of any sum of this many of the values, with repeats."""
    return max(float(values.max(initial=0)), -float(values.min(initial=0))) * terms


def are_small_wholes(values: Numbers, terms: int) -> bool:
    """Whether all the values are whole, and a float holds any sum of this many of them exactly."""
    if values.dtype.kind == "f":
        for part in values[:1], values:  # the first row nearly always settles it
            if (part != np.floor(part)).any():
                return False
    return largest_total(values, terms) < _LARGEST_EXACT


class WholeRows:
    """Rows of small whole numbers, whose unit is 1.

    Attributes:
        wholes: The values as multiples of their row's unit.
        exact: For each row, whether those equal the values, which otherwise were rounded up.
        unsuited: Marks the rows that need the greater care of `Units`.
    """

    def __init__(self, values: Numbers) -> None:
        self.wholes: Wholes = values.astype(np.int64, copy=False)
        self.exact: Mask = np.ones(len(values), bool)
        self.unsuited: Mask = ~self.exact

    def counts_within(self, limits: Reals) -> Wholes:
        """Returns for each row a number of units that comes to no more than its limit."""
        return _clipped(np.floor(limits))

    def values(self, counts: Wholes) -> Numbers:
        """Returns what each row's count of units comes to."""
        return counts.copy()

    def totals(self, x: Mask, counts: Wholes) -> Numbers:
        """Returns each row's sum of the values in `x`, whose multiples add up to its count."""
        return counts.copy()


class RealRows(WholeRows):
    """Rows of real numbers, each of which gets the unit that `Units` would give it."""

    def __init__(self, values: Reals) -> None:
        self._values = values
        self.wholes = np.empty(values.shape, np.int64)
        self._units = units = core.rows_to_units(values, self.wholes)
        self.exact = units["exact"]
        # Any other coarse unit does no harm unless it leaves a gap, which the row's result shows.
        self.unsuited = ~self.exact & (units["exponent"] > _LARGEST_EXPONENT)
        fields = units[self.exact][["factor", "base", "exponent", "parts"]].tolist()
        self._exact_ratios = [unit_ratio(*unit) for unit in fields]

    def counts_within(self, limits: Reals) -> Wholes:
        with np.errstate(over="ignore", invalid="ignore"):
            counts = np.ldexp(limits, -self._units["exponent"])
            # The unit of an exact row need not be a power of two, so dividing by it rounds.
            # Each quotient is lowered by more than that error.
            quotients = limits[self.exact] / [top / bottom for top, bottom in self._exact_ratios]
            counts[self.exact] = quotients * (1 - np.sign(quotients) * 1e-15)
        return _clipped(np.floor(counts))

    def values(self, counts: Wholes) -> Reals:
        with np.errstate(over="ignore"):
            values: Reals = np.ldexp(counts.astype(float), self._units["exponent"])
        pairs = zip(counts[self.exact].tolist(), self._exact_ratios, strict=True)
        values[self.exact] = [count * top / bottom for count, (top, bottom) in pairs]
        return values

    def totals(self, x: Mask, counts: Wholes) -> Reals:
        sums = core.row_totals(self._values, x)
        return np.where(self.exact, self.values(counts), sums) if self._exact_ratios else sums


def _clipped(counts: Reals) -> Wholes:
    """Converts whole floats, which may be infinite, to counts that the core takes as a floor."""
    wholes: Wholes = counts.clip(-core.MAX_SUM, core.MAX_SUM).astype(np.int64)
    wholes[counts < -core.MAX_SUM] = core.NO_PROFIT
    return wholes
