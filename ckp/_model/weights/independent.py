"""Weights that vary independently of each other."""

import numpy as np

from ckp import _core
from ckp._base.checks import column, frozen
from ckp._base.types import Indices, Numbers, Reals, Wholes
from ckp._base.units import multiples
from ckp._core import Column
from ckp._model.weights.base import Weights


class Independent(Weights):
    """It has a `cov` only if its user gave the variances as a diagonal matrix."""

    def moments(self, x: Numbers) -> tuple[float, float]:
        return independent_moments(self.mean, self.std, x)

    def restricted(self, items: Indices) -> "Independent":
        return Independent(*self._columns(items))

    def _scaled(self, factor: float) -> "Independent":
        cov = None if self.cov is None else frozen(self.cov * factor**2)
        return Independent(*self._columns(slice(None), factor), cov)

    def bundled(self, items: Indices, sizes: Wholes) -> "Independent":
        return Independent(*self._bundled_columns(items, sizes))

    def _bundled_columns(self, items: Indices, sizes: Wholes) -> tuple[Column, Column]:
        whole = self.whole_loads(0)
        mean = multiples((self.mean if whole is None else whole)[items], sizes)
        return column("mean", mean), column("std", self.std[items] * np.sqrt(sizes))


def independent_moments(mean: Reals, std: Reals, x: Numbers) -> tuple[float, float]:
    """The mean and the standard deviation of the total over a mask, or over counts."""
    if x.dtype.kind == "b":
        return _core.moments(mean, std, x)
    with np.errstate(over="ignore"):
        return _core.moments(mean * x, std * np.sqrt(x), x > 0)
