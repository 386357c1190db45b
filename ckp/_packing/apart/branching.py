"""Branch and bound on how the parts share the bins of each kind, and the moves.

A node gives each part a least and a most of each of those. Its relaxation packs every part by
itself within its most. If the parts then use too much of something, one of them either gets less
than some amount, or is promised that amount, which the others can then no longer have.

The searches of the parts are short. A node whose parts do stand side by side gets full ones, if its
bound is still the lowest.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ckp._base.types import Wholes
from ckp._engine.limits import Limits
from ckp._packing.apart.shares import PackedPart, SharedFleet

# Without a time limit, the search ends after so many short searches of a part, or so many nodes.
_MOST_SEARCHES = 300
_MOST_NODES = 20_000
# With one, only memory limits the nodes. Each holds two numbers for every part and kind.
_MOST_NODES_IN_MEMORY = 200_000
_MOST_NUMBERS = 2 * 10**7


class _Node(NamedTuple):
    """`least` and `most` have a row for each part, in the form of an allotment."""

    bound: float
    rank: int  # Among equal bounds the newest node goes first, so that the search dives.
    least: Wholes
    most: Wholes
    packed: list[PackedPart]  # within `most`
    is_feasible: bool = False  # whether those stand side by side


def best_allotments(
    fleet: SharedFleet,
    alone: list[PackedPart],
    best: list[PackedPart],
    bound: float,
    limits: Limits,
) -> tuple[list[PackedPart], float]:
    """Returns packings that stand side by side and are no worse than `best`, and a lower bound.

    `alone` has each part's packing with the whole fleet, and those use more than there is.
    `bound` is the best that is known so far.
    """
    ranks = count(0, -1)
    most = np.tile(fleet.total, (len(alone), 1))
    nodes = [_Node(bound, next(ranks), np.zeros_like(most), most, alone)]
    leaf_bound = math.inf  # the least of the nodes that cannot be split
    has_deadline = limits.deadline < math.inf
    most_searches = math.inf if has_deadline else _MOST_SEARCHES
    most_nodes = _MOST_NODES_IN_MEMORY if has_deadline else _MOST_NODES
    for _ in range(min(most_nodes, _MOST_NUMBERS // (2 * most.size))):
        if not nodes or fleet.is_settled(best, nodes[0].bound, limits.gap):
            break
        fleet.stop = limits.reached()
        if fleet.stop or fleet.searches >= most_searches:
            break
        node = heapq.heappop(nodes)
        for least, most in (
            [(node.least, node.most)] if node.is_feasible else _branches(fleet, node)
        ):
            packed = _relaxation(fleet, most, node, limits)
            if packed is None:
                continue
            bound = max(fleet.bound(packed), node.bound)
            together = fleet.side_by_side(packed)
            is_feasible = together is not None
            if together is not None:
                best = min(best, together, key=fleet.score)
            if is_feasible and all(each.is_final for each in packed):
                leaf_bound = min(leaf_bound, bound)
            elif bound < math.inf:
                heapq.heappush(nodes, _Node(bound, next(ranks), least, most, packed, is_feasible))
    return best, min(leaf_bound, nodes[0].bound) if nodes else leaf_bound


def _relaxation(
    fleet: SharedFleet, most: Wholes, parent: _Node, limits: Limits
) -> list[PackedPart] | None:
    """Packs each part within its row of `most`. None if some part's pins or moves forbid it."""
    packed = []
    for part, each in enumerate(parent.packed):
        within = fleet.within(part, most[part], each, limits, in_full=parent.is_feasible)
        if within is None:
            return None
        packed.append(within)
    return packed


def _branches(fleet: SharedFleet, node: _Node) -> Iterator[tuple[Wholes, Wholes]]:
    """Yields the `least` and the `most` of two nodes that together cover this one.

    It splits the most overused amount, near the share that one part would have if all gave up the
    same fraction.
    """
    uses = np.array([each.uses for each in node.packed])
    totals = uses.sum(axis=0)
    scarce = int((totals - fleet.total).argmax())
    # The parts are promised no more than there is, so one of them uses more than its promise.
    part = int((uses[:, scarce] - node.least[:, scarce]).argmax())
    fair = uses[part, scarce] * fleet.total[scarce] // totals[scarce]
    split = max(fair, node.least[part, scarce])

    least, most = node.least.copy(), node.most.copy()
    least[part, scarce] = split + 1
    unpromised = fleet.total[scarce] - least[:, scarce].sum()
    most[:, scarce] = np.minimum(most[:, scarce], least[:, scarce] + unpromised)
    yield least, most

    most = node.most.copy()
    most[part, scarce] = split
    yield node.least, most
