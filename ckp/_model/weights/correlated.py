"""Weights that move together, so that the deviation of a total is √(x'Sx) for a covariance S.

A `Problem` gets this model from `cov`, or from samples by way of `estimated.py`.
"""

from typing import Any

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import Indices, Numbers, Reals, Wholes
from ckp._bridge import core
from ckp._bridge.core import SurveyedArray
from ckp._model.selections import Selections
from ckp._model.weights.base import Weights
from ckp._model.weights.covariance import Covariance, analyse
from ckp._model.weights.independent import Independent


class Correlated(Weights):
    covariance: Covariance

    def __init__(self, mean: SurveyedArray, std: SurveyedArray, covariance: Covariance) -> None:
        super().__init__(mean, std, covariance.matrix)
        self.covariance = covariance

    def moments(self, x: Numbers) -> tuple[float, float]:
        taken = x.astype(bool, copy=False)  # no count is above 1
        return core.total(self.mean, taken), core.deviation(self.covariance, taken)

    def moments_of_many(self, selections: Selections) -> tuple[Reals, Reals]:
        deviations = np.empty(len(selections))
        for k in range(len(selections)):
            items = selections.entries(k).astype(np.intp)
            own = self.covariance.restricted(items)
            deviations[k] = core.deviation(own, np.ones(len(items), bool))
        return selections.totals(self.mean), deviations

    def restricted(self, items: Indices) -> "Correlated":
        return Correlated(*self._columns(items), self.covariance.restricted(items))

    def _scaled(self, factor: float) -> "Correlated":
        return Correlated(*self._columns(slice(None), factor), self.covariance.scaled(factor))

    def bundled(self, items: Indices, sizes: Wholes) -> "Correlated":
        """Correlated weights have one copy at most, so every size is 1."""
        return self.restricted(items)

    def state(self) -> dict[str, Any]:
        _, factor, diagonal = self.covariance
        return super().state() | {"factor": factor, "diagonal": diagonal}


def from_matrix(mean: SurveyedArray, matrix: Reals) -> Weights:
    """Builds the model for a symmetric covariance matrix. A diagonal one gives `Independent`."""
    covariance = analyse(frozen(matrix))
    std = column("std", np.sqrt(np.maximum(matrix.diagonal(), 0)))
    if covariance is None:
        return Independent(mean, std, matrix)
    return Correlated(mean, std, covariance)
