"""Converts between a `Problem` and the plain arguments that build it, which every format holds.

The readers of all formats end in `build_problem`, and `ckp.write` starts with `plain_arguments`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ckp._base.checks import number
from ckp._files.classify.headers import SETTINGS
from ckp._files.classify.totals import NO_TOTALS, may_name_a_total
from ckp._files.options import option
from ckp._model.problem import Problem
from ckp._model.problem_queries import arguments_of, has_samples, weights_of, with_weights
from ckp._model.weights import Calibration
from ckp._model.weights.estimated import estimated
from ckp._model.weights.scenarios import NO_COPIES

ProblemArguments = dict[str, Any]  # by the names in KEYS

# The keys that give the weights, a saved calibration and the profits, and then all keys in order.
WEIGHTS = (
    "mean",
    "std",
    "cov",
    "samples",
    "correlated",
    "missing",
    "logs",
    "kind",
    "scenarios",
    "low",
    "high",
)
CALIBRATION = ("shrinkage", "widening")
PROFITS = ("profit", "profit_std", "profit_confidence")
KEYS = (
    *SETTINGS,
    "names",
    *PROFITS,
    *WEIGHTS,
    "calibrate",
    *CALIBRATION,
    "required",
    "excluded",
    "copies",
    "rules",
)

NO_CAPACITY = f"the file gives no capacity as in 'capacity,64'; pass one {option('capacity')}"


def plain_arguments(problem: Problem) -> ProblemArguments:
    """Returns the arguments that build the problem, as Python's own values in the order of KEYS."""
    arguments = arguments_of(problem)
    if arguments.keys() & {"low", "scenarios"}:  # their constructors take no distribution
        del arguments["distribution"]
    if "logs" in arguments:
        arguments["logs"] = [log.tolist() for log in arguments["logs"]]
    if not has_samples(problem):
        arguments.pop("calibrate", None)
    return {
        key: value.tolist() if isinstance(value, np.ndarray) else value
        for key in KEYS
        if (value := arguments.get(key)) is not None
    }


def table_of(arguments: ProblemArguments) -> list[Sequence[Any]]:
    """Lays out the item table that is read back as these arguments, with the settings above it."""
    if arguments.keys() & {"cov", "samples", "logs", "scenarios"}:
        raise ValueError(
            "a table cannot hold a covariance, samples or scenarios; write a .json file"
        )
    if arguments.keys() & {"copies", "rules"}:
        raise ValueError("a table cannot hold copies or rules; write a .json file")
    if "excluded" in arguments:
        raise ValueError("a table cannot hold excluded items; write a .json file")
    if "profit_std" in arguments:
        raise ValueError("a table cannot hold uncertain profits; write a .json file")
    keys = [key for key in arguments if key not in SETTINGS]
    remarks = [[NO_TOTALS]] if may_name_a_total(arguments.get("names", ())) else []
    return [
        *remarks,
        *([key, arguments[key]] for key in SETTINGS if key in arguments),
        ["name" if key == "names" else key for key in keys],
        *zip(*(arguments[key] for key in keys), strict=True),
    ]


def item_count(arguments: ProblemArguments) -> int:
    """Returns the length of the first argument that has an entry for each item, or else 0."""
    lists = (arguments.get(key) for key in ("profit", "names", "mean", "kind"))
    return next(
        (len(values) for values in lists if isinstance(values, list | tuple | np.ndarray)), 0
    )


def build_problem(arguments: ProblemArguments) -> Problem:
    """Calls the constructor of `Problem` that suits the way in which the weights are given."""
    given = {key: value for key, value in arguments.items() if value is not None}
    if "capacity" not in arguments:  # None states that the problem has none
        raise ValueError(NO_CAPACITY)
    if calibration := {key: given.pop(key) for key in CALIBRATION if key in given}:
        uncalibrated = build_problem({"capacity": None} | given)
        return _calibrated(uncalibrated, given.get("correlated", True), calibration)
    weights = given.keys() & WEIGHTS
    if weights in ({"mean", "std"}, {"mean", "cov"}):
        return Problem(**given)
    if weights - {"correlated", "missing"} == {"samples"}:
        if not isinstance(given.get("correlated", True), bool):
            raise ValueError(f"correlated is {given['correlated']!r}, but must be true or false")
        return Problem.from_samples(**given)
    if weights == {"logs", "kind"}:
        if not isinstance(logs := given.pop("logs"), list):
            raise ValueError("logs must be a list with the observations of each kind")
        return Problem.from_samples(samples=dict(enumerate(logs)), **given)
    if weights == {"scenarios"}:
        return _on_scenarios(given)
    if weights == {"low", "high"}:
        if given.pop("distribution", "bounded") != "bounded":
            raise ValueError("weights given by low and high take no distribution")
        return Problem.from_bounds(**given)
    raise ValueError(
        "the weights must be given by mean and std, by mean and cov, by samples, by logs and "
        "kind, by scenarios, or by low and high, "
        f"but the file has {', '.join(sorted(weights)) or 'none of these'}"
    )


def _on_scenarios(given: ProblemArguments) -> Problem:
    """Builds a problem on scenarios, and refuses the arguments that only other models have."""
    if "distribution" in given:
        raise ValueError("scenarios take no distribution, because their rows are the distribution")
    if "copies" in given:
        raise ValueError(NO_COPIES)
    given.pop("calibrate", None)  # which is about samples
    return Problem.from_scenarios(**given)


def _calibrated(problem: Problem, correlated: bool, saved: ProblemArguments) -> Problem:
    """Restores the calibration that a JSON file has saved with its samples."""
    if (samples := weights_of(problem).samples) is None:
        raise ValueError(f"{min(saved)} is for weights that are given by samples")
    calibration = Calibration(**{key: number(key, value) for key, value in saved.items()})
    if calibration.shrinkage > 1:
        raise ValueError(f"shrinkage is {calibration.shrinkage}, but must be at most 1")
    return with_weights(problem, estimated(samples, correlated=correlated, calibration=calibration))
