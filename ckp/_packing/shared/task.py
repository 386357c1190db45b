"""The task that every search solves: to pack these items into this fleet at the least cost.

Each of the user's goals becomes such a task, or a series of them, in `prepare/formulation.py` and
`prepare/scaling.py`. An item's *home* is the bin that it is in now, which is a kind of its own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._bridge.core import REQUIRED
from ckp._packing.shared.bins import Bins, Integers
from ckp._packing.shared.items import PackingItems
from ckp._packing.shared.ranks import deal

_SAMPLED_ITEMS = 2000  # from which the surrogate capacity of a kind is estimated


class Fleet(NamedTuple):
    """A ckp_fleet: the user's kinds of bin, followed by a kind of one bin for each home."""

    available: Wholes  # the number of bins of each kind
    capacity: Reals  # as a share of the largest
    whole_capacity: NDArray[np.uint64]  # unscaled and modulo 2^64, for whole loads
    shape: Wholes  # for each kind, the index of its limits in `most`
    most: Reals  # for each shape, the limit of each resource and then of each rule row
    moves: int  # the most that the items may make by leaving their homes
    base_kind: Indices  # for each kind, the first of the user's kinds whose bins are just like it


class PackingObjective(NamedTuple):
    """A ckp_objective: what a packing costs, in whole units."""

    cost: Wholes  # of using a bin of each kind
    penalty: Wholes  # for leaving out a copy of each item; REQUIRED if it must be placed
    evictions_move: bool = True  # whether leaving out an item that has a home counts as a move


class PackingScore(NamedTuple):
    """How good a packing is. Of two packings, the one with the lesser tuple is better."""

    shortfall: int  # the copies that must be placed and are not, and the moves beyond the limit
    cost: int
    moves: int


@dataclass(frozen=True)
class PackingTask:
    """Items, a fleet and an objective. A packing of them is *complete* if it has no shortfall."""

    items: PackingItems
    fleet: Fleet
    objective: PackingObjective

    @cached_property
    def optional(self) -> Mask:
        """The items that may be left out, at their penalty."""
        optional: Mask = self.objective.penalty != REQUIRED
        return optional

    @cached_property
    def has_optional_items(self) -> bool:
        return bool(self.optional.any())

    @cached_property
    def counts_bins_only(self) -> bool:
        """Whether all items go into one kind of bin, so that only the number of bins matters."""
        return not self.has_optional_items and int(np.count_nonzero(self.fleet.available)) <= 1

    @cached_property
    def max_cost(self) -> int:
        """The cost of using every bin and paying every penalty, which no packing exceeds."""
        cost = int(self.objective.cost @ self.fleet.available)
        if self.has_optional_items:
            penalties = np.where(self.optional, np.maximum(self.objective.penalty, 0), 0)
            cost += int(penalties @ self.items.copies)
        return cost

    @property
    def infeasible_bound(self) -> int:
        """A lower bound above every packing's cost, which says that no packing is complete."""
        return self.max_cost + 1

    @cached_property
    def surrogate_capacity(self) -> Reals:
        """For each kind, about how much surrogate size one bin holds. It only guides heuristics.

        That is the total surrogate size of a sample of the items, over the bins that the sample
        would need in its tightest resource.
        """
        items, fleet = self.items, self.fleet
        sample = slice(None, None, 1 + len(items.mean) // _SAMPLED_ITEMS)
        copies = items.copies[sample]
        mean = items.mean[sample] @ copies
        margin = items.sizes[0, sample] @ copies - mean
        capacity = np.maximum(fleet.capacity, 1e-60)
        # The margin for uncertainty grows as the root of a bin's contents.
        bins_needed = [(mean + margin / np.sqrt(capacity)) / capacity]
        limits = np.maximum(fleet.most[:, : len(items.limited)], 1e-60)[fleet.shape]
        bins_needed += list((items.sizes[1:, sample] @ copies / limits).T)
        total_size = items.surrogate_size[sample] @ copies + 1e-60
        per_bin: Reals = total_size / np.maximum(np.max(bins_needed, axis=0), 1e-60)
        return per_bin

    def with_fleet(self, **changes: Any) -> "PackingTask":
        """Returns the same task with these fields of its fleet changed."""
        return replace(self, fleet=self.fleet._replace(**changes))

    def with_copies(self, copies: Wholes) -> "PackingTask":
        """Returns the same task with so many copies of each item."""
        return replace(self, items=self.items.with_copies(copies))

    def without_homes(self) -> "PackingTask":
        """Returns the same task as if no item were in a bin now."""
        return replace(self, items=replace(self.items, home=None, pinned=None, move_counts=None))

    def left_out(self, bins: Bins) -> Wholes:
        """Returns for each item the number of copies that the bins do not hold."""
        return self.items.copies - bins.placed(len(self.items.mean))

    def spare(self, bins: Bins) -> Wholes:
        """Returns for each kind the number of the fleet's bins that are not among these."""
        return self.fleet.available - np.bincount(bins.kind, minlength=len(self.fleet.available))

    def room_left(self, bins: Bins) -> Reals:
        """Estimates how much more surrogate size each bin could take."""
        return self.surrogate_capacity[bins.kind] - bins.totals(self.items.surrogate_size)

    def pick_spare(self, spare: Wholes, base_kinds: Integers) -> Indices:
        """Picks one of the `spare` bins for each of these base kinds, and returns their kinds."""
        return deal(self.fleet.base_kind, spare, base_kinds)

    def homes_among(self, bins: Bins, items: Integers) -> Indices:
        """Returns the index of the bin that is each item's home, or -1 if none of these is."""
        assert self.items.home is not None
        bin_of_kind = np.full(len(self.fleet.available) + 1, -1)  # the last is for "no home"
        bin_of_kind[bins.kind] = np.arange(len(bins))
        return bin_of_kind[self.items.home[items]]

    def moves_of_entries(self, bins: Bins) -> Wholes:
        """Returns for each entry of `bins.items` the moves that it makes by being in its bin."""
        items = self.items
        if items.home is None:
            return np.zeros(len(bins.items), np.int64)
        kind = bins.kind.repeat(bins.lengths)
        moves: Wholes = items.full_moves[bins.items] * (items.home[bins.items] != kind)
        if (counts := items.move_counts) is not None and len(counts.kind):
            # An item with such exceptions stands for a split tie, so it has only one copy.
            entry_of_item = np.full(len(items.mean), -1)
            entry_of_item[bins.items] = np.arange(len(bins.items))
            entry = entry_of_item[counts.item]
            applies = np.append(kind, np.int32(-1))[entry] == counts.kind
            moves[entry[applies]] = counts.moves[applies]
        return moves

    def moves_in(self, bins: Bins) -> int:
        """Counts the moves of the copies that are in these bins."""
        if self.items.home is None:
            return 0
        if self.items.move_counts is not None:
            return int(self.moves_of_entries(bins).sum())
        home = self.items.home[bins.items]  # Fast path: each copy that is away is one move.
        return int(np.count_nonzero((home >= 0) & (home != bins.kind.repeat(bins.lengths))))

    def moves_to_empty(self, bins: Bins) -> Reals:
        """Returns for each bin how many more moves its copies would make in a new bin."""
        further = self.items.full_moves[bins.items] - self.moves_of_entries(bins)
        return np.bincount(bins.holders(), further, len(bins)).astype(float)

    def evictions(self, left_out: Wholes) -> int:
        """Counts the moves that it takes to leave out so many copies of the optional items."""
        if self.items.home is None or not self.objective.evictions_move:
            return 0
        return int(left_out[self.optional] @ self.items.full_moves[self.optional])

    def score(self, bins: Bins) -> PackingScore:
        """Scores a packing. Every bin is paid for, so the caller drops empty ones first."""
        cost = int(self.objective.cost[bins.kind].sum())
        moves = self.moves_in(bins)
        missing = 0
        if len(bins.items) < self.items.total:
            left_out = self.left_out(bins)
            missing = int(left_out[~self.optional].sum())
            cost += int(left_out[self.optional] @ self.objective.penalty[self.optional])
            moves += self.evictions(left_out)
        return PackingScore(missing + max(moves - self.fleet.moves, 0), cost, moves)
