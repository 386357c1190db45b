"""Independent weights of which only a range is known, as `Problem.from_bounds` takes them.

There are two safe approximations: Hoeffding's inequality, and the sum of the upper ends.
"""

import math
from typing import Any

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import Indices, Numbers, Reals, Wholes
from ckp._bridge.core import SurveyedArray
from ckp._model.distributions import Safety
from ckp._model.weights.base import Weights
from ckp._model.weights.independent import CertainReals, Independent

# This many of the widest weights are drawn one by one, and the others as one normal total. None of
# those has over 1/100 of the variance of the widest together. So the fourth cumulant that their
# normal total leaves out is at most 0.003 in standard units.
_DRAWN_SINGLY = 100


class Hoeffding(Independent):
    """Each mean is the middle of its range. `std` is half the range, as Hoeffding's bound needs."""

    distributions = ("bounded",)

    def __init__(self, mean: SurveyedArray, half_range: SurveyedArray, high: Reals) -> None:
        super().__init__(mean, half_range)
        self.high = frozen(high)
        self._upper_ends = CertainReals(high)  # whose loads count as real, as Hoeffding's do

    def safe_approximations(self, z: float) -> tuple[Weights, ...]:
        """A selection whose upper ends fit is safe, whatever Hoeffding's inequality says of it."""
        return (self,) if self.certain or z == 0 else (self, self._upper_ends)

    def load_and_probability(
        self, x: Numbers, capacity: float, safety: Safety
    ) -> tuple[float, float]:
        """Takes the lower load and the higher chance of the safe approximations."""
        load, chance = super().load_and_probability(x, capacity, safety)
        for other in self.safe_approximations(safety.z)[1:]:
            other_load, other_chance = other.load_and_probability(x, capacity, safety)
            load, chance = min(load, other_load), max(chance, other_chance)
        return load, chance

    def bundled(self, items: Indices, sizes: Wholes) -> "Hoeffding":
        """The copies in a bundle partly cancel out, which its range alone would not tell."""
        return Hoeffding(*self._bundled_columns(items, sizes), self.high[items] * sizes)


class Bounded(Hoeffding):
    """Weights between `low` and `high`. Only `simulate` assumes more, namely a uniform weight."""

    def __init__(self, low: Reals, high: Reals) -> None:
        half = (high - low) / 2
        super().__init__(column("mean", low + half), column("std", half), high)
        self.low = frozen(low)

    def restricted(self, items: Indices) -> "Bounded":
        return Bounded(self.low[items], self.high[items])

    def draw(self, x: Numbers, draws: int, rng: "np.random.Generator") -> Reals:
        """Draws totals of uniform weights: the widest one by one, and all the others as one normal.

        That moves a probability by under 1e-4, which is far less than the noise of the draws.
        """
        widest_first = np.argsort(-self.std, kind="stable")
        so_far = np.minimum(x[widest_first], _DRAWN_SINGLY).cumsum()
        singly = np.zeros(len(x), np.int64)
        singly[widest_first] = np.diff(np.minimum(so_far, _DRAWN_SINGLY), prepend=0)
        others = x - singly
        totals = super().draw(others, draws, rng) if others.any() else np.zeros(draws)
        for j in np.repeat(np.arange(len(x)), singly):
            totals += rng.uniform(self.low[j], self.high[j], draws)
        return totals

    def drawn_moments(self, x: Numbers) -> tuple[float, float]:
        """A uniform weight has the deviation half_range / √3."""
        mean, half_range = self.moments(x)
        return mean, half_range / math.sqrt(3)

    def arguments(self, z: float) -> dict[str, Any]:
        return self.state()

    def state(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high}
