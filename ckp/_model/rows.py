"""Rules as linear rows on the items' counts, which is the one form that solvers see."""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._core import FITS

LARGEST_COUNT = 2**53  # so that every count is exact in a float


class Rows(NamedTuple):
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

    def broken(self, counts: Numbers) -> Mask:
        """The rows that these counts break. Whole terms are compared exactly, others as loads."""
        terms = self.coefficients * counts[self.items]
        totals, magnitudes = self.sums(terms), self.sums(np.abs(terms))
        whole = (self.sums(terms != np.floor(terms)) == 0) & (magnitudes <= LARGEST_COUNT)
        allowed = np.where(whole, 0, FITS * magnitudes)
        broken: Mask = (totals - self.most > allowed) | (self.least - totals > allowed)
        return broken


def stacked(parts: list[Rows]) -> Rows:
    lengths = np.concatenate([np.diff(part.start) for part in parts])
    _, *others = map(np.concatenate, zip(*parts, strict=True))
    return Rows(np.append(0, np.cumsum(lengths)), *others)
