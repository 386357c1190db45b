"""Weights that vary independently, so that the variance of a total is the sum of the variances.

A `Problem` gets this model from `std`, and uncertain budgets use the same sums.
"""

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import BOOL, Indices, Numbers, Reals, Wholes
from ckp._base.units import multiples
from ckp._bridge import core
from ckp._bridge.core import SurveyedArray
from ckp._model.selections import Selections
from ckp._model.weights.base import Weights


class Independent(Weights):
    """Independent weights. They have a `cov` only if the user gave a diagonal matrix."""

    def moments(self, x: Numbers) -> tuple[float, float]:
        if x.dtype is BOOL:  # fast path, for the answer of a small solve
            return core.moments(self.mean, self.std, x)
        return independent_moments(self.mean, self.std, x)

    def moments_of_many(self, selections: Selections) -> tuple[Reals, Reals]:
        return independent_moments_of_many(self.mean, self.std, selections)

    def restricted(self, items: Indices) -> "Independent":
        return Independent(*self._columns(items))

    def _scaled(self, factor: float) -> "Independent":
        cov = None if self.cov is None else frozen(self.cov * factor**2)
        return Independent(*self._columns(slice(None), factor), cov)

    def bundled(self, items: Indices, sizes: Wholes) -> "Independent":
        return Independent(*self._bundled_columns(items, sizes))

    def _bundled_columns(
        self, items: Indices, sizes: Wholes
    ) -> tuple[SurveyedArray, SurveyedArray]:
        """Returns the mean and the deviation of each bundle. Whole means stay exact."""
        whole = self.whole_loads(0)
        mean = multiples((self.mean if whole is None else whole)[items], sizes)
        return column("mean", mean), column("std", self.std[items] * np.sqrt(sizes))


class CertainReals(Independent):
    """Certain weights whose loads count as real numbers, even if they happen to be whole."""

    def __init__(self, weights: Reals) -> None:
        super().__init__(column("mean", weights), column("std", np.zeros(len(weights))))

    def whole_loads(self, z: float) -> None:
        return None


def independent_moments(mean: Reals, std: Reals, x: Numbers) -> tuple[float, float]:
    """The mean and the standard deviation of the total over a mask, or over counts."""
    if x.dtype.kind == "b":
        return core.moments(mean, std, x)
    with np.errstate(over="ignore"):
        return core.moments(mean * x, std * np.sqrt(x), x > 0)


def independent_moments_of_many(
    mean: Reals, std: Reals, selections: Selections
) -> tuple[Reals, Reals]:
    """The mean and the standard deviation of each selection's total."""
    means, positive = selections.totals(mean), std[std > 0]
    if len(positive) == 0:
        return means, np.zeros(len(selections))
    if positive.min() > 1e-150 and positive.max() < 1e150:
        return means, np.sqrt(selections.totals(np.square(std)))
    # The squares would underflow or overflow, which the slower `hypot` avoids.
    return means, np.hypot.reduceat(std[selections.items], selections.start[:-1])
