"""Independent weights of which only a range is known."""

import math
from typing import Any

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import Indices, Mask, Reals
from ckp._model.weights.base import Weights
from ckp._model.weights.independent import Independent


class Bounded(Independent):
    """Each mean is the middle of its range. `std` is half the range, as Hoeffding's bound needs."""

    distributions = ("bounded",)

    def __init__(self, low: Reals, high: Reals) -> None:
        half = (high - low) / 2
        super().__init__(column("mean", low + half), column("std", half))
        self.low, self.high = frozen(low), frozen(high)
        self._upper_ends = _UpperEnds(column("high", high), column("std", np.zeros(len(high))))

    def alternatives(self, z: float) -> tuple[Weights, ...]:
        """A selection whose upper ends fit is safe, whatever Hoeffding's inequality says of it."""
        return (self,) if self.certain or z == 0 else (self, self._upper_ends)

    def restricted(self, items: Indices) -> "Bounded":
        return Bounded(self.low[items], self.high[items])

    def draw(self, x: Mask, draws: int, rng: np.random.Generator) -> Reals:
        totals = np.zeros(draws)
        for low, high in zip(self.low[x], self.high[x], strict=True):
            totals += rng.uniform(low, high, draws)
        return totals

    def drawn_moments(self, x: Mask) -> tuple[float, float]:
        mean, half_range = self.moments(x)
        return mean, half_range / math.sqrt(3)

    def arguments(self, z: float) -> dict[str, Any]:
        return self.state()

    def state(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high}


class _UpperEnds(Independent):
    """Every weight at its highest. Like the other alternative, its loads are real numbers."""

    def whole_loads(self, z: float) -> None:
        return None
