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

from ckp._base.types import Mask, Numbers
from ckp._bridge.core import MARGIN
from ckp._paper.subproblems import Subproblems


class Run(NamedTuple):
    """The thresholds with indices `first` to `last`, and the relaxation that bounds them."""

    first: int
    last: int
    anchor: int
    theta: float  # at the far end
    least_deviation: float  # of the items in H


class Thresholds:
    """Zero and the items' deviations. Equal ones give equal subproblems, so each comes once.

    Attributes:
        array: The thresholds in rising order.
        values: The same as a list, which is faster to index.
    """

    def __init__(self, subproblems: Subproblems) -> None:
        self._resolution = subproblems.resolution
        self._order = subproblems.deviation.argsort()
        self._deviations = subproblems.deviation[self._order]
        rising = np.concatenate([[0], self._deviations])
        is_new = np.ones(len(rising), bool)
        np.greater(rising[1:], rising[:-1], out=is_new[1:])
        self.array: Numbers = rising[is_new]
        self.values: list[float] = self.array.tolist()
        # For each item in that order, the least weight plus deviation from there on.
        highs = (subproblems.weight[self._order] + self._deviations)[::-1]
        self._least_high = np.minimum.accumulate(highs)[::-1]

    def best_for(self, x: Mask, gamma: float) -> int:
        """Returns the index of the θ at which the selection has most room.

        That is its ⌈Γ⌉-th largest deviation, or zero if it has fewer items. At Γ = 0 it is the
        largest θ, for every selection.
        """
        if gamma == 0:
            return len(self.values) - 1
        places = x[self._order].nonzero()[0]
        rank = math.ceil(gamma)
        if rank > len(places):
            return 0
        return bisect_left(self.values, self._deviations.item(places.item(-rank)))

    def run_down(self, first: int, last: int, gamma: float) -> Run | None:
        """Returns the run whose anchor is above it, or None if rounding rules that out."""
        anchor = last + 1
        if not self._outweighs_rounding(math.floor(gamma) + 1, gamma, last):
            return None
        return Run(first, last, anchor, self.values[first], self.values[anchor])

    def run_up(self, first: int, last: int, gamma: float) -> Run | None:
        """Returns the run whose anchor is below it, or None if rounding rules that out.

        The run is cut short where the relaxation would give an item a negative weight.
        """
        anchor = first - 1
        least_deviation = self.values[first]
        least_high = self._least_high.item(self._deviations.searchsorted(least_deviation))
        last = min(last, bisect_right(self.values, least_high * (1 - MARGIN)) - 1)
        if last <= first or not self._outweighs_rounding(math.ceil(gamma) - 1, gamma, anchor):
            return None
        return Run(first, last, anchor, self.values[last], least_deviation)

    def _outweighs_rounding(self, count: int, gamma: float, index: int) -> bool:
        """Whether a selection that gains room towards the anchor fits there in rounded weights too.

        One with `count` items of H gains least. It gains over the step that starts at `index`.
        """
        gain = abs(count - gamma) * (self.values[index + 1] - self.values[index])
        return gain >= 2 * (count + 2) * self._resolution
