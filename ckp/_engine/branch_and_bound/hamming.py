"""Keeps a selection a least Hamming distance away from earlier ones, in the branch and bound.

The distance is the number of items whose counts differ. At a distance of 1 these are no-good cuts.
`alternatives` uses them for the next best plans, and `held_to_samples.py` and `tree.py` to exclude
single selections.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from ckp._base.immutable import immutable
from ckp._base.types import Numbers, Wholes
from ckp._engine.branch_and_bound.relaxation import Relaxation
from ckp._model.rule_rows import RuleRows, dense_rows, stacked


@immutable
class HammingCuts(Relaxation):
    """A cut for each earlier selection counts the items that differ from it.

    Where an earlier count is at an end of its item's range, the cut has the distance from that end.
    Where it is not, the item is taken to differ. Both can only overrate the number of differences,
    and without copies they are exact.

    An item for which `copies` and `earlier` have zeros is not compared, whatever its count.
    """

    earlier: Wholes  # a row of counts for each earlier selection
    distance: int  # the least from each of them
    copies: Numbers  # the most of each item
    ranges: tuple[tuple[int, int, int], ...] = ()  # from branching: an item, its least and its most

    def _count_bounds(self) -> tuple[Wholes, Wholes]:
        """Returns the least and the most count of each item in this domain."""
        low = np.zeros(len(self.copies), np.int64)
        high = self.copies.astype(np.int64)
        for item, least, most in self.ranges:  # a later range of an item lies in its earlier ones
            low[item] = least
            high[item] = most
        return low, high

    def cuts(self) -> RuleRows:
        """Returns a cut for each earlier selection, and a constraint for each range of an item.

        Every total is a whole number within the sum of the copies, so none is rounded.
        """
        low, high = self._count_bounds()
        at_low = self.earlier == low
        at_high = self.earlier == high
        # Each cut is Σ sign·(count − earlier count) + the number of items inside ≥ distance.
        signs = at_low.astype(np.int64) - at_high
        inside = (~at_low & ~at_high).sum(axis=1)
        least = self.distance - inside + (signs * self.earlier).sum(axis=1)
        cuts = dense_rows(signs.astype(float), least.astype(float), np.full(len(least), np.inf))
        if not self.ranges:
            return cuts
        items, lows, highs = np.array(self.ranges).T
        start = np.arange(len(items) + 1)
        ones = np.ones(len(items))
        ranges = RuleRows(start, items, ones, lows.astype(float), highs.astype(float))
        return stacked([cuts, ranges])

    def _compared(self, counts: Numbers) -> Numbers:
        return np.where(self.copies > 0, counts, 0)

    def is_feasible(self, counts: Numbers) -> bool:
        """Whether the counts are truly far enough from every earlier selection."""
        counts = self._compared(counts)
        return bool(((self.earlier != counts).sum(axis=1) >= self.distance).all())

    def branch(self, counts: Numbers) -> Sequence[Self]:
        """Branches on an item whose difference from an earlier selection a cut has overrated.

        In the children, the item has as many copies as in that selection, fewer, or more.
        """
        counts = self._compared(counts)
        too_close = self.earlier[(self.earlier != counts).sum(axis=1) < self.distance]
        if len(too_close) == 0:
            return ()
        other = too_close[0]
        low, high = self._count_bounds()
        inside = (low < other) & (other < high)
        at_end = (other == low) | (other == high)
        overrated = (inside & (counts == other)) | (at_end & (np.abs(counts - other) > 1))
        item = int(overrated.argmax())
        same = int(other[item])
        ranges = (same, same), (int(low[item]), same - 1), (same + 1, int(high[item]))
        return [
            replace(self, ranges=(*self.ranges, (item, least, most)))
            for least, most in ranges
            if least <= most
        ]
