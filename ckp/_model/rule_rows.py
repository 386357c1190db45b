"""Rules as linear rows on the items' counts, which is the one form that solvers see."""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Numbers, Reals, Wholes
from ckp._bridge import core
from ckp._model.fits import allowance

LARGEST_COUNT = 2**53  # so that every count is exact in a float
_LARGEST_COEFFICIENT, _SCALED_DOWN = 1e250, 2.0**-200  # so that no total overflows


class RuleRows(NamedTuple):
    """least ≤ A·counts ≤ most. Row r of A has the entries from start[r] up to start[r + 1]."""

    start: Wholes
    items: Wholes
    coefficients: Reals
    least: Reals
    most: Reals

    def row_of_entries(self) -> Wholes:
        return np.repeat(np.arange(len(self.most)), np.diff(self.start))

    def sums(self, entries: Numbers) -> Reals:
        """For each row, the sum of a number for each of its entries."""
        sums = np.zeros(len(self.most))
        filled = self.start[:-1] < self.start[1:]
        sums[filled] = np.add.reduceat(entries, self.start[:-1][filled], dtype=float)
        return sums

    def totals(self, counts: Numbers) -> Reals:
        return self.sums(self.coefficients * counts[self.items])

    def kept(self, counts: Numbers) -> Mask:
        """The rows that these counts keep, with no allowance for rounding."""
        return core.kept_rows(self, counts.astype(float))

    def exact(self) -> "RuleRows":
        """Rows that have their allowance for rounding built in, and so are compared exactly.

        This is the one definition of keeping a rule, for `evaluate`, `solve` and `pack`. A row
        whose coefficients are whole numbers, up to 2**53, has no allowance. Any other has FITS of
        its limit, and where its terms can cancel, FITS of each term that is not whole.
        """
        return self.with_rounding()[0]

    def with_rounding(self) -> tuple["RuleRows", Indices]:
        """The exact rows, and the row that each stands for."""
        coefficients, origins = self.coefficients, np.arange(len(self.most))
        sizes = np.abs(coefficients)
        real = (coefficients != np.floor(coefficients)) | (sizes > LARGEST_COUNT)
        if not real.any():
            return self, origins
        row, has_real = self.row_of_entries(), self.sums(real) > 0
        # Only a budget can have huge costs. One that is far over its limit need be no larger.
        huge = self.sums(sizes > _LARGEST_COEFFICIENT) > 0
        scale = np.where(huge & (self.most > _LARGEST_COEFFICIENT / 2), _SCALED_DOWN, 1)
        least = np.where(has_real, -_widened(-self.least * scale), self.least)
        most = np.where(has_real, _widened(self.most * scale), self.most)
        cancels = has_real & (self.sums(coefficients > 0) > 0) & (self.sums(coefficients < 0) > 0)
        coefficients = np.minimum(coefficients * scale[row], _LARGEST_COEFFICIENT)
        twice = cancels[row]
        slack = allowance(coefficients) * (real & twice)
        # The allowance of such terms points down for the upper limit, and up for the lower one.
        upper = RuleRows(
            self.start, self.items, coefficients - slack, np.where(cancels, -np.inf, least), most
        )
        lower = RuleRows(
            np.append(0, np.cumsum(np.diff(self.start)[cancels])),
            self.items[twice],
            (coefficients + slack)[twice],
            least[cancels],
            np.full(np.count_nonzero(cancels), np.inf),
        )
        return stacked([upper, lower]), np.append(origins, origins[cancels])


def _widened(most: Reals) -> Reals:
    """A limit with its allowance. That stops at 0.5, so that a total of whole terms is still
    compared exactly, until the limit is so large that its own rounding needs more."""
    size = np.abs(most)
    with np.errstate(over="ignore"):
        widened: Reals = most + np.minimum(allowance(most), np.maximum(1e-15 * size, 0.5))
    return widened


def dense_rows(matrix: Reals, least: Reals, most: Reals) -> RuleRows:
    """least ≤ matrix·counts ≤ most."""
    row, items = np.nonzero(matrix)
    start = np.searchsorted(row, np.arange(len(matrix) + 1))
    return RuleRows(start, np.ascontiguousarray(items), matrix[row, items], least, most)


def stacked(parts: list[RuleRows]) -> RuleRows:
    lengths = np.concatenate([np.diff(part.start) for part in parts])
    _, *others = map(np.concatenate, zip(*parts, strict=True))
    return RuleRows(np.append(0, np.cumsum(lengths)), *others)
