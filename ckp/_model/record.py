"""What a result or a packing keeps of its problem, so that it can describe itself without it.

`recording.py` makes the record, and the summaries and `evaluate` read it.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ckp._base.text import percent
from ckp._base.types import Mask

# A wider deviation does not move the median, so calibration raises lower confidences to this one.
LEAST_CALIBRATED_CONFIDENCE = 0.6

PICKLED_RECORD = "_asked"  # the key of the record in the pickles of every release

_FALSE_ALARMS = 0.01  # the largest share of true claims that may be called contradicted


class ProblemRecord(NamedTuple):
    """It is pickled as a plain tuple, so a new field must come last and have a default."""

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
    fingerprint: tuple[float, ...] = ()  # of the samples
    shrinkage: float = 0.0  # of the correlations, by calibration
    widenings: tuple[float, ...] = ()  # by calibration: of the weights, then of sampled budgets
    scenarios: int = 0  # how many, if the problem is on scenarios

    def chance(self, probability: float) -> str:
        """Writes a probability, and says so if it is only a lower bound."""
        if self.distribution_free and probability < 1:
            return f"at least {percent(probability)}"
        return percent(probability)

    def target(self) -> str:
        """The confidence, as a summary shows it."""
        if self.widenings and self.confidence == LEAST_CALIBRATED_CONFIDENCE:
            return f"samples are planned for at least {percent(self.confidence)}"
        return f"{percent(self.confidence)} asked"

    def contradicted(self, probabilities: Any, shares: Any) -> Mask:
        """Marks the bins whose share of the rows is below their probability by more than chance.

        By Chernoff's bound, a share as low as the one observed has a chance of at most
        exp(−rows × its relative entropy to the claim). One selection counts as one bin.
        """
        claimed, observed = np.asarray(probabilities, float), np.asarray(shares, float)
        short: Mask = observed < claimed
        if self.rows == 0 or not short.any():
            return np.zeros(len(short), bool)
        rows = np.array(self.complete_rows or self.rows)
        with np.errstate(divide="ignore", invalid="ignore"):
            entropy = (1 - observed) * np.log((1 - observed) / (1 - claimed))
            entropy += np.where(observed > 0, observed * np.log(observed / claimed), 0)
            short &= rows * entropy > math.log(len(short) / _FALSE_ALARMS)
        return short

    def remedy(self) -> str:
        """What to do about a probability that the observations contradict."""
        return "rely on the observed share" if self.calibrated else "it is not calibrated"

    def calibration_lines(self) -> list[tuple[str, str]]:
        """What a summary says about calibration."""
        if not self.widenings:
            return []
        return [("calibrated", describe_widenings(self.widenings, has_weights=self.rows > 0))]


def describe_widenings(widenings: Sequence[float], *, has_weights: bool) -> str:
    """The first widening is that of the weights if they have samples, and the rest of budgets."""
    if set(widenings) == {1}:
        return "the deviations needed no widening"
    factors = [f"{widening:.3g}" for widening in widenings]
    if not has_weights:
        return f"deviations of budgets widened {' and '.join(factors)} times"
    text = f"deviations widened {factors[0]} times"
    if len(factors) > 1:
        text += f", and those of budgets {' and '.join(factors[1:])} times"
    return text
