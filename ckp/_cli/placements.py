"""Lists where each copy of a packing goes, as the rows of `ckp pack --output`.

A *run* is a stretch of identical bins. `packed.py` turns the rows into a table.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices
from ckp._model.packing import Packing
from ckp._model.packing_queries import contents_of, firsts_of_runs, fleet_usage_of
from ckp._packing.shared.ranks import deal

NOWHERE = -1  # the bin of a copy that is left out, and the origin of one that has not moved


class Placements(NamedTuple):
    """Has a row for the copies of one item that have the same origin and end in the same bin."""

    item: Indices
    bin: Indices
    origin: Indices  # the bin of `current` that they have left
    copies: Indices
    bins: Indices  # how many identical bins, from `bin` on, each hold them; 0 if they are left out


def by_copy(packing: Packing) -> Placements:
    """Returns a row for each copy, in the order of the items."""
    rows = _entries(packing, np.arange(packing.count + 1))
    order = np.argsort(rows.item, kind="stable")
    return Placements(*(column[order] for column in rows))


def by_pattern(packing: Packing) -> Placements:
    """Returns the rows of the first bin of each run. A bin that receives a move is a run alone."""
    usage = fleet_usage_of(packing)
    boundaries = np.array(firsts_of_runs(packing), np.intp)
    if usage is not None:
        receiving = usage.moves[usage.moves[:, 2] != NOWHERE, 2]
        boundaries = np.union1d(boundaries, np.append(receiving, receiving + 1))
    rows = _entries(packing, boundaries)
    keys = np.array([rows.item, rows.bin, rows.origin])
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    merged = Placements(*(column[firsts] for column in rows))
    return merged._replace(copies=np.diff(firsts, append=len(rows.item)))


def _entries(packing: Packing, boundaries: Indices) -> Placements:
    """Returns a row for each copy in the first bin of each run, and last for those left out.

    The runs lie between the `boundaries`. Of an item's copies in a bin, the moved ones come last.
    """
    start, entries, item_count = contents_of(packing)
    firsts = boundaries[:-1]
    lengths = np.diff(start)[firsts].astype(np.intp)
    before = lengths.cumsum() - lengths
    item = entries[np.repeat(start[firsts] - before, lengths) + np.arange(lengths.sum())]
    holder = np.repeat(firsts, lengths)
    bins = np.repeat(np.diff(boundaries), lengths)
    origin = np.full(len(item), NOWHERE)
    if (usage := fleet_usage_of(packing)) is not None:
        item = np.append(item, usage.left_out)
        holder = np.append(holder, np.full(len(usage.left_out), NOWHERE))
        bins = np.append(bins, np.zeros(len(usage.left_out), np.intp))
        # The moves are dealt to the rows of their item and bin, both from the last to the first.
        moved, homes, destinations = usage.moves[::-1].T
        keys = holder * item_count + item
        move = deal(destinations * item_count + moved, np.ones_like(moved), keys[::-1])
        origin = np.append(homes, NOWHERE)[move[::-1]]
    return Placements(item.astype(np.intp), holder, origin, np.ones(len(item), np.intp), bins)
