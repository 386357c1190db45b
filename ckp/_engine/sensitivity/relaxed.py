"""A problem without some of its limits. A limit is the capacity, or a rule by its place."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ckp._model.problem import Problem
from ckp._model.problem_queries import rulebook_of

CAPACITY = -1
"""Stands for the capacity among the places of the rules."""

_AMPLE_CAPACITY = 1e300


def limits_of(problem: Problem) -> range:
    """Lists the capacity, and then every rule."""
    return range(CAPACITY, len(problem.rules))


def with_only(problem: Problem, kept: Collection[int]) -> Problem:
    """Returns the problem under these of its limits alone. Any calibration stays as it is."""
    if CAPACITY not in kept:
        problem = problem.replace(capacity=_AMPLE_CAPACITY)
    places = sorted(place for place in kept if place != CAPACITY)
    rulebook = rulebook_of(problem)
    if rulebook is None or len(places) == len(rulebook.rules):
        return problem
    rules: Any = rulebook.only(places) if places else None  # which is not compiled again
    return problem.replace(rules=rules)


def without_profits(problem: Problem) -> Problem:
    """Returns the problem in which any selection that fits is optimal, so a search ends at one."""
    return problem.replace(profit=np.zeros(len(problem.profit), np.int64), profit_std=None)
