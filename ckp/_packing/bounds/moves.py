"""Bounds that follow from the limit on moves. `cost.py` calls them if some items have homes."""

import math

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._packing.bounds.bin_count import SLACK
from ckp._packing.shared.task import PackingTask

_EPSILON = float(np.finfo(float).eps)


def cost_of_homes(task: PackingTask) -> int:
    """Bounds the cost of the bins of `current`. Each is paid for unless all its items move.

    Which to empty is a knapsack problem, with the moves as its capacity. It is bounded by the
    number of bins that can be emptied, and by its continuous relaxation.
    """
    items, cost, moves = task.items, task.objective.cost, task.fleet.moves
    assert items.home is not None
    assert items.pinned is not None
    has_home = items.home >= 0
    moves_of_item = np.where(items.pinned, moves + 1, items.copies * items.least_moves)
    moves_to_empty = np.bincount(items.home[has_home], moves_of_item[has_home], len(cost))
    in_use = moves_to_empty > 0
    can_be_emptied = in_use & (moves_to_empty <= moves)
    savings = cost[can_be_emptied]
    needed = moves_to_empty[can_be_emptied]

    most_emptied = np.searchsorted(np.sort(needed).cumsum(), moves, side="right")
    most_saved = int(np.sort(savings)[::-1][:most_emptied].sum())

    order = np.argsort(-savings / needed)
    spent_before = needed[order].cumsum() - needed[order]
    shares = np.clip((moves - spent_before) / needed[order], 0, 1)
    relaxed = math.floor((shares * savings[order]).sum() * SLACK)
    return int(cost[in_use].sum()) - min(most_saved, relaxed)


def moves_to_relieve_homes(task: PackingTask) -> int:
    """Bounds the moves by the copies that must leave their homes because those are overfull.

    Any k copies of a home have at least its k least means, and its k least variances. The
    variances are left out where hedges or upper ends can make a load less than they say.
    A copy that can leave without a move is taken to have left.
    """
    items = task.items
    assert items.home is not None
    residents = np.repeat(np.arange(len(items.home)), items.copies * (items.least_moves > 0))
    home = items.home[residents]
    least_loads = _least_totals(home, items.mean[residents])
    if items.covariance is None and items.high is None and items.certain is None:
        least_loads += np.sqrt(_least_totals(home, items.variance[residents]))
    return int(np.count_nonzero(least_loads > task.fleet.capacity[np.sort(home)] * SLACK))


def _least_totals(home: Wholes, values: Reals) -> Reals:
    """Returns lower bounds on the totals of the 1, 2, ... least values of each home in turn."""
    order = np.lexsort((values, home))
    home = home[order]
    # No capacity is above 1, and larger values would only add to the rounding error.
    running = np.append(0, np.minimum(values[order], 2).cumsum())
    first = np.searchsorted(home, home)
    terms = np.arange(1, len(home) + 1) - first
    error = 2 * _EPSILON * terms * running[1:]
    totals: Reals = np.maximum(running[1:] - running[first] - error, 0)
    return totals
