"""The exact search: the core's branch and price, on a whole task or on a few of its bins."""

import os
from dataclasses import replace

import numpy as np

from ckp import _core
from ckp._solvers.packing.bins import Bins
from ckp._solvers.packing.effort import Effort
from ckp._solvers.packing.incumbent import Incumbent
from ckp._solvers.packing.task import Task

_MOST_ROWS = 1100  # with more distinct items, the search begins by bounding with shared rows
_MOST_ITEMS = 200_000
_MOST_CORRELATED = 200  # items, beyond which pricing proves too little to begin at once
_MOST_STARTS = 20_000  # bins that become the first columns
_WORK_FOR_A_CELL = 1000  # of the basis, that the other searches get before a larger one is tried


class Finish:
    """It keeps its place from one turn to the next."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._search: _core.Finish | None = None
        self._rows = _rows(best.task)
        self._over = False
        items = best.task.items
        slow = self._rows > (
            _MOST_ROWS if items.certain is not None else int(os.environ.get("FEWU", 72))
        )
        self._bounded = best.task.has_choice or not slow
        self.nodes, self.exact = 0, False

    def advance(self, effort: Effort, work: int) -> None:
        best, end = self._best, effort.work + work
        if self._search is None and not self._over:
            self._begin(effort)
        while self._search is not None and effort.work < end and not best.finished(effort):
            room = Bins.room_for(best.task.items.total)
            report, bound, self.nodes, over = self._search.advance(
                best.bound, best.cutoff, end - effort.work, effort.limits, room
            )
            found, count = effort.account(report)
            best.raise_bound(bound)
            if found:
                best.offer(room.first(count))
            if over:
                self._search, self._over, self._bounded = None, self._bounded, True

    def _begin(self, effort: Effort) -> None:
        """A large search waits until the others have had time in keeping with its own."""
        task, rows = self._best.task, self._rows
        few = _MOST_ROWS if task.items.covariance is None else _MOST_CORRELATED
        exact = rows <= few or effort.work > _WORK_FOR_A_CELL * rows * _MOST_ROWS * (
            1 + rows // _MOST_ROWS
        )
        exact &= 8 * rows * rows < effort.limits.bytes // 2 or rows <= few
        may_bound = not self._bounded and rows <= (
            _MOST_ITEMS if task.items.covariance is None else few
        )
        if not (exact or may_bound):
            return
        exact = not may_bound
        self._bounded |= exact
        self.exact = exact
        bins = self._best.bins
        if len(bins) > _MOST_STARTS:
            bins = bins.chosen(np.arange(0, len(bins), 1 + len(bins) // _MOST_STARTS))
        search, most_rows = _core.Finish(), rows if exact else int(os.environ.get("SHARED", 48))
        report = search.begin(
            task.items, task.fleet, task.objective, most_rows, bins, effort.limits
        )
        effort.account(report)
        self._search = search if report[0] == 0 else None


def _rows(task: Task) -> int:
    available = task.fleet.available
    scarce = np.count_nonzero((available > 0) & (available < task.items.total))
    return int(np.count_nonzero(task.items.copies) + scarce)


class Repacking:
    """Packs a few bins again exactly, with a few of the items that are left out.

    It takes more bins while that is quick, and fewer when a search does not end.
    """

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._entries = 30.0  # about, in the bins that it takes

    def advance(self, effort: Effort, work: int) -> None:
        best, end = self._best, effort.work + work
        while best.complete and effort.work < end and not best.finished(effort):
            part, resting = self._choose(effort)
            before = part.score
            Finish(part).advance(effort, min(work, 4 * 10**6))
            if part.score < before:
                best.offer(resting + part.bins)
            self._entries = float(np.clip(self._entries * (1.05 if part.settled else 0.9), 8, 500))

    def _choose(self, effort: Effort) -> tuple[Incumbent, Bins]:
        """The bins are drawn with a bias to those that waste the most."""
        task, bins, rng = self._best.task, self._best.bins, effort.random()
        items = task.items
        effort.work += 200_000 + 20 * (items.total + len(task.room))
        waste = np.maximum(task.room[bins.kind] - bins.totals(items.bulk), 0)
        order = (
            np.argsort(rng.exponential(size=len(bins)) / (waste + waste.mean() + 1e-9))
            if len(bins)
            else bins.kind
        )
        count = max(2, int(np.searchsorted(bins.lengths[order].cumsum(), self._entries)))
        active, resting = bins.chosen(order[:count]), bins.chosen(order[count:])

        left_out, copies = task.left_out(bins), active.placed(len(items.mean))
        if len(waiting := np.flatnonzero(left_out)):
            worth = task.objective.penalty[waiting] / (items.bulk[waiting] + 1e-9)
            rank = np.argsort(np.argsort(-worth)) + self._entries / 2
            invited = waiting[np.argsort(rank * rng.random(len(rank)))[: int(self._entries)]]
            copies[invited] += np.minimum(left_out[invited], int(self._entries))
        moves = len(task.away(resting)) + task.evictions(task.left_out(resting) - copies)
        available = np.minimum(task.spare(resting), max(copies.sum(), 1))
        fleet = task.fleet._replace(available=available, moves=task.fleet.moves - moves)
        part = Incumbent(replace(task, items=items.with_copies(copies), fleet=fleet))
        part.offer(active)
        return part, resting
