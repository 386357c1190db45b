"""Counts within groups of equal keys, in whole arrays.

A fleet can have tens of thousands of kinds, and a loop with one pass for each would be quadratic.
"""

import numpy as np

from ckp._base.types import Indices
from ckp._packing.shared.bins import Integers


def ranks_among_equal(keys: Integers) -> Indices:
    """Returns for each key how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    in_order = keys[order]
    ranks = np.empty(len(keys), np.intp)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(in_order, in_order)
    return ranks


def deal(group_of_pile: Integers, size_of_pile: Integers, requests: Integers) -> Indices:
    """Serves each request for a group from the first of that group's piles that is not yet empty.

    Returns the pile of each request, or -1 where the group has run out.
    """
    order = np.argsort(group_of_pile, kind="stable")
    groups = group_of_pile[order]
    before = np.append(0, size_of_pile[order].cumsum())
    position = before[np.searchsorted(groups, requests)] + ranks_among_equal(requests)
    is_served = position < before[np.searchsorted(groups, requests, side="right")]
    piles = np.full(len(requests), -1)
    piles[is_served] = order[np.searchsorted(before, position[is_served], side="right") - 1]
    return piles
