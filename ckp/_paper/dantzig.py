"""The linear relaxation of a knapsack, for the bounds that are computed in Python."""

import numpy as np

from ckp._base.types import Numbers
from ckp._bridge.core import MARGIN


def linear_multiplier(profit: Numbers, weight: Numbers, capacity: float) -> float:
    """The break item's profit per unit of weight, or 0 if everything fits."""
    efficiency = profit / np.maximum(weight, 1e-200)
    order = (-efficiency).argsort()
    place = weight[order].cumsum(dtype=float).searchsorted(max(capacity, 0), "right")
    return max(efficiency.item(order[place]), 0.0) if place < len(order) else 0.0


def linear_bound(profit: Numbers, weight: Numbers, capacity: float) -> float:
    """No selection that fits has more profit. The bound holds for any multiplier."""
    multiplier = linear_multiplier(profit, weight, capacity)
    gain = np.maximum(profit - multiplier * weight, 0).sum()
    return float(
        multiplier * capacity + gain + MARGIN * (multiplier * abs(capacity) + np.abs(profit).sum())
    )
