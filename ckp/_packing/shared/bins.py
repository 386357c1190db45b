"""A list of bins, in the flat form that the core reads and writes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._bridge import core
from ckp._model.samples import Contents

Shorts = NDArray[np.int32]
Integers = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Bins:
    """A ckp_bins. Bin k is of `kind[k]`, and holds `items[start[k]:start[k + 1]]`.

    An item has an entry for each copy.
    """

    start: Shorts
    items: Shorts
    kind: Shorts

    @staticmethod
    def of_lengths(lengths: Integers, items: Integers, kind: Integers) -> "Bins":
        start = np.zeros(len(lengths) + 1, np.int32)
        np.cumsum(lengths, out=start[1:])
        return Bins(start, items.astype(np.int32, copy=False), kind.astype(np.int32, copy=False))

    @staticmethod
    def of_holders(holders: Integers, items: Integers, kind: Integers) -> "Bins":
        """Bin k holds the items whose holder is k, in their order."""
        lengths = np.bincount(holders, minlength=len(kind))
        return Bins.of_lengths(lengths, items[np.argsort(holders, kind="stable")], kind)

    @staticmethod
    def room_for(copies: int) -> "Bins":
        """For the core to write. Only the part that it uses takes memory."""
        start = np.empty(copies + 2, np.int32)
        start[0] = 0
        return Bins(start, np.empty(copies + 1, np.int32), np.empty(copies + 1, np.int32))

    def __len__(self) -> int:
        return len(self.kind)

    def __add__(self, other: "Bins") -> "Bins":
        start = np.append(self.start[:-1], other.start + np.int32(len(self.items)))
        return Bins(start, np.append(self.items, other.items), np.append(self.kind, other.kind))

    def copy(self) -> "Bins":
        return Bins(self.start.copy(), self.items.copy(), self.kind.copy())

    def first(self, count: int) -> "Bins":
        return Bins(self.start[: count + 1], self.items[: self.start[count]], self.kind[:count])

    @property
    def lengths(self) -> Shorts:
        return self.start[1:] - self.start[:-1]

    def holders(self) -> Indices:
        """The bin of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def placed(self, n: int) -> Wholes:
        """How many copies of each of n items the bins hold."""
        return np.bincount(self.items, minlength=n)

    def totals(self, values: NDArray[Any]) -> Reals:
        """Each bin's total of a value that is given for each item."""
        return core.bin_totals(self, np.ascontiguousarray(values, float))

    def chosen(self, bins: Integers) -> "Bins":
        """These bins, in this order."""
        lengths = self.lengths[bins]
        items = np.empty(lengths.sum(), np.int32)
        core.gather_bins(self, np.ascontiguousarray(bins, np.int64), items)
        return Bins.of_lengths(lengths, items, self.kind[bins])

    def entries(self, k: int) -> Shorts:
        """The item of each copy in bin k."""
        return self.items[self.start[k] : self.start[k + 1]]

    def contents(self, k: int) -> Contents:
        return Contents.of_entries(self.entries(k))

    def begins_run(self) -> Mask:
        """The bins that differ from the one before them."""
        return core.new_bins(self)

    def runs(self) -> tuple["Bins", Indices]:
        """The first bin of each run of equal ones, and how long that run is."""
        firsts = np.flatnonzero(self.begins_run())
        return self.chosen(firsts), np.diff(firsts, append=len(self))

    def used(self) -> "Bins":
        """Without the empty ones."""
        lengths = self.lengths
        return self if lengths.all() else self.chosen(np.flatnonzero(lengths))

    def without(self, entries: Integers) -> "Bins":
        return Bins.of_holders(
            np.delete(self.holders(), entries), np.delete(self.items, entries), self.kind
        )

    def with_entries(self, holders: Integers, items: Integers) -> "Bins":
        return Bins.of_holders(
            np.append(self.holders(), holders), np.append(self.items, items), self.kind
        )

    def with_empty(self, kinds: Integers) -> "Bins":
        return self + Bins.of_lengths(np.zeros_like(kinds), self.items[:0], kinds)


NO_BINS = Bins(np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32))
