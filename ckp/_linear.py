"""The linear relaxation of a knapsack, for the bounds that are computed in Python."""

import numpy as np

from ckp._search import NO_CEILING, NO_FLOOR
from ckp._types import Numbers, Reals, Wholes

MARGIN = 2e-12
"""Added to a bound, relative to the terms in it. It covers rounding, in sums and in loads."""


def linear_price(profit: Numbers, weight: Numbers, capacity: float) -> float:
    """The break item's profit per unit of weight, or 0 if everything fits."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        efficiency = np.where(profit > 0, profit / weight, 0)
    order = np.argsort(-efficiency)
    filled = np.cumsum(weight[order], dtype=float)
    place = np.searchsorted(filled, max(capacity, 0), side="right")
    return min(float(efficiency[order[place]]), 1e200) if place < len(order) else 0.0


def linear_bound(profit: Numbers, weight: Numbers, capacity: float) -> float:
    """No selection that fits has more profit. It is Lagrangian, so any price would be valid."""
    price = linear_price(profit, weight, capacity)
    gain = np.maximum(profit - price * weight, 0).sum()
    return float(price * capacity + gain + MARGIN * (price * abs(capacity) + np.abs(profit).sum()))


def whole_bounds(bounds: Reals) -> Wholes:
    """Rounded down to whole units of profit. NaN, from an overflow, bounds nothing."""
    clipped = np.fmax(np.fmin(np.floor(bounds), NO_CEILING), 2 * NO_FLOOR)
    return np.maximum(clipped.astype(np.int64), NO_FLOOR)
