"""What both forms of samples can tell about a selection."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from ckp._base.types import Indices, Numbers, Reals, Wholes

_FINGERPRINT_LENGTH = 8


class Contents(NamedTuple):
    """What one knapsack or bin holds: some distinct items, and how many copies of each."""

    items: Indices
    counts: Wholes

    @staticmethod
    def of(x: Numbers) -> "Contents":
        """From a mask of all the items, or from a count for each."""
        items = x.nonzero()[0]
        return Contents(items, x[items].astype(np.int64))

    @staticmethod
    def of_entries(entries: Numbers) -> "Contents":
        """From the item of each copy."""
        items, counts = np.unique(entries, return_counts=True)
        return Contents(items.astype(np.intp, copy=False), counts.astype(np.int64, copy=False))

    @property
    def has_copies(self) -> bool:
        return bool(self.counts.max(initial=0) > 1)


class HeldOutErrors(NamedTuple):
    """How far the total of some contents lay above its planned mean, in each held-out row.

    Attributes:
        excess: The total less the planned mean.
        hidden_bias: With gaps or copies, a row shows only a part of any error in the planned means.
            This estimates the rest. It is too noisy to use row by row, so calibration averages it
            over all folds. It is zero for complete rows of single copies.
        shared_error: The standard error of the planned mean, as far as copies share it.
        observations: How many stand behind the contents, weighted by the items' variances.
    """

    excess: Reals
    hidden_bias: Reals
    shared_error: float
    observations: float


class Samples(ABC):
    """Observations of every item. They never change, so models and problems share them.

    Attributes:
        mean: Each item's sample mean.
        std: Each item's sample standard deviation, with the divisor m − 1.
        size: How many observations stand behind a typical item.
    """

    mean: Reals
    std: Reals
    size: int

    @abstractmethod
    def totals(self, contents: Contents) -> Reals:
        """Equally likely values of the contents' total, which together are its distribution.

        An entry is NaN if its row shows none of the items.
        """

    @abstractmethod
    def observed_totals(self, contents: Contents) -> Reals | None:
        """Only the totals that need no estimate of a gap or a copy. None if there are none."""

    @abstractmethod
    def share_of_estimates(self, items: Indices) -> float:
        """Of all the means that were estimated, the share that these items rely on."""

    @abstractmethod
    def restricted(self, items: Indices) -> "Samples":
        """The samples of these items alone, in this order."""

    @abstractmethod
    def fold(self, number: int, folds: int) -> "Fold":
        """One of the folds of a cross-validation. It holds out a run of neighbouring entries."""

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """The samples as plain arrays, for pickles."""

    @abstractmethod
    def _pieces(self, rows: slice) -> Iterator[Reals]:
        """Parts that stay as they are when later observations are added, such as these rows."""

    @cached_property
    def fingerprint(self) -> tuple[int, ...]:
        """Checksums of a few observations. A plan keeps them, to know its own samples again."""
        step = 1 + self.size // _FINGERPRINT_LENGTH
        return (*self._checksums(slice(None, None, step)), *self._checksums(slice(-1, None)))

    def overlaps(self, fingerprint: tuple[int, ...]) -> bool:
        """Whether these samples seem to share observations with those of the fingerprint."""
        return not set(fingerprint).isdisjoint(self._checksums(slice(None)))

    def _checksums(self, rows: slice) -> Iterator[int]:
        # Sorting makes a checksum independent of the order of the items.
        return (crc32(np.sort(piece).tobytes()) for piece in self._pieces(rows))


class Fold(ABC):
    """Samples that are split in two: plans are made on `training`, and tested on the rest."""

    training: Samples

    @abstractmethod
    def errors(self, contents: Contents) -> HeldOutErrors:
        """How the contents do on the held-out part, against the means of the training part."""
