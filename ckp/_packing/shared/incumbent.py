"""The best packing of a task so far, and the bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from ckp._bridge.core import MAX_SUM, NO_PROFIT
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.meter import Effort
from ckp._packing.shared.task import Score, Task


@dataclass
class Incumbent:
    task: Task
    gap: float = 0.0  # that may be left, as a share of the distance from `origin` to the cost
    origin: int = 0
    enough: int | None = None  # if given, any packing that costs no more will do, and no other
    watch: Callable[[int, int], None] | None = None  # is told the cost and the bound
    bins: Bins = NO_BINS
    score: Score = field(default=Score(MAX_SUM, 0, 0))
    bound: int = NO_PROFIT  # on the cost of the packings without a shortfall
    fewest_bins: int = 0  # that such a packing has

    @property
    def complete(self) -> bool:
        return self.score.shortfall == 0

    @property
    def cutoff(self) -> int:
        """Only a packing that costs less is worth a search."""
        if self.enough is not None:
            return self.enough + 1
        if not self.complete:
            return self.task.dearest + 1
        if self.gap == 0:
            return self.score.cost
        return self.score.cost - math.floor(Fraction(self.gap) * abs(self.score.cost - self.origin))

    @property
    def found(self) -> bool:
        """Whether it has a packing that will do."""
        return self.complete and (self.enough is None or self.score.cost <= self.enough)

    @property
    def settled(self) -> bool:
        return self.bound >= self.cutoff or (self.enough is not None and self.found)

    def finished(self, effort: Effort) -> bool:
        """Whether a search should end. Reports the progress too."""
        if self.watch is not None and self.complete and self.bound > NO_PROFIT:
            self.watch(self.score.cost, self.bound)
        return self.settled or effort.spent()

    def offer(self, bins: Bins) -> bool:
        """Takes valid bins if they are better."""
        if len(self.task.away(bins)) > self.task.fleet.moves:
            return False
        bins = bins.used()
        score = self.task.score(bins)
        if better := score < self.score:
            self.bins, self.score = bins, score
        return better

    def raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, bound)
