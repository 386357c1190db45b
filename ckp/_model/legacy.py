"""Opens the pickles of version 0.1.0, which name private modules and hold private fields."""

import sys
from types import ModuleType
from typing import Any

from ckp._model.distributions import stated_safety

_MODULES = (
    "batch covariance evaluate exact frontier generate intervals jump knapsack problem result "
    "robust"
)


class _Fields:
    """Stands in for a private named tuple, and unpickles as a plain tuple of its fields."""

    def __new__(cls, *fields: Any) -> Any:
        return fields


def register_old_modules(public: dict[str, Any]) -> None:
    """Lets pickle find each class and function under the module that used to define it."""
    module = ModuleType(__name__)
    vars(module).update(public, Asked=_Fields, Covariance=_Fields, Step=_Fields)
    sys.modules.update({f"ckp._{name}": module for name in _MODULES.split()})


def problem_state(old: dict[str, Any]) -> dict[str, Any]:
    """The state of a `Problem` as it is pickled today."""
    mean = old.get("_whole_mean")
    weights = {
        "mean": old["mean"] if mean is None else mean,
        "std": old["std"],
        "cov": old.get("cov"),
    }
    if old.get("_samples") is not None:
        weights |= {"table": old["_samples"], "shrinkage": 0.0, "widening": 1.0}
    if old.get("_bounds") is not None:
        weights = dict(zip(("low", "high"), old["_bounds"], strict=True))
    elif old.get("_covariance") is not None:
        data, is_factor, diagonal = old["_covariance"]
        weights |= {"factor": data if is_factor else None, "diagonal": diagonal}
    kept = {
        key: old.get(key) for key in ("profit", "capacity", "distribution", "names", "required")
    }
    return {
        **kept,
        **stated_safety(old["distribution"], old["confidence"], old["z"]),
        "weights": weights,
    }
