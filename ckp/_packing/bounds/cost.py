"""Raises an incumbent's lower bound on the cost, by every bound that needs no search.

The searches call `apply_quick_bounds` once they have a first packing. The bounds are computed one
at a time, so that the dearer ones are skipped as soon as one meets that packing.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ckp._base.types import Reals
from ckp._packing.bounds.bin_count import bin_count_bounds
from ckp._packing.bounds.lagrangian import lagrangian_bounds
from ckp._packing.bounds.moves import cost_of_homes, moves_to_relieve_homes
from ckp._packing.shared.bins import NO_BINS
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.task import PackingTask


def apply_quick_bounds(best: Incumbent) -> None:
    """Raises the incumbent's bound by each bound in turn, until it meets the cutoff."""
    for bound in _cost_bounds(best):
        best.raise_bound(min(bound, best.task.infeasible_bound))
        if best.bound >= best.cutoff:
            return


def loosest_limits(task: PackingTask) -> Reals:
    """Returns for each resource and rule row the most that any bin of the fleet allows."""
    fleet = task.fleet
    has_one_shape = len(fleet.most) == 1
    limits: Reals = (
        fleet.most[0] if has_one_shape else fleet.most[fleet.shape[fleet.available > 0]].max(axis=0)
    )
    return limits


def _cost_bounds(best: Incumbent) -> Iterator[int]:
    """Yields lower bounds on the cost, and raises `best.fewest_bins` along the way."""
    task = best.task
    items, fleet = task.items, task.fleet
    # Only a negative penalty can bring a cost below zero.
    yield (
        int(np.minimum(task.objective.penalty, 0) @ items.copies) if task.has_optional_items else 0
    )
    if items.total == 0:
        return
    kinds = fleet.available.nonzero()[0]
    if len(kinds) == 0:
        yield task.score(NO_BINS).cost if task.optional.all() else task.infeasible_bound
        return
    may_lack_moves = items.home is not None and fleet.moves < items.ample_moves
    if (
        may_lack_moves
        and not best.complete
        and task.objective.evictions_move
        and moves_to_relieve_homes(task) > fleet.moves
    ):
        yield task.infeasible_bound
    limits = loosest_limits(task)
    if not task.has_optional_items:
        for count in chain(bin_count_bounds(items, limits), [1]):
            best.fewest_bins = max(best.fewest_bins, count)
            yield _cost_of_cheapest_bins(task, count)
        if items.home is not None:
            yield cost_of_homes(task)
    kinds_differ = len(kinds) > 1 and np.ptp(fleet.base_kind[kinds]) > 0
    if task.has_optional_items or kinds_differ:
        yield from lagrangian_bounds(task, limits)


def _cost_of_cheapest_bins(task: PackingTask, count: int) -> int:
    """Returns the least that so many bins cost, or the infeasible bound if the fleet has fewer."""
    cost, available = task.objective.cost, task.fleet.available
    if len(cost) == 1:  # Fast path: one kind needs no sort.
        return count * int(cost[0]) if count <= available[0] else task.infeasible_bound
    order = np.argsort(cost)
    taken = np.diff(np.minimum(available[order].cumsum(), count), prepend=0)
    return int(cost[order] @ taken) if taken.sum() == count else task.infeasible_bound
