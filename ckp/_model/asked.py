"""What a result keeps of its problem, and whether the observations bear out its probability."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ckp._base.text import percent
from ckp._base.types import Indices, Mask, Reals

_FALSE_ALARMS = 0.01  # the most of the plans under a true model that are said to be contradicted


class Asked(NamedTuple):
    """Older pickles lack the fields that have defaults."""

    names: tuple[Hashable, ...] | None
    capacity: float
    confidence: float
    distribution_free: bool
    has_rules: bool = False
    rows: int = 0  # of the samples
    gaps: Mask | None = None  # those of the rows that have a gap, with True for each
    calibrated: bool = False

    def chance(self, probability: float) -> str:
        return "at least " * (self.distribution_free and probability < 1) + percent(probability)

    def contradicted(self, claimed: Reals, observed: Reals, items: Indices, start: Indices) -> Mask:
        """The bins that fit in fewer rows than claimed, by more than chance.

        Bin k holds the `items` from `start[k]` on. By Chernoff's bound, a share as low as the one
        observed has a chance of at most exp(−rows × its relative entropy to the claim).
        """
        short: Mask = observed < claimed
        if self.rows == 0 or not short.any():
            return np.zeros(len(short), bool)
        rows = np.full(len(short), self.rows)
        if self.gaps is not None:
            rows -= np.logical_or.reduceat(self.gaps[:, items], start, axis=1).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            entropy = (1 - observed) * np.log((1 - observed) / (1 - claimed))
            entropy += np.where(observed > 0, observed * np.log(observed / claimed), 0)
            short &= rows * entropy > math.log(len(short) / _FALSE_ALARMS)
        return short

    def remedy(self, observed: float, call: str) -> str:
        """For a contradicted probability. Calibration secures the confidence, and no more."""
        if observed >= self.confidence:
            return f"the {percent(self.confidence)} asked is met, but rely on the observed share"
        if self.calibrated or self.confidence <= 0.5:
            return "rely on the observed share"
        return f"use --calibrate, or {call}"
