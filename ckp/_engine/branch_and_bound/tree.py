"""The search itself: it takes regions best bound first, and has the core bound each."""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Numbers
from ckp._engine.binary_problem import Searcher
from ckp._engine.branch_and_bound.hamming import Apart
from ckp._engine.branch_and_bound.objectives import Objective
from ckp._engine.branch_and_bound.relaxation import Part
from ckp._engine.branch_and_bound.repair import trimmed
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_FLOOR, Found, Outcome
from ckp._model.problem import uncertain_budgets
from ckp._model.result import Status, relative_gap

# The work of a short search. A glance is for a region that is known to be loose, and a try is
# enough to finish most others. Both get more for each item.
_GLANCE, _TRY, _WORK_AN_ITEM = 20_000, 3_000_000, 100
_ROUGH_GAP = 0.02  # of the first search, which only shows where the optimum is likely to be
_POOR_GAP = 0.01  # a search that a limit ends with more than this tries trimmed selections
_MOST_SET_ASIDE = 8  # selections in one region, when rounding alone keeps its bound too high

# The region where the optimum is likely to be goes first, so that the others meet a good incumbent.
# Long searches go last, so that a limit finds every region with a bound of its own.
_LIKELY, _SHORT, _LONG = range(3)


class _Region(NamedTuple):
    """The selections that belong to all of its parts. The first of those is the objective."""

    parts: tuple[Part, ...]
    bound: float

    def divided(self, place: int, pieces: Iterable[Part]) -> list["_Region"]:
        before, after = self.parts[:place], self.parts[place + 1 :]
        return [_Region((*before, piece, *after), self.bound) for piece in pieces]

    @property
    def is_wide(self) -> bool:
        return any(part.is_wide for part in self.parts)


def search_regions(
    searcher: Searcher, objective: Objective, parts: Sequence[Part], limits: Limits, ceiling: float
) -> Found:
    """The best selection that every part admits. Any `watch` is told the objective's values."""
    return _Search(searcher, objective, parts, limits).run(ceiling)


class _Search:
    def __init__(
        self, searcher: Searcher, objective: Objective, parts: Sequence[Part], limits: Limits
    ) -> None:
        self.searcher, self.objective, self.parts, self.limits = searcher, objective, parts, limits
        self.x = np.zeros(len(searcher.binary.profit), bool)
        self.best = self.settled = -math.inf  # `settled` bounds all that is outside the queue
        self.guide: Numbers | None = None  # counts that the optimum is likely to resemble
        self.refused: Mask | None = None  # the last answer that some part did not admit
        self.knapsacks = 0
        self.stop: Status | None = None
        self.queue: list[tuple[int, float, int, _Region]] = []
        self.serial = count(0, -1)  # of equal bounds, the newest goes first

    def run(self, ceiling: float) -> Found:
        root = _Region((self.objective, *self.parts), ceiling)
        if root.is_wide:
            self._survey(root)
        else:
            self._explore(root, _LONG)
        while self.queue:
            if stop := self.limits.reached():
                self.stop = stop
                break
            stage, _, _, region = heapq.heappop(self.queue)
            if self._is_open(region):
                self._explore(region, stage)
        if self.stop and uncertain_budgets(self.searcher.problem):
            self._offer_trimmed()
        return Found(self.x, self.best, self._bound(), self.knapsacks, self.stop)

    def _bound(self) -> float:
        return max(self.best, self.settled, *(region.bound for *_, region in self.queue))

    def _push(self, region: _Region, stage: int) -> None:
        heapq.heappush(self.queue, (stage, -region.bound, next(self.serial), region))

    def _is_open(self, region: _Region) -> bool:
        """Whether the region may beat the incumbent by more than the gap. If not, it is settled."""
        allowed = self.limits.gap * abs(self.best) if self.best > -math.inf else 0
        if region.bound > self.best and region.bound - self.best > allowed:
            return True
        self.settled = max(self.settled, region.bound)
        return False

    def _solve(self, region: _Region, work: int, gap: float = 0) -> tuple[_Region, Outcome]:
        """Searches the linear stand-in, and offers its answer. The region gets its new bound.

        `work` is 0 for a long search.
        """
        objective, limits, searcher = region.parts[0], self.limits, self.searcher
        assert isinstance(objective, Objective)
        linear = objective.linear(self.best, region.bound, max(gap, limits.gap))
        own = limits._replace(
            gap=linear.gap, watch=limits.watch and (lambda *_: self._tell(region))
        )
        if work:
            own = own.with_work(work + _WORK_AN_ITEM * len(self.x))
        rows = [rows for part in region.parts if (rows := part.rows()) is not None]
        outcome = searcher.best(linear.profit, own, linear.floor, linear.ceiling, rows)
        self.knapsacks += outcome.knapsacks
        if outcome.found:
            self._offer(outcome.x)
        bound = -math.inf if outcome.bound == NO_FLOOR else linear.bound(outcome.bound)
        return _Region(region.parts, min(region.bound, bound)), outcome

    def _offer(self, x: Mask) -> None:
        """`x` fits the capacity and keeps the rows of the rules."""
        counts = self.searcher.counts(x)
        if (value := self.objective.value(x, counts)) <= self.best:
            return
        if all(part.admits(counts) for part in self.parts):
            self.x, self.best, self.guide = x, value, counts
        else:
            self.refused = x

    def _offer_trimmed(self) -> None:
        """Trims the last answer that was refused, and if that is poor too, all that earns."""
        profit = self.objective.linear(-math.inf, math.inf, 0).profit
        for start in self.refused, profit > 0:
            is_poor = self.best == -math.inf or relative_gap(self.best, self._bound()) > _POOR_GAP
            x = trimmed(self.searcher, profit, start) if is_poor and start is not None else None
            if x is not None:
                self._offer(x)

    def _tell(self, region: _Region) -> None:
        bound = max(self._bound(), region.bound)
        if self.limits.watch is not None and math.isfinite(bound - self.best):
            self.limits.watch(self.best, bound)

    def _survey(self, root: _Region) -> None:
        """A rough answer shows where to look. If it is not admitted, a cautious one is sought."""
        root, outcome = self._solve(root, _GLANCE, _ROUGH_GAP)
        if outcome.found and self.best == -math.inf:
            self.guide = self.searcher.counts(outcome.x)
            cautious = tuple(part.cautious(self.guide) for part in root.parts)
            self._solve(_Region(cautious, root.bound), _GLANCE)
        if self._is_open(root) and not self._narrow(root, self.guide):
            self._push(root, _LONG)

    def _explore(self, region: _Region, stage: int) -> None:
        work = 0 if stage == _LONG else _TRY
        if work and self.guide is not None and any(p.around(self.guide) for p in region.parts):
            work = _GLANCE
        region, outcome = self._solve(region, work)
        if not self._is_open(region):
            return
        counts = self.searcher.counts(outcome.x) if outcome.found else None
        if outcome.stop and work:
            if not (self._narrow(region, counts) or self._narrow(region, self.guide)):
                self._push(region, _LONG)
        elif not outcome.stop and counts is not None and (pieces := self._split(region, counts)):
            for piece in pieces:
                self._push(piece, _SHORT if piece.is_wide else _LONG)
        else:
            self.settled, self.stop = max(self.settled, region.bound), self.stop or outcome.stop

    def _narrow(self, region: _Region, counts: Numbers | None) -> bool:
        """Cuts out a region that suits selections like this one. False if it suits them already."""
        likely = region
        for place, part in enumerate(region.parts):
            if counts is not None and (pieces := part.around(counts)):
                likely, *others = likely.divided(place, pieces)
                for other in others:
                    self._push(other, _SHORT)
        if likely is not region:
            self._push(likely, _LIKELY)
        return likely is not region

    def _split(self, region: _Region, counts: Numbers) -> list[_Region]:
        """Regions that cover this one, and in which its answer is no longer overrated."""
        for place in reversed(range(len(region.parts))):
            if pieces := region.parts[place].split(counts):
                return region.divided(place, pieces)
        # Every part is exact here, so what is left of the gap is rounding, as when the profit
        # cancels to nothing. The answer has been offered, and the search can go on without it.
        if len(region.parts) > len(self.parts) + _MOST_SET_ASIDE:
            return []
        others = Apart(counts[None].astype(np.int64), 1, self.searcher.copies)
        return [_Region((*region.parts, others), region.bound)]
