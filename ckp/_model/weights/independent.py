"""Weights that vary independently of each other."""

import numpy as np

from ckp import _core
from ckp._base.checks import column
from ckp._base.types import Indices, Numbers, Reals, Wholes
from ckp._base.units import multiples
from ckp._core import Column
from ckp._model.weights.base import Observations, Weights


class Independent(Weights):
    """`cov` is for users who gave their variances as a diagonal matrix, and expect it back."""

    def __init__(
        self,
        mean: Column,
        std: Column,
        observations: Observations | None = None,
        cov: Reals | None = None,
    ) -> None:
        super().__init__(mean, std, observations)
        self.cov = cov

    def moments(self, x: Numbers) -> tuple[float, float]:
        if x.dtype.kind != "b":
            with np.errstate(over="ignore"):
                return _core.total(self.mean * x, x > 0), _core.norm(self.std * np.sqrt(x), x > 0)
        return _core.total(self.mean, x), _core.norm(self.std, x)

    def restricted(self, items: Indices) -> "Independent":
        return Independent(*self._restricted_columns(items))

    def bundled(self, items: Indices, sizes: Wholes) -> "Independent":
        return Independent(*self._bundled_columns(items, sizes))

    def _bundled_columns(self, items: Indices, sizes: Wholes) -> tuple[Column, Column]:
        whole = self.whole_loads(0)
        mean = multiples((self.mean if whole is None else whole)[items], sizes)
        return column("mean", mean), column("std", self.std[items] * np.sqrt(sizes))
