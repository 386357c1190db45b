"""The tolerance of "fits", which only this module knows. The weight models and budgets use it.

A real load may exceed its capacity by the share FITS, so that 0.1 + 0.2 fits in 0.3. The share is
relative, so changing units changes nothing. csrc/ckp.h orders it among the core's own tolerances.
"""

import math
from typing import Any, overload

import numpy as np

from ckp._base.types import Mask, Numbers
from ckp._bridge.core import FITS

# A load that equals the capacity can give a probability this far below the confidence.
PROBABILITY_ROUNDING = 1e-9

# Below this capacity the tolerance is less than 1, so it admits no further whole load.
LARGEST_EXACT_CAPACITY = 1 / FITS


@overload
def fits(load: float, capacity: float, tolerance: float = FITS) -> bool: ...
@overload
def fits(load: Numbers, capacity: Numbers | float, tolerance: float = FITS) -> Mask: ...
def fits(load: Any, capacity: Any, tolerance: float = FITS) -> Any:
    """Whether each load is within its capacity, but for rounding. An `int` has no rounding."""
    if isinstance(load, int):
        return load <= capacity
    return load - capacity <= capacity * tolerance


def largest_load(capacity: float) -> float:
    """The largest real load that fits."""
    return capacity * (1 + FITS)


def allowance(limit: Any) -> Any:
    """By how much a real total may exceed this limit, or each of these, and still fit."""
    return FITS * abs(limit)


def is_confident(probability: float, confidence: float) -> bool:
    """Whether the probability reaches the confidence, but for rounding."""
    return probability >= confidence - PROBABILITY_ROUNDING


def least_count(confidence: float, rows: int) -> int:
    """The fewest of so many rows whose share reaches the confidence, but for rounding."""
    return math.ceil(rows * (confidence - PROBABILITY_ROUNDING))


def least_limit(totals: Numbers, confidence: float) -> float:
    """The least limit that the confidence's share of the totals stays within. It is one of them."""
    rank = max(least_count(confidence, len(totals)) - 1, 0)
    limit: float = np.partition(totals, rank).item(rank)
    return limit
