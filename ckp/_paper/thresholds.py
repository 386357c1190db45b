"""The thresholds θ of a robust knapsack, and which runs of them one knapsack can bound.

Let a run of neighbouring thresholds lie next to one more, its anchor. Let H be the items whose
deviation exceeds θ when θ is just off the anchor, towards the run. Counting only their deviations,
a selection needs at least

    Γθ + Σ weight + Σ over H of (deviation − θ)

of the capacity, at each θ of the run. That is linear in θ, and exact at the anchor. So a selection
that fits anywhere in the run fits at the anchor, or fits this relaxation at the run's far end.
`threshold_search.py` uses that. It is not in the paper.
"""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Numbers
from ckp._bridge.core import MARGIN
from ckp._paper.subproblems import Subproblems


class Run(NamedTuple):
    """The thresholds with indices `lowest` to `highest`, and the relaxation that bounds them."""

    lowest: int
    highest: int
    anchor: int
    theta: float  # at the far end
    first: int  # H is the items from this one on


class Thresholds:
    """Zero and the items' deviations. Equal ones give equal subproblems, so each comes once.

    Attributes:
        array: The thresholds in rising order.
        values: The same as a list, which is faster to index.
        firsts: For each threshold, the first item that deviates by more.
    """

    def __init__(self, subproblems: Subproblems) -> None:
        self._resolution = subproblems.resolution
        self._deviation = subproblems.deviation
        rising = np.concatenate([[0], self._deviation])
        is_last_of_equals = np.ones(len(rising), bool)
        np.less(rising[:-1], rising[1:], out=is_last_of_equals[:-1])
        self.firsts: Indices = is_last_of_equals.nonzero()[0]
        self.array: Numbers = rising[self.firsts]
        self.values: list[float] = self.array.tolist()
        self._selection: Mask | None = None  # the last one given to `best_for`
        # For each item, the least weight plus deviation from there on.
        highs = subproblems.weight + self._deviation
        self._least_high = np.minimum.accumulate(highs[::-1])[::-1]

    def best_for(self, x: Mask, gamma: float) -> int:
        """Returns the index of the θ at which the selection has most room.

        That is its ⌈Γ⌉-th largest deviation, or zero if it has fewer items. At Γ = 0 it is the
        largest θ, for every selection.
        """
        if gamma == 0:
            return len(self.values) - 1
        if x is not self._selection:  # fast path: one optimum is asked about for several Γ
            self._selection = x
            self._selected = x.nonzero()[0]
        rank = math.ceil(gamma)
        if rank > len(self._selected):
            return 0
        return bisect_left(self.values, self._deviation.item(self._selected.item(-rank)))

    def run_down(self, lowest: int, highest: int, gamma: float) -> Run | None:
        """Returns the run whose anchor is above it, or None if rounding rules that out."""
        if not self._outweighs_rounding(math.floor(gamma) + 1, gamma, highest):
            return None
        return Run(lowest, highest, highest + 1, self.values[lowest], self.firsts.item(highest))

    def run_up(self, lowest: int, highest: int, gamma: float) -> Run | None:
        """Returns the run whose anchor is below it, or None if rounding rules that out.

        The run is cut short where the relaxation would give an item a negative weight.
        """
        anchor = lowest - 1
        first = self.firsts.item(anchor)
        greatest_theta = self._least_high.item(first) * (1 - MARGIN)
        if self.values[highest] > greatest_theta:
            highest = bisect_right(self.values, greatest_theta) - 1
        if highest <= lowest or not self._outweighs_rounding(math.ceil(gamma) - 1, gamma, anchor):
            return None
        return Run(lowest, highest, anchor, self.values[highest], first)

    def _outweighs_rounding(self, count: int, gamma: float, index: int) -> bool:
        """Whether a selection that gains room towards the anchor fits there in rounded weights too.

        One with `count` items of H gains least. It gains over the step that starts at `index`.
        """
        gain = abs(count - gamma) * (self.values[index + 1] - self.values[index])
        return gain >= 2 * (count + 2) * self._resolution
