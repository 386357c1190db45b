"""The room that `pack`'s spacing takes in a bin. It lies between neighbours, so k items use k − 1.

Packing's report, its calibration and the plot all count it by these functions.
"""

from typing import Any

from ckp._model.fits import allowance


def total_spacing(spacing: float, items: Any) -> Any:
    """Returns the spacing in a bin of so many items, or in each of several such bins."""
    return spacing * (items - 1)


def room_for_weights(capacity: Any, spacing: float, items: Any) -> Any:
    """Returns what the spacing leaves of the capacity of a bin, or of each of several.

    Weights fit in that if they fit with the spacing in the capacity. So the part of the allowance
    for rounding that the subtraction would lose is added back.
    """
    if not spacing:
        return capacity
    taken = total_spacing(float(spacing), items)
    return capacity - taken + allowance(taken)
