"""The one definition of "fits", for the capacity, for budgets and for observed totals."""

from typing import Any, overload

from ckp._base.types import Mask, Numbers
from ckp._core import FITS

# A load that equals the capacity can give a probability this far below the confidence.
PROBABILITY_ROUNDING = 1e-9


@overload
def fits(load: float, capacity: float, tolerance: float = FITS) -> bool: ...
@overload
def fits(load: Numbers, capacity: Numbers | float, tolerance: float = FITS) -> Mask: ...
def fits(load: Any, capacity: Any, tolerance: float = FITS) -> Any:
    """Whether each load is within its capacity, but for rounding. A whole load has no rounding."""
    if isinstance(load, int):
        return load <= capacity
    return load - capacity <= capacity * tolerance


def is_confident(probability: float, confidence: float) -> bool:
    """Whether the probability reaches the confidence, but for rounding."""
    return probability >= confidence - PROBABILITY_ROUNDING
