"""Packs a few bins again exactly, with a few of the items that are left out."""

from dataclasses import replace

import numpy as np

from ckp._base.types import Wholes
from ckp._packing.bounds.cost import raise_bound
from ckp._packing.exact.branch_and_price import Finish
from ckp._packing.heuristics.candidates import biased_order
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import Effort

_MOST_WORK = 4 * 10**6  # for one choice of bins
_FEWEST, _FIRST, _MOST = 8, 30, 500  # entries in the bins that are chosen


class Repacking:
    """It takes more bins while their searches end, and fewer when one does not."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._entries = best, float(_FIRST)

    def advance(self, effort: Effort, work: int) -> None:
        best, end = self._best, effort.work + work
        while best.complete and len(best.bins) and effort.work < end and not best.finished(effort):
            if not effort.afford(300_000 + 20 * best.task.items.total):
                return
            part, resting = self._choose(effort.random())
            before = part.score
            raise_bound(part)
            Finish(part).advance(effort, min(work, _MOST_WORK))
            if part.score < before:
                best.offer(resting + part.bins)
            self._entries = min(
                max(self._entries * (1.05 if part.settled else 0.9), _FEWEST), _MOST
            )

    def _choose(self, rng: np.random.Generator) -> tuple[Incumbent, Bins]:
        """Some bins as a task of their own, and the others. Wasteful bins are drawn more often."""
        task, bins = self._best.task, self._best.bins
        waste = np.maximum(task.room[bins.kind] - bins.totals(task.items.bulk), 0)
        order = np.argsort(rng.exponential(size=len(bins)) / (waste + waste.mean() + 1e-9))
        count = max(2, int(np.searchsorted(bins.lengths[order].cumsum(), self._entries)))
        active, resting = bins.chosen(order[:count]), bins.chosen(order[count:])

        copies = active.placed(len(task.items.mean)) + self._invited(rng)
        moves = len(task.away(resting)) + task.evictions(task.left_out(resting) - copies)
        available = np.minimum(task.spare(resting), copies.sum())
        fleet = task.fleet._replace(available=available, moves=task.fleet.moves - moves)
        part = Incumbent(replace(task, items=task.items.with_copies(copies), fleet=fleet))
        part.offer(active)
        return part, resting

    def _invited(self, rng: np.random.Generator) -> Wholes:
        """Copies of some items that are left out, with a bias to the most profitable ones."""
        task, most = self._best.task, int(self._entries)
        left_out = task.left_out(self._best.bins)
        waiting = np.flatnonzero(left_out)
        worth = task.objective.penalty[waiting] / (task.items.bulk[waiting] + 1e-9)
        left_out[waiting[biased_order(-worth, most / 2, rng)[most:]]] = 0
        return np.minimum(left_out, most)
