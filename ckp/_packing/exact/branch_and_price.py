"""Runs the core's branch and price on an incumbent's task, a turn at a time.

The *full* master program has a constraint for each item and kind. With many items an *aggregated*
one runs first, in which items of like size share a constraint, and which gives only a bound.
`search/portfolio.py` and the large neighbourhood search call this.
"""

import numpy as np

from ckp._bridge import core
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import charge_call
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter

_AGGREGATED_CONSTRAINTS = 48
_MANY_CERTAIN = 1100  # with more items of certain weight, the aggregated program comes first
_MANY_UNCERTAIN = 72  # the same for uncertain weights
_MOST_AGGREGATED = 200_000  # items, beyond which it is skipped
_SMALL_INDEPENDENT = 1100  # constraints, up to which the full program begins at once
_SMALL_CORRELATED = 200  # the same for correlated weights
_WORK_PER_CELL = 1000  # of a larger program's basis, that the other methods get before it begins
_BYTES_PER_CELL = 16  # half of them for the basis itself
_MOST_FIRST_COLUMNS = 20_000


class BranchAndPriceDriver:
    """Raises the incumbent's bound and offers it packings. It keeps its place between turns.

    Attributes:
        prices_quickly: Whether column generation is expected to converge soon. Uncertain weights
            take far more rounds of pricing than certain ones.
        is_branching: Whether the search on the full program has begun.
    """

    def __init__(self, best: Incumbent) -> None:
        task, items = best.task, best.task.items
        self._best = best
        self._search: core.BranchAndPrice | None = None
        self._overdraft = 0  # the work by which the last turn overran
        self._item_count = int(np.count_nonzero(items.copies))
        kind_count = int(np.count_nonzero(task.fleet.available))
        self._constraints = self._item_count + kind_count

        is_correlated = items.covariance is not None
        self._small = _SMALL_CORRELATED if is_correlated else _SMALL_INDEPENDENT
        many = _MANY_UNCERTAIN if items.certain is None else _MANY_CERTAIN
        most = _SMALL_CORRELATED if is_correlated else _MOST_AGGREGATED
        self._aggregate_next = (
            many < self._item_count <= most
            and kind_count < self._small
            and not task.has_optional_items
        )
        self.prices_quickly = items.certain is not None or self._item_count <= _SMALL_CORRELATED
        self.is_branching = False

    def advance(self, meter: SearchMeter, work: int) -> None:
        """Searches for a turn of about this much work.

        One round of pricing can take far more than a turn, and later turns then pay for it.
        """
        best = self._best
        end = meter.work + work - self._overdraft
        if self._search is None and not self.is_branching and not best.should_stop(meter):
            self._begin_next_program(meter)
        while self._search is not None and meter.work < end and not best.should_stop(meter):
            out = Bins.allocate(best.task.items.total)
            call, bound, is_over = self._search.advance(
                best.bound, best.cutoff, end - meter.work, meter.limits, out
            )
            outcome = charge_call(meter, call)
            if outcome.valid:
                best.offer(out.first(outcome.bin_count))
            best.raise_bound(bound)
            if is_over:
                self._search = None
        self._overdraft = max(meter.work - end, 0)

    def _begin_next_program(self, meter: SearchMeter) -> None:
        """Begins the aggregated program if it is still to run, or else the full one when due."""
        if self._aggregate_next:
            self._aggregate_next = False
            self._begin(meter, _AGGREGATED_CONSTRAINTS)
        elif self._is_full_program_due(meter):
            self.is_branching = True
            self._begin(meter, self._item_count)

    def _begin(self, meter: SearchMeter, item_constraints: int) -> None:
        """Creates the core's search, with the incumbent's bins as its first columns."""
        task = self._best.task
        columns = self._best.bins
        if len(columns) > 2 * self._constraints:
            columns, _ = columns.runs()
            step = 1 + len(columns) // _MOST_FIRST_COLUMNS
            columns = columns.chosen(np.arange(0, len(columns), step))
        # With one kind, the bound on the cost says as much as that on the number of bins.
        fewest = 0 if task.counts_bins_only else self._best.fewest_bins
        search = core.BranchAndPrice()
        call = search.begin(
            task.items, task.fleet, task.objective, fewest, item_constraints, columns, meter.limits
        )
        self._search = search if charge_call(meter, call).ok else None

    def _is_full_program_due(self, meter: SearchMeter) -> bool:
        """Whether the full program fits in memory, and is small or has waited long enough.

        A large one waits until the other methods have had work in keeping with its basis.
        """
        if _BYTES_PER_CELL * self._constraints**2 > meter.limits.bytes:
            return False
        # With few items, most constraints are those of kinds, which cost less.
        small = 4 * self._small if self._item_count <= _MANY_UNCERTAIN else self._small
        if self._constraints <= small:
            return True
        cells = self._constraints * max(self._constraints, _SMALL_INDEPENDENT)
        return meter.work > _WORK_PER_CELL * cells
