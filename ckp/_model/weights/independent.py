"""Weights that vary independently of each other."""

from ckp import _core
from ckp._base.types import Indices, Mask, Reals
from ckp._core import Column
from ckp._model.weights.base import Weights


class Independent(Weights):
    """`cov` is for users who gave their variances as a diagonal matrix, and expect it back."""

    def __init__(
        self, mean: Column, std: Column, samples: Reals | None = None, cov: Reals | None = None
    ) -> None:
        super().__init__(mean, std, samples)
        self.cov = cov

    def moments(self, x: Mask) -> tuple[float, float]:
        return _core.total(self.mean, x), _core.norm(self.std, x)

    def restricted(self, items: Indices) -> "Independent":
        return Independent(*self._restricted_columns(items))
