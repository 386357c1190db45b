"""Lowers the cost of one task, by a portfolio of methods that take turns.

The heuristics and the exact searches share one incumbent, so each starts from what the others have
found. `pipeline.py` and `bisection.py` call this.
"""

import math
from dataclasses import replace

import numpy as np

from ckp._bridge.core import REQUIRED
from ckp._packing.bounds.cost import apply_quick_bounds
from ckp._packing.exact.branch_and_price import BranchAndPriceDriver
from ckp._packing.exact.subsets import SubsetSearch, is_within_reach, solve_by_subsets
from ckp._packing.heuristics.construction import first_fit_with_exchanges, plain_first_fit, top_up
from ckp._packing.heuristics.large_neighbourhood import LargeNeighbourhoodSearch
from ckp._packing.heuristics.local_search import LocalSearch
from ckp._packing.search.compositions import CompositionSearch
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.homes import relabelled, with_free_moves
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingObjective, PackingTask

_FEW_COPIES = 14  # up to which a task is small
_VERY_FEW_COPIES = 10  # up to which no other search is quicker than the dynamic program

# Without a time limit, more distinct items than this get no search once they are within this gap.
_MANY_ITEMS = 5000
CLOSE_ENOUGH = 0.005

# A method's turn is measured in work. It doubles after each round, up to the longest.
_FIRST_TURN = 10**6
_LONGEST_TURN = 64 * 10**6
_FEW_PER_BIN = 6  # the exact search suits up to so many items in a bin, and the local search more
_EVEN_TURN = 4 * 10**6  # from this length on, the method that suits gets longer turns
_MOST_FAVOUR = 5  # up to so many times longer


def is_small(task: PackingTask) -> bool:
    """Whether the task has so few copies that it is solved exactly, whatever the user's limits."""
    return task.items.total <= _FEW_COPIES and is_within_reach(task)


def gets_short_search(task: PackingTask, meter: SearchMeter) -> bool:
    """Whether the task has very many items, and no time limit asks for a longer search."""
    return meter.allowed < math.inf and len(task.items.mean) > _MANY_ITEMS


def first_packing_and_bound(best: Incumbent, meter: SearchMeter) -> None:
    """Finds a packing and a bound, whatever the user's limits. For a small task, the optimum."""
    plain_first_fit(best, meter)
    if not best.solved:
        apply_quick_bounds(best)
    if is_small(best.task) and not best.solved:
        with meter.free_of_charge(), meter.without_limits() as unlimited:
            _solve_small(best, unlimited)


def _solve_small(best: Incumbent, meter: SearchMeter) -> None:
    """Solves a small task by the dynamic program, which is sure to end soon.

    On the larger of such tasks branch and price is usually quicker still. So that goes first, with
    a fraction of the work that the dynamic program may need.
    """
    copies = best.task.items.total
    if copies > _VERY_FEW_COPIES:
        BranchAndPriceDriver(best).advance(meter, 3**copies // 4)
    if not best.solved:
        solve_by_subsets(best, meter)


class Portfolio:
    """The methods that take turns on one incumbent. It keeps its place between runs."""

    def __init__(self, best: Incumbent, first_candidate: Bins | None = None) -> None:
        self.best = best
        self._turn = _FIRST_TURN
        self._local = LocalSearch(best, first_candidate)
        self._exact = BranchAndPriceDriver(best)
        self._compositions = CompositionSearch(best)
        self._subsets = SubsetSearch(best)
        self._neighbourhoods = LargeNeighbourhoodSearch(best)

    def run(self, meter: SearchMeter) -> None:
        """Gives the methods ever longer turns, until the task is solved or the meter exhausted."""
        best = self.best
        while not best.should_stop(meter):
            full_turn = int(min(self._turn, max(meter.allowed - meter.work, _FIRST_TURN)))
            short_turn = full_turn
            if self._exact.is_branching:
                short_turn //= min(1 + self._turn // _EVEN_TURN, _MOST_FAVOUR)
            has_few_per_bin = len(best.bins.items) <= _FEW_PER_BIN * len(best.bins)
            exact_suits = has_few_per_bin and self._exact.prices_quickly

            self._local.advance(meter, short_turn if exact_suits else full_turn)
            self._exact.advance(meter, full_turn if exact_suits else short_turn)
            self._compositions.advance(meter, full_turn)
            self._subsets.advance(meter, 8 * full_turn)
            if not best.task.counts_bins_only:
                self._neighbourhoods.advance(meter, 2 * full_turn if exact_suits else full_turn)
            meter.work += _FIRST_TURN // 10  # so that the loop ends even if no method can work
            self._turn = min(2 * self._turn, _LONGEST_TURN)


def minimise_cost(best: Incumbent, meter: SearchMeter) -> None:
    """Searches for the cheapest complete packing, once first fit has run.

    If it finds no complete one, it places as many copies as it can, and those as cheaply as it can.
    """
    if best.task.items.home is not None and not best.should_stop(meter):
        _solve_with_free_moves(best, meter)
    if not best.complete:
        find_complete_packing(best, meter)
    if best.complete:
        _run_portfolio_if_worthwhile(best, meter)
        return
    reduced = Incumbent(without_unplaced(best), best.gap, best.origin)
    reduced.offer(best.bins)
    if reduced.complete:
        _solve_from_the_start(reduced, meter)
        if best.offer(reduced.bins):
            top_up(best, meter)  # A cheaper packing may have freed some bins.


def without_unplaced(best: Incumbent) -> PackingTask:
    """Returns the task without the copies that must be placed and that the incumbent lacks."""
    task = best.task
    unplaced = np.where(task.optional, 0, task.left_out(best.bins))
    return task.with_copies(task.items.copies - unplaced)


def find_complete_packing(best: Incumbent, meter: SearchMeter) -> None:
    """Looks for any complete packing, and failing that for the one that leaves out the fewest."""
    any_packing = replace(best, target=best.task.max_cost, watch=None)
    with meter.part(0.5) as part:
        Portfolio(any_packing).run(part)
    best.offer(any_packing.bins)
    best.raise_bound(any_packing.bound)
    if not best.complete:
        _leave_out_fewest(best, meter)


def _leave_out_fewest(best: Incumbent, meter: SearchMeter) -> None:
    """Solves the task in which bins are free, and each required copy that is left out costs 1.

    A bound above zero on that task proves that no packing is complete.
    """
    task = best.task
    penalty = np.where(task.optional, 0, 1)
    if task.items.pinned is not None:
        penalty[task.items.pinned] = REQUIRED
    objective = PackingObjective(np.zeros_like(task.objective.cost), penalty, evictions_move=False)
    fullest = Incumbent(replace(task, objective=objective))
    fullest.offer(best.bins)
    with meter.part(0.6) as part:
        first_packing_and_bound(fullest, part)
        first_fit_with_exchanges(fullest, part)
        Portfolio(fullest).run(part)
    best.offer(fullest.bins)
    if fullest.bound > 0:
        best.raise_bound(task.infeasible_bound)


def _solve_with_free_moves(best: Incumbent, meter: SearchMeter) -> None:
    """Solves the relaxation in which moves are not limited, and passes on what it finds.

    Its bound holds for the task too. Its packing will do if that happens to make few enough moves,
    so it gets more of the work where many moves are allowed.
    """
    task = best.task
    relaxed = Incumbent(with_free_moves(task), best.gap, best.origin)
    allows_many_moves = task.fleet.moves >= task.items.ample_moves // 2
    with meter.part(0.6 if allows_many_moves else 0.1) as part:
        _solve_from_the_start(relaxed, part)
    best.raise_bound(task.infeasible_bound if relaxed.proved_infeasible else relaxed.bound)
    best.offer(relabelled(task, relaxed.bins))


def _solve_from_the_start(best: Incumbent, meter: SearchMeter) -> None:
    """Runs first fit, the quick bounds and the portfolio on a task derived from another."""
    first_packing_and_bound(best, meter)
    first_fit_with_exchanges(best, meter)
    _run_portfolio_if_worthwhile(best, meter)


def _run_portfolio_if_worthwhile(best: Incumbent, meter: SearchMeter) -> None:
    """Runs the portfolio. Without a time limit, very many items get little work or none.

    First fit packs those so well that a search would gain next to nothing.
    """
    most_work = math.inf
    if gets_short_search(best.task, meter) and best.complete:
        gap = (best.score.cost - best.bound) / max(abs(best.score.cost - best.origin), 1)
        if gap <= CLOSE_ENOUGH:
            most_work = 0
        elif not best.task.counts_bins_only:
            most_work = meter.work // 4
    with meter.part(most=most_work) as part:
        Portfolio(best).run(part)
    meter.stop = part.stop
