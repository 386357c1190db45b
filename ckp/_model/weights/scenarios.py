"""Weights that are given by equally likely scenarios, with no assumption about their shape.

This is the model of sample average approximation. A load is a quantile of the scenarios' totals,
and a probability is a share of them. `Problem.from_scenarios` builds it.
"""

from typing import Any, NoReturn

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Indices, Numbers, Reals, Wholes
from ckp._model.distributions import Safety
from ckp._model.fits import least_limit
from ckp._model.samples import SampleTable
from ckp._model.samples.scenarios import ScenarioResource, totals_by_scenario
from ckp._model.selections import Selections
from ckp._model.weights.base import Weights

NO_COPIES = (
    "scenarios cannot have copies, because they do not say how two copies vary together; "
    "give each copy a column of its own"
)


class Scenarios(Weights):
    """The table is the distribution itself, and no estimate of one. So `samples` is None."""

    distributions = ("scenarios",)
    is_scenarios = True

    def __init__(self, table: SampleTable) -> None:
        # `Problem` refuses a negative value, and says where it is.
        super().__init__(column("mean", table.mean, signed=True), column("std", table.std))
        self.table = table

    def load_and_probability(
        self, x: Numbers, capacity: float, safety: Safety
    ) -> tuple[float, float]:
        totals = totals_by_scenario(self.table, x)
        load = least_limit(totals, safety.confidence)
        return load, float(ScenarioResource(self.table, capacity).admits(totals).mean())

    def moments(self, x: Numbers) -> tuple[float, float]:
        totals = x @ self.table.columns
        return float(totals.mean()), float(totals.std())

    def moments_of_many(self, selections: Selections) -> tuple[Reals, Reals]:
        totals = np.add.reduceat(self.table.columns[selections.items], selections.start[:-1])
        return totals.mean(axis=1), totals.std(axis=1)

    def restricted(self, items: Indices) -> "Scenarios":
        return Scenarios(self.table.restricted(items))

    def bundled(self, items: Indices, sizes: Wholes) -> NoReturn:
        raise ValueError(NO_COPIES)

    def _scaled(self, factor: float) -> NoReturn:
        raise ValueError("scenarios are calibrated by their confidence, and cannot be widened")

    def arguments(self, z: float) -> dict[str, Any]:
        return self.state()

    def state(self) -> dict[str, Any]:
        return {"scenarios": self.table.columns.T}
