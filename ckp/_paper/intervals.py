"""`ckp.intervals`: the paper's submodular weight intervals, on which the jump search is built."""

import numpy as np

from ckp._base.public import public
from ckp._base.types import Reals
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_problem, weights_of


@public
def intervals(problem: Problem) -> tuple[Reals, Reals]:
    """The least and the most that each item can add to the load, as arrays `(low, high)`.

    The load f(S) is submodular, so an item adds most when it comes first and least when it comes
    last. Every extreme point of f's polymatroid lies in this box.

    >>> intervals(Problem([1, 1], [10, 10], [3, 4], capacity=30, z=1))
    (array([11., 12.]), array([13., 14.]))
    """
    check_problem(problem)
    if not weights_of(problem).is_independent:
        raise ValueError(
            "intervals and jump_search need independent weights, because the load of correlated "
            "ones, or of scenarios, is not submodular; use solve"
        )
    unit = problem.std.max(initial=0) or 1.0  # so that no square overflows
    variance = np.square(problem.std / unit)
    # With T the total variance, an item that comes last adds √T − √(T − σ²). Both subtractions
    # would lose digits, so T − σ² is summed from the other items, and the rest is a quotient.
    variance_of_others = _sums_before(variance) + _sums_before(variance[::-1])[::-1]
    roots = np.sqrt(variance.sum()) + np.sqrt(variance_of_others)
    added_last = unit * np.divide(variance, roots, out=np.zeros(len(roots)), where=roots > 0)
    with np.errstate(over="ignore"):
        low = problem.mean + problem.z * np.minimum(added_last, problem.std)
        high = problem.mean + problem.z * problem.std
    return low, high


def _sums_before(values: Reals) -> Reals:
    """Returns, for each entry, the sum of the entries before it."""
    sums = np.zeros(len(values))
    np.add.accumulate(values[:-1], out=sums[1:])
    return sums
