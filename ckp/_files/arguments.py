"""A problem as the arguments that build it, which is what every format holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ckp._base.checks import number
from ckp._files.classify.headers import SETTINGS
from ckp._files.classify.scale import Scale
from ckp._files.classify.settings import Statement
from ckp._files.classify.totals import NO_TOTALS, may_name_a_total
from ckp._files.grids.source import Source
from ckp._files.grids.table import Column, Table
from ckp._files.grids.views import View
from ckp._files.options import option
from ckp._model.problem import Problem, arguments_of, has_samples, weights_of, with_weights
from ckp._model.weights import Calibration
from ckp._model.weights.estimated import estimated

Recipe = dict[str, Any]

WEIGHTS = ("mean", "std", "cov", "samples", "correlated", "missing", "logs", "kind", "low", "high")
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
    "copies",
    "rules",
)

NO_CAPACITY = f"the file gives no capacity as in 'capacity,64'; pass one {option('capacity')}"


def recipe_of(problem: Problem) -> Recipe:
    """In plain Python values, and in the order of KEYS."""
    recipe = arguments_of(problem)
    if "low" in recipe:  # from_bounds takes no distribution
        del recipe["distribution"]
    if "logs" in recipe:
        recipe["logs"] = [log.tolist() for log in recipe["logs"]]
    if not has_samples(problem):
        recipe.pop("calibrate", None)
    return {
        key: value.tolist() if isinstance(value, np.ndarray) else value
        for key in KEYS
        if (value := recipe.get(key)) is not None
    }


def table_of(recipe: Recipe) -> list[Sequence[Any]]:
    """The item table that is read back as this recipe."""
    if recipe.keys() & {"cov", "samples", "logs"}:
        raise ValueError("a table cannot hold a covariance or samples; write a .json file")
    if recipe.keys() & {"copies", "rules"}:
        raise ValueError("a table cannot hold copies or rules; write a .json file")
    if "profit_std" in recipe:
        raise ValueError("a table cannot hold uncertain profits; write a .json file")
    keys = [key for key in recipe if key not in SETTINGS]
    remarks = [[NO_TOTALS]] if may_name_a_total(recipe.get("names", ())) else []
    return [
        *remarks,
        *([key, recipe[key]] for key in SETTINGS if key in recipe),
        ["name" if key == "names" else key for key in keys],
        *zip(*(recipe[key] for key in keys), strict=True),
    ]


def item_count(recipe: Recipe) -> int:
    lists = (recipe.get(key) for key in ("profit", "names", "mean", "kind"))
    return next((len(one) for one in lists if isinstance(one, list | tuple | np.ndarray)), 0)


def build(recipe: Recipe) -> Problem:
    given = {key: value for key, value in recipe.items() if value is not None}
    if "capacity" not in recipe:  # None states that the problem has none
        raise ValueError(NO_CAPACITY)
    if calibration := {key: given.pop(key) for key in CALIBRATION if key in given}:
        plain = build({"capacity": None} | given)
        return _calibrated(plain, given.get("correlated", True), calibration)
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
    if weights == {"low", "high"}:
        if given.pop("distribution", "bounded") != "bounded":
            raise ValueError("weights given by low and high take no distribution")
        return Problem.from_bounds(**given)
    raise ValueError(
        "the weights must be given by mean and std, by mean and cov, by samples, by logs and "
        "kind, or by low and high, "
        f"but the file has {', '.join(sorted(weights)) or 'none of these'}"
    )


def _calibrated(problem: Problem, correlated: bool, given: Recipe) -> Problem:
    if (samples := weights_of(problem).samples) is None:
        raise ValueError(f"{min(given)} is for weights that are given by samples")
    calibration = Calibration(**{key: number(key, value) for key, value in given.items()})
    if calibration.shrinkage > 1:
        raise ValueError(f"shrinkage is {calibration.shrinkage}, but must be at most 1")
    return with_weights(problem, estimated(samples, correlated=correlated, calibration=calibration))


@dataclass(frozen=True)
class Draft:
    """What the main file holds. Samples, a covariance and the options each give a new draft."""

    source: Source
    recipe: Recipe
    shape: str = ""  # in words, such as "6 items (columns), 288 observations"
    scale: Scale = field(default_factory=Scale)  # of the weights
    statements: Sequence[Statement] = ()  # of settings, not yet in the recipe
    table: Table | None = None  # of the items; its spare columns can still be taken
    roles: Mapping[str, Column] = field(default_factory=dict)  # in that table
    carried: frozenset[Column] = frozenset()  # those that describe each item
    sheets: Sequence[View] = ()  # those of its workbook that no table has come from

    def unused(self, views: Sequence[View]) -> Sequence[View]:
        """Those of a second file, which may be the workbook of the items."""
        same = self.sheets and views[0].source.workbook == self.source.workbook
        return self.sheets if same else views

    def adding(self, **entries: Any) -> Self:
        return replace(self, recipe=self.recipe | entries)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
