"""The weight models. A problem holds one, and asks it whatever depends on how the weights vary."""

from typing import Any

from ckp._base.checks import column
from ckp._model.weights.base import Weights
from ckp._model.weights.bounded import Bounded
from ckp._model.weights.correlated import Correlated
from ckp._model.weights.covariance import Covariance
from ckp._model.weights.independent import Independent

__all__ = ["Bounded", "Correlated", "Independent", "Weights", "restored"]


def restored(state: dict[str, Any]) -> Weights:
    """The model whose `state()` this is."""
    if "low" in state:
        return Bounded(state["low"], state["high"])
    mean, std = column("mean", state["mean"]), column("std", state["std"])
    if "diagonal" not in state:
        return Independent(mean, std, state["samples"], state["cov"])
    covariance = Covariance(state["cov"], state["factor"], state["diagonal"])
    return Correlated(mean, std, covariance, state["samples"])
