"""Turns the groups of `Together` rules into single items for the searches, and back again.

Groups that overlap form one *tie*. The searches see one copy of its first item, the *leader*, which
stands for every copy of all its items. The other items have no copies there, so all items keep
their indices. `request.py` calls this. `restated.py` gives each leader its tie's weight, and
`residence.py` counts its moves.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Wholes
from ckp._model.item_index import is_missing
from ckp._model.problem import Problem
from ckp._model.problem_queries import name_of, together_groups
from ckp._model.rules import Together
from ckp._packing.shared.bins import Bins

_MEMBERS_NAMED = 6  # in a message


class Ties(NamedTuple):
    """Each field has an entry for each of the problem's items."""

    leader: Indices  # an item that is in no tie is its own leader
    is_tied: Mask
    contents: Bins  # what one copy stands for: all of its tie for a leader, or else just itself

    def expanded(self, bins: Bins) -> Bins:
        """Replaces each leader by its tie, and sorts the items within each bin."""
        pieces = self.contents.chosen(bins.items)
        holders = np.repeat(bins.holders(), pieces.lengths)
        order = np.lexsort((pieces.items, holders))
        return Bins.of_holders(holders[order], pieces.items[order], bins.kind)

    def members(self, leaders: Indices) -> Indices:
        """Returns all the items that these stand for, in the problem's order."""
        return np.flatnonzero(np.isin(self.leader, leaders))


def ties_of(problem: Problem, copies: Wholes) -> Ties | None:
    """Returns the ties among the items that have copies, or None if nothing is tied."""
    rules = together_groups(problem)
    if not rules:
        return None
    n = len(copies)
    parent = list(range(n))  # a union-find forest, in which each root is its tree's first item

    def root_of(item: int) -> int:
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    is_named = np.zeros(n, bool)
    for start, members in rules:
        is_named[members] = True
        firsts = members[np.repeat(start[:-1], np.diff(start))]
        for first, member in zip(firsts.tolist(), members.tolist(), strict=True):
            earlier, later = sorted((root_of(first), root_of(member)))
            parent[later] = earlier
    root = np.array([root_of(item) for item in range(n)], np.intp)

    # A tie of a single copy ties nothing, and an item with no copies cannot lead.
    is_tied = is_named & (copies > 0) & (np.bincount(root, copies, n)[root] > 1)
    if not is_tied.any():
        return None
    items = np.arange(n)
    first_tied = np.full(n, n)
    np.minimum.at(first_tied, root[is_tied], items[is_tied])
    leader = np.where(is_tied, first_tied[root], items)

    tied_copies = np.repeat(items, copies * is_tied)
    others = np.flatnonzero(~is_tied | (leader != items))
    holders = np.append(leader[tied_copies], others)
    contents = Bins.of_holders(holders, np.append(tied_copies, others), np.zeros(n, np.int32))
    return Ties(leader, is_tied, contents)


def described(problem: Problem, ties: Ties | None, item: int) -> str:
    """Names an item for a message, or else the tie that it leads, by any label and its items."""
    if ties is None or not ties.is_tied[item]:
        return f"item {name_of(problem, item)!r}"
    members, copies = ties.contents.contents(item)
    names = [
        repr(name_of(problem, member)) + (f" ×{count}" if count > 1 else "")
        for member, count in zip(members[:_MEMBERS_NAMED].tolist(), copies.tolist(), strict=False)
    ]
    if len(members) > _MEMBERS_NAMED:
        names.append(f"and {len(members) - _MEMBERS_NAMED:,} more")
    for rule in problem.rules:
        if isinstance(rule, Together) and isinstance(rule.per, tuple):
            label = rule.per[item]
            if not is_missing(label):
                label = label.item() if isinstance(label, np.generic) else label
                return f"the group {label!r} ({', '.join(names)})"
    return f"the group ({', '.join(names)})"
