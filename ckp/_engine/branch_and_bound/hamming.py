"""The selections whose counts differ in enough items from each of some earlier ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ckp._base.types import Numbers, Wholes
from ckp._engine.branch_and_bound.relaxation import Part
from ckp._model.rule_rows import RuleRows, dense_rows, stacked


@dataclass(frozen=True)
class Apart(Part):
    """A row for each earlier selection counts the items that differ from it.

    Where an earlier count is at an end of its item's range, the row has the distance from that end.
    Where it is not, the item is taken to differ. Both can only overrate the number of differences,
    and without copies they are exact.
    """

    earlier: Wholes  # a row of counts for each
    differ: int
    copies: Numbers  # the most of each item
    ranges: tuple[tuple[int, int, int], ...] = ()  # an item, its least count and its most

    def _ends(self) -> tuple[Wholes, Wholes]:
        low, high = np.zeros(len(self.copies), np.int64), self.copies.astype(np.int64)
        for item, least, most in self.ranges:  # a later range of an item lies in its earlier ones
            low[item], high[item] = least, most
        return low, high

    def rows(self) -> RuleRows:
        """Every total is a whole number within the sum of the copies, so none is rounded."""
        at_low, at_high = (self.earlier == end for end in self._ends())
        signs = at_low.astype(np.int64) - at_high
        least = self.differ - (~at_low & ~at_high).sum(axis=1) + (signs * self.earlier).sum(axis=1)
        rows = dense_rows(signs.astype(float), least.astype(float), np.full(len(least), np.inf))
        if not self.ranges:
            return rows
        items, low, high = np.array(self.ranges).T
        ends = low.astype(float), high.astype(float)
        return stacked(
            [rows, RuleRows(np.arange(len(items) + 1), items, np.ones(len(items)), *ends)]
        )

    def admits(self, counts: Numbers) -> bool:
        return bool(((self.earlier != counts).sum(axis=1) >= self.differ).all())

    def split(self, counts: Numbers) -> Sequence[Self]:
        """Branches on an item whose difference from an earlier selection was overrated: it has as
        many copies as there, fewer, or more."""
        low, high = self._ends()
        for other in self.earlier[(self.earlier != counts).sum(axis=1) < self.differ]:
            inside = (low < other) & (other < high)
            at_end = (other == low) | (other == high)
            overrated = (inside & (counts == other)) | (at_end & (np.abs(counts - other) > 1))
            item = int(overrated.argmax())
            least, same, most = (int(values[item]) for values in (low, other, high))
            return [
                replace(self, ranges=(*self.ranges, (item, first, last)))
                for first, last in ((same, same), (least, same - 1), (same + 1, most))
                if first <= last
            ]
        return ()
