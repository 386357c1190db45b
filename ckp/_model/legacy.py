"""Migrates the pickles of earlier releases, which must open in every later one.

`Problem.__setstate__` calls this. Results migrate themselves.
`_base/old_modules.py` stands in for the modules that old pickles name.
"""

from typing import Any

from ckp._model.distributions import stated_safety


def problem_state(state: dict[str, Any]) -> dict[str, Any]:
    """A copy of the state of a `Problem` from any release, as it is pickled today."""
    if "weights" not in state:
        return _problem_state_from_fields(state)
    weights = dict(state["weights"])
    if "widening" in weights:  # 0.2.0 and 0.3.0 wrote (0, 1) for samples that were not calibrated
        calibration = weights.pop("shrinkage"), weights.pop("widening")
        weights["calibration"] = None if calibration == (0, 1) else calibration
    return state | {"weights": weights}


def _problem_state_from_fields(old: dict[str, Any]) -> dict[str, Any]:
    """Converts the private fields that version 0.1.0 pickled into the arguments of a problem."""
    mean = old.get("_whole_mean")
    weights = {
        "mean": old["mean"] if mean is None else mean,
        "std": old["std"],
        "cov": old.get("cov"),
    }
    if old.get("_samples") is not None:
        weights |= {"table": old["_samples"]}
    if old.get("_bounds") is not None:
        weights = dict(zip(("low", "high"), old["_bounds"], strict=True))
    elif old.get("_covariance") is not None:
        array, is_factor, diagonal = old["_covariance"]
        weights |= {"factor": array if is_factor else None, "diagonal": diagonal}
    kept = {
        key: old.get(key) for key in ("profit", "capacity", "distribution", "names", "required")
    }
    return {
        **kept,
        **stated_safety(old["distribution"], old["confidence"], old["z"]),
        "weights": weights,
    }
