"""The usual alternative to a chance constraint: a margin for each item, and certain weights."""

import numpy as np

from ckp._model.problem import Problem, safety_of, weights_of


def padded(problem: Problem) -> Problem:
    """The problem with each item at its own quantile. Itself, if that changes no weight.

    An item that padding makes too large fills one bin.
    """
    if weights_of(problem).certain or problem.z == 0:
        return problem
    return Problem(
        mean=np.minimum(weights_of(problem).loads_alone(safety_of(problem)), problem.capacity),
        std=0,
        capacity=problem.capacity,
        names=problem.names,
        copies=problem.copies,
        rules=problem.rules or None,
    )
