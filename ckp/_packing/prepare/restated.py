"""Restates a problem with spacing or ties as one without, which is all that the searches know.

With a spacing s, k items fit if their weights plus (k − 1)·s are within the capacity. That is the
same as adding s to every weight and to every capacity. This file changes the weights, and
`formulation.py` and `scaling.py` change the capacities. The leader of a tie gets the total weight
and profit of its items. `pipeline.py` calls `restated`.
"""

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import Numbers, Reals
from ckp._base.units import Units
from ckp._model.problem import Problem
from ckp._model.problem_queries import weights_of
from ckp._model.weights import Bounded, Correlated, Independent, Weights
from ckp._model.weights.bounded import Hoeffding
from ckp._model.weights.covariance import Covariance
from ckp._model.weights.independent import CertainReals, independent_moments_of_many
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.prepare.ties import Ties

_EPSILON = float(np.finfo(float).eps)
_LARGEST_WHOLE_TOTAL = 2**62


def restated(problem: Problem, request: Request) -> Problem:
    """Returns the weights and profits that the searches see. The request has the rules already."""
    ties = request.ties
    if ties is None and not request.spacing:
        return problem
    weights = _weights(weights_of(problem), ties, request.spacing)
    if not isinstance(request.spacing, int) and weights.whole_loads(problem.z) is not None:
        # Such as 0.9 + 0.1. A bin's load has one spacing less than its weights, so it is not whole.
        weights = CertainReals(weights.mean)
    return Problem(
        _totals("profit", problem.profit, ties) if request.goal is PackingGoal.PROFIT else None,
        weights,
        capacity=problem.capacity,
        distribution=weights.distributions[0],  # Only z matters to a search.
        z=problem.z,
    )


def _weights(weights: Weights, ties: Ties | None, spacing: float) -> Weights:
    """Returns the model of what each item stands for, with the spacing added for every copy."""
    whole = weights.whole_loads(0)
    mean = column("mean", _totals("mean", weights.mean if whole is None else whole, ties, spacing))
    std, covariance = weights.std, weights.covariance
    if ties is not None and covariance is not None:
        covariance, std = _tied_covariance(covariance, std, ties)
    elif ties is not None:
        _, std = independent_moments_of_many(weights.mean, std, ties.contents)
    if covariance is not None:
        return Correlated(mean, column("std", std), covariance)
    if isinstance(weights, Bounded):
        high = _totals("high", weights.high, ties, spacing).astype(float)
        return Hoeffding(mean, column("std", std), high)
    return Independent(mean, column("std", std))


def _totals(name: str, values: Numbers, ties: Ties | None, spacing: float = 0) -> Numbers:
    """Sums value + spacing over the copies that each item stands for.

    Whole numbers and decimals are summed exactly, because the bounds and the proofs of optimality
    rely on finding a unit that divides them all.
    """

    def summed(terms: Numbers) -> Numbers:
        return terms if ties is None else _over_ties(terms, ties)

    units = Units(name, column(name, np.append(values, spacing), signed=True))
    if units.exact:
        wholes = units.wholes[:-1] + units.wholes[-1]
        largest = int(summed(np.abs(wholes, dtype=float)).max(initial=0))
        if units.whole and largest * units.numerator < _LARGEST_WHOLE_TOTAL:
            return summed(wholes) * units.numerator
        if max(largest * units.numerator, units.denominator) < 2**53:
            return np.array(summed(wholes) * units.numerator / units.denominator, float)
    if units.whole and values.dtype.kind == "i":
        raise ValueError(f"{name} adds up to more than 2**62 in one bin; use larger units")
    return summed(values + float(spacing))


def _over_ties(values: Numbers, ties: Ties) -> Numbers:
    """Sums the entries, or the rows, of the copies that each item stands for."""
    totals: Numbers = np.add.reduceat(values[ties.contents.items], ties.contents.start[:-1])
    return totals


def _tied_covariance(covariance: Covariance, std: Reals, ties: Ties) -> tuple[Covariance, Reals]:
    """Returns the covariance of the ties' totals, and their deviations. Other members get zeros.

    If A sums over the ties, that is A·S·A'. The ties are disjoint, so A·D·A' is diagonal again, and
    what it leaves is semidefinite as S − D is.
    """
    leads = ties.leader == np.arange(len(std))

    def summed(values: Reals) -> Reals:
        totals: Reals = np.ascontiguousarray(_over_ties(values, ties), float)
        totals[~leads] = 0
        return totals

    diagonal = summed(covariance.diagonal)
    if covariance.factor is not None and covariance.matrix is None:
        factor = summed(covariance.factor)
        return Covariance(None, factor, diagonal), np.sqrt(np.square(factor).sum(axis=1) + diagonal)
    assert covariance.matrix is not None
    matrix = summed(summed(covariance.matrix).T)
    matrix = (matrix + matrix.T) / 2
    # An entry is off by less than `error` times the product of its two ties' `magnitude`s. Taking n
    # times that off the diagonal outweighs all such errors.
    magnitude = summed(np.sqrt(np.square(std) + np.abs(covariance.diagonal)))
    error = (2 * int(ties.contents.lengths.max()) + 2) * _EPSILON
    diagonal -= len(std) * error * np.square(magnitude)
    return Covariance(frozen(matrix), None, diagonal), np.sqrt(np.maximum(matrix.diagonal(), 0))
