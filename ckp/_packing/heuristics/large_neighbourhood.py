"""Improves the incumbent by large neighbourhood search, a turn at a time.

Each step frees a few bins and a few of the items that are left out, and packs them again by branch
and price. `search/portfolio.py` gives it turns where there is a choice of kinds or of items.
"""

import numpy as np

from ckp._base.types import Wholes
from ckp._packing.bounds.cost import apply_quick_bounds
from ckp._packing.exact.branch_and_price import BranchAndPriceDriver
from ckp._packing.heuristics.candidates import biased_order
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter

_MOST_WORK = 4 * 10**6  # for the exact search of one neighbourhood
_WORK_OF_A_STEP = 300_000  # for the Python that sets one up
_STEP_WORK_PER_COPY = 20
# The size of a neighbourhood is the number of entries in the bins that it frees.
_FIRST_SIZE = 30
_LEAST_SIZE = 8
_LARGEST_SIZE = 500


class LargeNeighbourhoodSearch:
    """The neighbourhood grows while its searches end, and shrinks when one does not."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._size = float(_FIRST_SIZE)

    def advance(self, meter: SearchMeter, work: int) -> None:
        """Searches one neighbourhood after another, for a turn of about this much work."""
        best = self._best
        end = meter.work + work
        if not best.complete:
            return
        while len(best.bins) and meter.work < end and not best.should_stop(meter):
            if not meter.try_charge(_WORK_OF_A_STEP + _STEP_WORK_PER_COPY * best.task.items.total):
                return
            subproblem, fixed = self._draw_neighbourhood(meter.random())
            before = subproblem.score
            apply_quick_bounds(subproblem)
            BranchAndPriceDriver(subproblem).advance(meter, min(work, _MOST_WORK))
            if subproblem.score < before:
                best.offer(fixed + subproblem.bins)
            growth = 1.05 if subproblem.solved else 0.9
            self._size = min(max(self._size * growth, _LEAST_SIZE), _LARGEST_SIZE)

    def _draw_neighbourhood(self, rng: np.random.Generator) -> tuple[Incumbent, Bins]:
        """Frees random bins, wasteful ones more often. Returns their subproblem, and the others.

        The subproblem may use the bins and the moves that the fixed bins leave over.
        """
        task, bins = self._best.task, self._best.bins
        waste = np.maximum(task.room_left(bins), 0)
        order = np.argsort(rng.exponential(size=len(bins)) / (waste + waste.mean() + 1e-9))
        count = max(2, int(np.searchsorted(bins.lengths[order].cumsum(), self._size)))
        freed = bins.chosen(order[:count])
        fixed = bins.chosen(order[count:])

        copies = freed.placed(len(task.items.mean)) + self._draw_left_out(rng)
        moves_spent = task.moves_in(fixed) + task.evictions(task.left_out(fixed) - copies)
        subtask = task.with_copies(copies).with_fleet(
            available=np.minimum(task.spare(fixed), copies.sum()),
            moves=task.fleet.moves - moves_spent,
        )
        subproblem = Incumbent(subtask)
        subproblem.offer(freed)
        return subproblem, fixed

    def _draw_left_out(self, rng: np.random.Generator) -> Wholes:
        """Draws left-out items, with a bias to high profit for size, and returns their copies."""
        task = self._best.task
        most = int(self._size)
        copies = task.left_out(self._best.bins)
        items = np.flatnonzero(copies)
        efficiency = task.objective.penalty[items] / (task.items.surrogate_size[items] + 1e-9)
        not_drawn = items[biased_order(-efficiency, most / 2, rng)[most:]]
        copies[not_drawn] = 0
        return np.minimum(copies, most)
