"""The best packing of a task so far, and the best lower bound on its cost.

The heuristics and the exact search offer their packings here, and the bounds are raised here. So
this is the one place that says when a search is over.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from ckp._bridge.core import MAX_SUM, NO_PROFIT
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingScore, PackingTask


@dataclass
class Incumbent:
    """With a `target`, the task is a decision problem: does any packing cost no more than that?"""

    task: PackingTask
    gap: float = 0.0  # that may be left, as a share of the distance from `origin` to the cost
    origin: int = 0  # the cost at which the user's value, such as the profit, is zero
    target: int | None = None
    watch: Callable[[int, int], None] | None = None  # is told the cost and the bound
    bins: Bins = NO_BINS
    score: PackingScore = field(default=PackingScore(MAX_SUM, 0, 0))
    bound: int = NO_PROFIT  # no complete packing costs less
    fewest_bins: int = 0  # no complete packing has fewer

    @property
    def complete(self) -> bool:
        """Whether the packing places all that must be placed, within the limit on moves."""
        return self.score.shortfall == 0

    @property
    def cutoff(self) -> int:
        """The cost below which a packing is still worth searching for."""
        if self.target is not None:
            return self.target + 1
        if not self.complete:
            return self.task.infeasible_bound
        if self.gap == 0:
            return self.score.cost
        return self.score.cost - math.floor(Fraction(self.gap) * abs(self.score.cost - self.origin))

    @property
    def meets_target(self) -> bool:
        """Whether there is a target, and the packing is complete and costs no more."""
        return self.target is not None and self.complete and self.score.cost <= self.target

    @property
    def proved_infeasible(self) -> bool:
        """Whether the bound shows that no packing is complete."""
        return self.bound > self.task.max_cost

    @property
    def solved(self) -> bool:
        """Whether the search is over, as the bound meets the cutoff or the packing the target."""
        return self.bound >= self.cutoff or self.meets_target

    def should_stop(self, meter: SearchMeter) -> bool:
        """Reports the progress, and returns whether the task is solved or the meter exhausted."""
        if self.watch is not None and self.complete and self.bound > NO_PROFIT:
            self.watch(self.score.cost, self.bound)
        return self.solved or meter.exhausted()

    def offer(self, bins: Bins) -> bool:
        """Keeps these valid bins if they are better than the best so far, and says if it did."""
        if self.task.moves_in(bins) > self.task.fleet.moves:
            return False
        bins = bins.used()
        score = self.task.score(bins)
        if score >= self.score:
            return False
        self.bins = bins
        self.score = score
        return True

    def raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, bound)
