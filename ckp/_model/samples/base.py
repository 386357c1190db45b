"""What both forms of samples can tell about a selection.

Calibration and `sampled_chances.py` use them through this interface.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ckp._base.types import Indices, Numbers, Reals, Wholes

_FINGERPRINT_LENGTH = 8
_SAME_SIGNATURE = 3e-5  # relative, so that a trip through a rounded file does not hide a match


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
        hidden_bias: With gaps or copies, `excess` shows only a part of any error in the planned
            means. The average of this array over all folds estimates the rest. A single entry is
            too noisy to mean anything. It is zero for complete rows of single copies.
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
    def _lasting_parts(self) -> Reals:
        """Returns a column for each part that stays as it is when more is observed."""

    @property
    def cautious_std(self) -> Reals:
        """The deviations that calibration widens. No widening could act on one of zero."""
        return self.std

    @cached_property
    def fingerprint(self) -> tuple[float, ...]:
        """The signatures of a few observations. A plan keeps them, to know its samples again."""
        parts = self._lasting_parts()
        count = parts.shape[1]
        chosen = [*range(0, count, 1 + count // _FINGERPRINT_LENGTH), count - 1] if count else []
        return tuple(_signatures(parts[:, chosen]).ravel().tolist())

    def overlaps(self, fingerprint: tuple[float, ...]) -> bool:
        """Whether these samples seem to share an observation with those of the fingerprint."""
        theirs, ours = np.reshape(fingerprint, (-1, 1, 3)), _signatures(self._lasting_parts())
        return bool(np.isclose(theirs, ours, rtol=_SAME_SIGNATURE, atol=0).all(axis=2).any())


def _signatures(columns: Reals) -> Reals:
    """Returns the sum, the norm and the maximum of each column, whatever the order within it."""
    values = np.nan_to_num(columns)
    norms = np.sqrt(np.einsum("ij,ij->j", values, values))
    return np.column_stack([values.sum(axis=0), norms, values.max(axis=0, initial=0)])


class Fold(ABC):
    """Samples that are split in two: plans are made on `training`, and tested on the rest."""

    training: Samples

    @abstractmethod
    def errors(self, contents: Contents) -> HeldOutErrors:
        """How the contents do on the held-out part, against the means of the training part."""
