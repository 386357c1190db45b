"""Pads each item by a margin of its own, which is the usual way to do without a chance constraint.

The command and the benchmarks pack the padded problem too, to show how many bins pooling saves.
"""

import numpy as np

from ckp._model.problem import Problem
from ckp._model.problem_queries import safety_of, weights_of


def padded(problem: Problem) -> Problem:
    """Returns the problem with each weight certain, at the load that the item has alone.

    An item that padding makes too large fills one bin. If no weight would change, it returns the
    problem itself.
    """
    if weights_of(problem).certain or problem.z == 0:
        return problem
    return Problem(
        mean=np.minimum(weights_of(problem).loads_alone(safety_of(problem)), problem.capacity),
        std=0,
        capacity=problem.capacity,
        names=problem.names,
        excluded=problem.excluded,
        copies=problem.copies,
        rules=problem.rules or None,
    )
