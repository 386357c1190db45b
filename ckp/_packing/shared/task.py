"""What the searches work on: items, a fleet, and an objective that values a packing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._bridge.core import MAX_ITEMS, REQUIRED
from ckp._packing.prepare.request import Request
from ckp._packing.shared.bins import Bins, Integers
from ckp._packing.shared.items import Items

_SAMPLE = 2000  # items from which the room of a kind is estimated


class Fleet(NamedTuple):
    """A ckp_fleet, which ckp.h describes, and the type of each kind, as in a Request."""

    available: Wholes
    capacity: Reals
    whole_capacity: NDArray[np.uint64]
    shape: Wholes
    most: Reals
    moves: int
    type_of: Indices


def fleet_of(request: Request, capacities: Sequence[float], unit: float) -> Fleet:
    """With these capacities for its types, which are whole if the loads are."""
    wholes = np.array([int(capacity) % 2**64 for capacity in capacities], np.uint64)
    shares = np.array([capacity / unit for capacity in capacities])
    type_of, (_, most, shape) = request.type_of, request.allowances
    moves = MAX_ITEMS if request.moves is None else min(request.moves, MAX_ITEMS)
    return Fleet(
        request.available, shares[type_of], wholes[type_of], shape[type_of], most, moves, type_of
    )


class Objective(NamedTuple):
    """A ckp_objective. Every goal is a cost to minimise, in whole units."""

    cost: Wholes
    penalty: Wholes
    evictions_move: bool = True


class Score(NamedTuple):
    """Of two packings, the one with the lesser score is better."""

    shortfall: int  # the copies that must be placed and are not, and the moves beyond the limit
    cost: int
    moves: int


@dataclass(frozen=True)
class Task:
    items: Items
    fleet: Fleet
    objective: Objective

    @cached_property
    def optional(self) -> Mask:
        optional: Mask = self.objective.penalty != REQUIRED
        return optional

    @cached_property
    def has_choice(self) -> bool:
        """Whether any item may be left out."""
        return bool(self.optional.any())

    @cached_property
    def varied(self) -> bool:
        """Whether there is more to choose than the number of bins."""
        return self.has_choice or int(np.count_nonzero(self.fleet.available)) > 1

    @cached_property
    def dearest(self) -> int:
        """No packing costs more."""
        dearest = int(self.objective.cost @ self.fleet.available)
        if self.has_choice:
            losses = np.where(self.optional, np.maximum(self.objective.penalty, 0), 0)
            dearest += int(losses @ self.items.copies)
        return dearest

    @cached_property
    def room(self) -> Reals:
        """For each kind, about how much bulk one bin holds. It only guides the heuristics."""
        items, fleet = self.items, self.fleet
        some = slice(None, None, 1 + len(items.mean) // _SAMPLE)
        copies, resources = items.copies[some], len(items.limited)
        mean, size = items.mean[some] @ copies, items.sizes[0, some] @ copies
        capacity = np.maximum(fleet.capacity, 1e-60)
        # The margin for uncertainty grows as the root of a bin's contents.
        needed = [(mean + (size - mean) / np.sqrt(capacity)) / capacity]
        limits = np.maximum(fleet.most[:, :resources], 1e-60)[fleet.shape]
        needed += list((items.sizes[1:, some] @ copies / limits).T)
        room: Reals = (items.bulk[some] @ copies + 1e-60) / np.maximum(
            np.max(needed, axis=0), 1e-60
        )
        return room

    def with_fleet(self, **changes: Any) -> "Task":
        return replace(self, fleet=self.fleet._replace(**changes))

    def without_homes(self) -> "Task":
        return replace(self, items=replace(self.items, home=None, pinned=None))

    def left_out(self, bins: Bins) -> Wholes:
        """For each item, the copies that the bins do not hold."""
        return self.items.copies - bins.placed(len(self.items.mean))

    def spare(self, bins: Bins) -> Wholes:
        """For each kind, the bins that are not among these."""
        return self.fleet.available - np.bincount(bins.kind, minlength=len(self.fleet.available))

    def of_type(self, spare: Wholes, bin_type: int, count: int) -> Indices:
        """The kinds of up to so many of the `spare` bins that are of this type."""
        kinds = np.flatnonzero(self.fleet.type_of == bin_type)
        return np.repeat(kinds, spare[kinds].clip(max=count))[:count]

    def homes_among(self, bins: Bins, items: Integers) -> Indices:
        """The bin that is each item's home, or -1 if it has none among these."""
        assert self.items.home is not None
        place = np.full(len(self.fleet.available) + 1, -1)
        place[bins.kind] = np.arange(len(bins))
        return place[self.items.home[items]]

    def away(self, bins: Bins) -> Indices:
        """The entries that are not in their homes."""
        if self.items.home is None:
            return np.zeros(0, np.intp)
        home = self.items.home[bins.items]
        return np.flatnonzero((home >= 0) & (home != np.repeat(bins.kind, bins.lengths)))

    def evictions(self, left_out: Wholes) -> int:
        """The copies whose being left out counts as a move."""
        if self.items.home is None or not self.objective.evictions_move:
            return 0
        return int(left_out[self.optional & (self.items.home >= 0)].sum())

    def score(self, bins: Bins) -> Score:
        """None of the bins may be empty."""
        cost, moves, missing = int(self.objective.cost[bins.kind].sum()), len(self.away(bins)), 0
        if len(bins.items) < self.items.total:
            left_out = self.left_out(bins)
            missing = int(left_out[~self.optional].sum())
            cost += int(left_out[self.optional] @ self.objective.penalty[self.optional])
            moves += self.evictions(left_out)
        return Score(missing + max(moves - self.fleet.moves, 0), cost, moves)
