"""A problem as the arguments that build it, which is what every format holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ckp._model.problem import Problem, arguments_of

Recipe = dict[str, Any]

SETTINGS = ("capacity", "confidence", "z", "distribution")
WEIGHTS = ("mean", "std", "cov", "samples", "correlated", "missing", "low", "high")
KEYS = (*SETTINGS, "names", "profit", *WEIGHTS, "required")


def recipe_of(problem: Problem) -> Recipe:
    """In plain Python values, and in the order of KEYS."""
    recipe = arguments_of(problem)
    if "low" in recipe:  # from_bounds takes no distribution
        del recipe["distribution"]
    return {
        key: value.tolist() if isinstance(value, np.ndarray) else value
        for key in KEYS
        if (value := recipe.get(key)) is not None
    }


def table_of(recipe: Recipe) -> list[Sequence[Any]]:
    """The item table that is read back as this recipe."""
    if recipe.keys() & {"cov", "samples"}:
        raise ValueError("a table cannot hold a covariance or samples; write a .json file")
    keys = [key for key in recipe if key not in SETTINGS]
    return [
        *([key, recipe[key]] for key in SETTINGS if key in recipe),
        ["name" if key == "names" else key for key in keys],
        *zip(*(recipe[key] for key in keys), strict=True),
    ]


def build(recipe: Recipe) -> Problem:
    given = {key: value for key, value in recipe.items() if value is not None}
    if "capacity" not in given:
        raise ValueError(
            "the file gives no capacity; pass one (--capacity, or capacity= in Python)"
        )
    if "profit" not in given:
        raise ValueError("the file gives no profit")
    weights = given.keys() & WEIGHTS
    if weights in ({"mean", "std"}, {"mean", "cov"}):
        return Problem(**given)
    if weights - {"correlated", "missing"} == {"samples"}:
        if not isinstance(given.get("correlated", True), bool):
            raise ValueError(f"correlated is {given['correlated']!r}, but must be true or false")
        return Problem.from_samples(**given)
    if weights == {"low", "high"}:
        if given.pop("distribution", "bounded") != "bounded":
            raise ValueError("weights given by low and high take no distribution")
        return Problem.from_bounds(**given)
    raise ValueError(
        "the weights must be given by mean and std, by mean and cov, by samples, or by low and "
        f"high, but the file has {', '.join(sorted(weights)) or 'none of these'}"
    )
