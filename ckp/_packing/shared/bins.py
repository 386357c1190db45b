"""A list of bins in flat arrays, which is the form that the core reads and writes.

Every part of packing passes packings around as `Bins`. An *entry* is one copy of an item in one
bin, and its *holder* is the index of that bin.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._bridge import core
from ckp._model.samples import Contents

Int32s = NDArray[np.int32]
Integers = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Bins:
    """A ckp_bins. Bin k is of `kind[k]`, and holds the entries `items[start[k]:start[k + 1]]`."""

    start: Int32s
    items: Int32s
    kind: Int32s

    @staticmethod
    def of_lengths(lengths: Integers, items: Integers, kind: Integers) -> "Bins":
        """Builds bins in which bin k holds the next `lengths[k]` entries of `items`."""
        start = np.zeros(len(lengths) + 1, np.int32)
        np.cumsum(lengths, out=start[1:])
        return Bins(start, items.astype(np.int32, copy=False), kind.astype(np.int32, copy=False))

    @staticmethod
    def of_holders(holders: Integers, items: Integers, kind: Integers) -> "Bins":
        """Builds bins in which `items[e]` is in bin `holders[e]`. A bin keeps its items' order."""
        lengths = np.bincount(holders, minlength=len(kind))
        return Bins.of_lengths(lengths, items[np.argsort(holders, kind="stable")], kind)

    @staticmethod
    def one_each(items: Integers) -> "Bins":
        """Builds a bin of the first kind for each of these items."""
        return Bins.of_lengths(np.ones(len(items), int), items, np.zeros(len(items), int))

    @staticmethod
    def joined(parts: Sequence["Bins"]) -> "Bins":
        """Returns the bins of all these, one after another."""
        fields = [(each.lengths, each.items, each.kind) for each in (NO_BINS, *parts)]
        return Bins.of_lengths(*map(np.concatenate, zip(*fields, strict=True)))

    @staticmethod
    def allocate(copies: int) -> "Bins":
        """Returns unset arrays into which the core can write any packing of so many copies.

        Only the part that the core writes takes physical memory.
        """
        start = np.empty(copies + 2, np.int32)
        start[0] = 0
        return Bins(start, np.empty(copies + 1, np.int32), np.empty(copies + 1, np.int32))

    def __len__(self) -> int:
        return len(self.kind)

    def __add__(self, other: "Bins") -> "Bins":
        """Returns these bins followed by the others."""
        start = np.append(self.start[:-1], other.start + np.int32(len(self.items)))
        return Bins(start, np.append(self.items, other.items), np.append(self.kind, other.kind))

    def copy(self) -> "Bins":
        return Bins(self.start.copy(), self.items.copy(), self.kind.copy())

    def first(self, count: int) -> "Bins":
        """Returns the first `count` bins, which share their memory with these."""
        return Bins(self.start[: count + 1], self.items[: self.start[count]], self.kind[:count])

    @property
    def lengths(self) -> Int32s:
        """The number of entries in each bin."""
        return self.start[1:] - self.start[:-1]

    def holders(self) -> Indices:
        """Returns the bin of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def placed(self, n: int) -> Wholes:
        """Returns how many copies of each of n items the bins hold."""
        return np.bincount(self.items, minlength=n)

    def totals(self, values: NDArray[Any]) -> Reals:
        """Returns each bin's total of a value that is given for each item."""
        return core.bin_totals(self, np.ascontiguousarray(values, float))

    def chosen(self, bins: Integers) -> "Bins":
        """Returns the bins with these indices, in this order."""
        lengths = self.lengths[bins]
        items = np.empty(lengths.sum(), np.int32)
        core.gather_bins(self, np.ascontiguousarray(bins, np.int64), items)
        return Bins.of_lengths(lengths, items, self.kind[bins])

    def entries(self, k: int) -> Int32s:
        """Returns the item of each copy in bin k."""
        return self.items[self.start[k] : self.start[k + 1]]

    def contents(self, k: int) -> Contents:
        """Returns the items of bin k in the form that samples are tested on."""
        return Contents.of_entries(self.entries(k))

    def begins_run(self) -> Mask:
        """Marks the bins that differ from the one before them, in their kind or their entries."""
        return core.new_bins(self)

    def runs(self) -> tuple["Bins", Indices]:
        """Returns the first bin of each run of equal ones, and how long each run is."""
        firsts = np.flatnonzero(self.begins_run())
        return self.chosen(firsts), np.diff(firsts, append=len(self))

    def used(self) -> "Bins":
        """Returns the bins that are not empty."""
        lengths = self.lengths
        return self if lengths.all() else self.chosen(np.flatnonzero(lengths))

    def without(self, entries: Integers) -> "Bins":
        """Returns the same bins without the entries at these positions of `items`."""
        holders = np.delete(self.holders(), entries)
        return Bins.of_holders(holders, np.delete(self.items, entries), self.kind)

    def with_entries(self, holders: Integers, items: Integers) -> "Bins":
        """Returns the same bins with each `items[e]` added to bin `holders[e]`."""
        holders = np.append(self.holders(), holders)
        return Bins.of_holders(holders, np.append(self.items, items), self.kind)

    def with_empty(self, kinds: Integers) -> "Bins":
        """Returns these bins followed by an empty one of each of these kinds."""
        return self + Bins.of_lengths(np.zeros_like(kinds), self.items[:0], kinds)


NO_BINS = Bins(np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32))
