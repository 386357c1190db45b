"""Dantzig's bound, from the continuous knapsack, for `bounds.py` and `lagrangian.py`."""

import numpy as np

from ckp._base.types import Numbers, Reals
from ckp._bridge.core import MARGIN


def critical_multiplier(profit: Numbers, weight: Numbers, capacity: float) -> float:
    """Returns the break item's profit per unit of weight, or 0 if all that earns fits.

    The break item is the first that does not fit, when items are taken by falling efficiency.
    """
    efficiency = profit / np.maximum(weight, 1e-200)
    order = efficiency.argsort()[::-1]
    filled = np.add.accumulate(weight[order], dtype=float)
    break_place = filled.searchsorted(max(capacity, 0), "right")
    if break_place == len(order):
        return 0.0
    return max(efficiency.item(order[break_place]), 0.0)


def lagrangian_bound(profit: Reals, weight: Reals, capacity: float, multiplier: float) -> float:
    """Returns an upper bound on the profit of any selection that fits. Nothing may be negative.

    It holds for any multiplier of the capacity. For the critical one it is Dantzig's bound.
    """
    gain = np.maximum(profit - multiplier * weight, 0.0)
    rounding = MARGIN * (multiplier * capacity + np.add.reduce(profit))
    return float(multiplier * capacity + np.add.reduce(gain) + rounding)
