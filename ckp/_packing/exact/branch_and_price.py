"""The exact search: the core's branch and price, in turns."""

import numpy as np

from ckp._bridge import core
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import Effort

_SHARED_ROWS = 48  # of the program that only bounds
# With more items than these, that program comes first: for certain weights, and for others.
_MANY_CERTAIN, _MANY_UNCERTAIN = 1100, 72
_MOST_SHARING = 200_000  # items
# Up to so many rows the search begins at once: for independent weights, and for correlated ones.
_MOST_ROWS, _MOST_CORRELATED = 1100, 200
_WORK_FOR_A_CELL = 1000  # of a larger basis, that the other methods get before it is tried
_BYTES_FOR_A_CELL = 16  # half of them for the basis itself
_MOST_STARTS = 20_000  # bins that become the first columns


class Finish:
    """Finishes what the heuristics leave open. It keeps its place between turns."""

    def __init__(self, best: Incumbent) -> None:
        task, items = best.task, best.task.items
        self._best = best
        self._search: core.BranchAndPrice | None = None
        self._items = int(np.count_nonzero(items.copies))
        self._rows = self._items + int(np.count_nonzero(task.fleet.available))
        self._few = _MOST_ROWS if items.covariance is None else _MOST_CORRELATED
        many = _MANY_UNCERTAIN if items.certain is None else _MANY_CERTAIN
        most = _MOST_SHARING if items.covariance is None else _MOST_CORRELATED
        self._bounds_first = many < self._items <= most and not task.has_choice
        self._bounds_first &= self._rows - self._items < self._few
        # Uncertain weights take far more rounds of pricing than certain ones.
        self.is_nimble = items.certain is not None or self._items <= _MOST_CORRELATED
        self._overdraft = 0
        self.branching = False  # the program with a row for each item has begun

    def advance(self, effort: Effort, work: int) -> None:
        """One round of pricing can take far more than a turn, and later turns then pay for it."""
        best, end = self._best, effort.work + work - self._overdraft
        if self._search is None and not self.branching and not best.finished(effort):
            self._begin(effort)
        while self._search is not None and effort.work < end and not best.finished(effort):
            room = Bins.room_for(best.task.items.total)
            report, bound, over = self._search.advance(
                best.bound, best.cutoff, end - effort.work, effort.limits, room
            )
            found, count = effort.account(report)
            if found:
                best.offer(room.first(count))
            best.raise_bound(bound)
            if over:
                self._search = None
        self._overdraft = max(effort.work - end, 0)

    def _begin(self, effort: Effort) -> None:
        most_rows = self._items
        if self._bounds_first:
            most_rows, self._bounds_first = _SHARED_ROWS, False
        elif self._is_due(effort):
            self.branching = True
        else:
            return
        task, bins = self._best.task, self._best.bins
        if len(bins) > 2 * self._rows:
            bins = bins.runs()[0]
            bins = bins.chosen(np.arange(0, len(bins), 1 + len(bins) // _MOST_STARTS))
        # With one kind, the bound on the cost says as much as that on the bins.
        search, fewest = core.BranchAndPrice(), self._best.fewest_bins if task.varied else 0
        report = search.begin(
            task.items, task.fleet, task.objective, fewest, most_rows, bins, effort.limits
        )
        effort.account(report)
        self._search = search if report[0] == 0 else None

    def _is_due(self, effort: Effort) -> bool:
        """A large search waits until the other methods have had time in keeping with its own."""
        if _BYTES_FOR_A_CELL * self._rows**2 > effort.limits.bytes:
            return False
        cells = self._rows * max(self._rows, _MOST_ROWS)
        is_small = self._rows <= self._few * (4 if self._items <= _MANY_UNCERTAIN else 1)
        return is_small or effort.work > _WORK_FOR_A_CELL * cells
