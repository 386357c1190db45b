"""The weight models. A problem holds one, and asks it whatever depends on how the weights vary.

`base.py` says what a model answers. The models are `independent.py`, `correlated.py` with its
`covariance.py`, `bounded.py` and `scenarios.py`, and `estimated.py` fits one to samples. This file
builds a model from the arguments of a `Problem`, or from a pickle.
"""

from typing import Any

import numpy as np

from ckp._base.checks import array_of, column, for_each, frozen, refuse_non_numbers, whole_counts
from ckp._base.types import Numbers
from ckp._model.samples import Logs, SampleTable
from ckp._model.weights.base import Calibration, Weights
from ckp._model.weights.bounded import Bounded
from ckp._model.weights.correlated import Correlated, from_matrix
from ckp._model.weights.covariance import Covariance, check_matrix_size, symmetric_matrix
from ckp._model.weights.independent import Independent
from ckp._model.weights.scenarios import NO_COPIES, Scenarios

__all__ = [
    "Bounded",
    "Calibration",
    "Correlated",
    "Independent",
    "Scenarios",
    "Weights",
    "checked_copies",
    "restored",
    "weight_model",
]

_ARRAY = np.ndarray


def weight_model(mean: Any, std: Any, cov: Any, n: int) -> Weights:
    """The model that these arguments of a `Problem` with n items describe."""
    if std is not None:
        if cov is not None:
            raise ValueError("give std or cov, not both")
        # Fast path: an array needs no test of whether it is one number for all items.
        spread = std if type(std) is _ARRAY and std.ndim else for_each(std, n)
        return Independent(column("mean", mean, n), column("std", spread, n))
    if cov is not None:
        if hasattr(type(cov), "toarray"):  # a sparse matrix
            check_matrix_size(max(n, *cov.shape))
            cov = cov.toarray()
        return from_matrix(column("mean", mean, n), symmetric_matrix(cov, n))
    if not isinstance(mean, Weights):
        raise ValueError("give std or cov")
    if len(mean.mean) != n:
        raise ValueError(f"profit has {n} entries, but there are {len(mean.mean)} items")
    return mean


def checked_copies(given: Any, weights: Weights) -> Numbers:
    """Checks the argument `copies`, and returns a count for each item, as floats if any is inf."""
    if weights.is_scenarios:
        raise ValueError(NO_COPIES)
    n = len(weights.mean)
    values = array_of("copies", for_each(given, n))
    refuse_non_numbers("copies", values)
    unlimited = values == np.inf
    copies: Numbers = whole_counts("copies", np.where(unlimited, 0, values), n)
    if unlimited.any():
        copies = np.where(unlimited, np.inf, copies)
    if weights.covariance is not None and (copies > 1).any():
        raise ValueError(
            "correlated weights cannot have copies, because copies vary independently; list each "
            "copy as an item of its own, or use independent weights (correlated=False for samples)"
        )
    return frozen(copies)


def restored(state: dict[str, Any]) -> Weights:
    """Builds a model again from its `state()`."""
    state = {name: _aligned(value) for name, value in state.items()}
    if "scenarios" in state:
        return Scenarios(SampleTable.of_rows(state["scenarios"]))
    if "low" in state:
        return Bounded(state["low"], state["high"])
    mean, std = column("mean", state["mean"]), column("std", state["std"])
    model: Weights
    if "diagonal" in state:
        model = Correlated(mean, std, Covariance(state["cov"], state["factor"], state["diagonal"]))
    else:
        model = Independent(mean, std, state["cov"])
    if "table" in state:
        model.samples = SampleTable.of_rows(state["table"])
    elif "logs" in state:
        model.samples = Logs(state["logs"], state["kind"])
    if state.get("calibration"):
        model.calibration = Calibration(*state["calibration"])
    return model


def _aligned(value: Any) -> Any:
    """Makes an unpickled array read-only and aligned for the core, which Dask does not ensure."""
    if isinstance(value, np.ndarray):
        return frozen(np.require(value, requirements=["C", "A"]))
    return value
