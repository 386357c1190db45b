"""A list of bins, in the flat form that the core reads and writes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Wholes


@dataclass(frozen=True)
class Bins:
    """Bin k holds `items[start[k]:start[k + 1]]`, with an entry for each copy. None is empty."""

    start: NDArray[np.integer[Any]]
    items: NDArray[np.integer[Any]]

    @staticmethod
    def of_lengths(lengths: NDArray[np.integer[Any]], items: NDArray[np.integer[Any]]) -> "Bins":
        return Bins(np.append(0, lengths[lengths > 0].cumsum()), items)

    def __len__(self) -> int:
        return len(self.start) - 1

    def __add__(self, other: "Bins") -> "Bins":
        start = np.append(self.start[:-1], other.start + len(self.items))
        return Bins(start, np.append(self.items, other.items))

    @property
    def lengths(self) -> NDArray[np.integer[Any]]:
        return np.diff(self.start)

    def holders(self) -> Indices:
        """The bin of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def totals(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each bin's total of a value that is given for each item."""
        totals: NDArray[Any] = np.add.reduceat(values[self.items], self.start[:-1])
        return totals

    def chosen(self, bins: Indices) -> "Bins":
        """These bins, in this order. One may be named several times."""
        lengths = self.lengths[bins]
        shift = np.repeat(self.start[bins] - (lengths.cumsum() - lengths), lengths)
        return Bins.of_lengths(lengths, self.items[shift + np.arange(len(shift))])

    def within(self, copies: Wholes) -> "Bins":
        """The bins without the last entries of any item that they hold too often."""
        by_item = np.argsort(self.items, kind="stable")
        ranked = self.items[by_item]
        kept = np.empty(len(ranked), bool)
        kept[by_item] = np.arange(len(ranked)) - np.searchsorted(ranked, ranked) < copies[ranked]
        return Bins.of_lengths(np.bincount(self.holders()[kept]), self.items[kept])


NO_BINS = Bins(np.zeros(1, np.intp), np.zeros(0, np.intp))
