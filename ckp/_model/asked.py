"""What a result keeps of its problem, and whether the observations bear out its probability."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ckp._base.text import percent
from ckp._base.types import Mask, Reals

_FALSE_ALARMS = 0.01  # the most of the plans under a true model that are said to be contradicted


class Asked(NamedTuple):
    """Older pickles lack the fields that have defaults."""

    names: tuple[Hashable, ...] | None
    capacity: float
    confidence: float
    distribution_free: bool
    has_rules: bool = False
    rows: int = 0  # of the samples
    complete_rows: tuple[int, ...] = ()  # for the selection or each bin, if any row has a gap
    calibrated: bool = False
    profit_confidence: float | None = None  # None if the profits are certain
    budgets: tuple[str, ...] = ()  # the names of the uncertain ones

    def chance(self, probability: float) -> str:
        return "at least " * (self.distribution_free and probability < 1) + percent(probability)

    def contradicted(self, claimed: Reals, observed: Reals) -> Mask:
        """The bins that fit in fewer rows than claimed, by more than chance.

        By Chernoff's bound, a share as low as the one observed has a chance of at most
        exp(−rows × its relative entropy to the claim).
        """
        short: Mask = observed < claimed
        if self.rows == 0 or not short.any():
            return np.zeros(len(short), bool)
        rows = np.array(self.complete_rows or self.rows)
        with np.errstate(divide="ignore", invalid="ignore"):
            entropy = (1 - observed) * np.log((1 - observed) / (1 - claimed))
            entropy += np.where(observed > 0, observed * np.log(observed / claimed), 0)
            short &= rows * entropy > math.log(len(short) / _FALSE_ALARMS)
        return short

    def remedy(self, observed: float, call: str) -> str:
        """For a contradicted probability. Calibration secures the confidence, and no more."""
        if observed >= self.confidence:
            return f"the {percent(self.confidence)} asked is met, but rely on the observed share"
        if self.calibrated or not 0.5 < self.confidence < 1:
            return "rely on the observed share"
        if self.rows < (needed := rows_to_calibrate(self.confidence)):
            return f"rely on the observed share, as calibration needs {needed:,} rows"
        return f"use --calibrate, or {call}"


def rows_to_calibrate(confidence: float) -> int:
    """With fewer, no quantile of the rows is that confidence's."""
    return max(math.ceil(1 / (1 - confidence) - 1e-9), 4)
