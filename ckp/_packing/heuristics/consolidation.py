"""Spends the allowed moves on emptying bins, many at a time.

A fresh packing moves nearly every item, and the local search closes only a few bins in each step.
This empties all the bins that the moves and the spare room seem to allow, and has first fit place
their items in the others. `construction.py` calls it.
"""

from dataclasses import replace

import numpy as np

from ckp._base.types import Indices
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import FirstFitOptions, first_fit
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_MOST_STEPS = 8


def consolidate(best: Incumbent, meter: SearchMeter, options: FirstFitOptions) -> None:
    """Empties bins of a complete packing. Either the moves or the room may run out first.

    So it tries both the bins that save most for their moves, and those that do for their room.
    """
    for attempt, by_moves in [(replace(best), True), (replace(best), False)]:
        most = len(attempt.bins)
        for _ in range(_MOST_STEPS):
            emptied = _bins_to_empty(best.task, attempt.bins, by_moves=by_moves)[:most]
            if len(emptied) == 0 or best.solved or meter.limit_reached():
                break
            kept = attempt.bins.chosen(np.delete(np.arange(len(attempt.bins)), emptied))
            if attempt.offer(first_fit(best.task, meter, options, kept)):
                best.offer(attempt.bins)
            else:
                most = len(emptied) // 2


def _bins_to_empty(task: PackingTask, bins: Bins, *, by_moves: bool) -> Indices:
    """Returns as many bins as the moves and the room that are left allow, the best first."""
    items = task.items
    assert items.pinned is not None
    moves = task.moves_to_empty(bins)
    moves_left = task.fleet.moves - task.moves_in(bins)
    cost = task.objective.cost[bins.kind]
    capacity = task.surrogate_capacity[bins.kind]
    fill = bins.totals(items.surrogate_size)

    order = np.lexsort((fill, -(cost / (moves + 1e-9 if by_moves else capacity))))
    may_be_emptied = (cost > 0) & (moves <= moves_left) & (bins.totals(items.pinned) == 0)
    order = order[may_be_emptied[order]]
    has_moves = moves[order].cumsum() <= moves_left
    has_room = capacity[order].cumsum() <= capacity.sum() - fill.sum()
    emptied: Indices = order[has_moves & has_room]
    return emptied
