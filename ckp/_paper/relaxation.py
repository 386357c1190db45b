"""The linear relaxation of a knapsack, for the bounds that are computed in Python."""

import numpy as np

from ckp._base.types import Numbers, Reals, Wholes
from ckp._core import MARGIN
from ckp._engine.outcome import NO_CEILING, NO_FLOOR


def linear_multiplier(profit: Numbers, weight: Numbers, capacity: float) -> float:
    """The break item's profit per unit of weight, or 0 if everything fits."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        efficiency = np.where(profit > 0, profit / weight, 0)
    order = np.argsort(-efficiency)
    filled = np.cumsum(weight[order], dtype=float)
    place = np.searchsorted(filled, max(capacity, 0), side="right")
    return min(float(efficiency[order[place]]), 1e200) if place < len(order) else 0.0


def linear_bound(profit: Numbers, weight: Numbers, capacity: float) -> float:
    """No selection that fits has more profit. The bound holds for any multiplier."""
    multiplier = linear_multiplier(profit, weight, capacity)
    gain = np.maximum(profit - multiplier * weight, 0).sum()
    return float(
        multiplier * capacity + gain + MARGIN * (multiplier * abs(capacity) + np.abs(profit).sum())
    )


def whole_bounds(bounds: Reals) -> Wholes:
    """Rounded down to whole units of profit. NaN, from an overflow, bounds nothing."""
    clipped = np.fmax(np.fmin(np.floor(bounds), NO_CEILING), 2 * NO_FLOOR)
    return np.maximum(clipped.astype(np.int64), NO_FLOOR)
