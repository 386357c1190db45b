"""Evaluates a matrix of selections in a few passes, for `evaluate.py`.

This serves 0-1 items under a model without samples, with certain profits and budgets. Any other
problem's selections are evaluated one by one.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.row_units import are_small_wholes
from ckp._base.types import Mask, Numbers, Reals
from ckp._bridge import core
from ckp._model.assessment import broken_fixings, broken_rules, earnings
from ckp._model.evaluation import Evaluations
from ckp._model.fits import fits
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    has_samples,
    has_scenarios,
    profit_column,
    safety_of,
    uncertain_budgets,
    weights_of,
)


def can_evaluate_at_once(problem: Problem) -> bool:
    return (
        problem.copies is None
        and problem.profit_std is None
        and not (has_samples(problem) or has_scenarios(problem) or uncertain_budgets(problem))
    )


def evaluate_at_once(problem: Problem, x: Mask) -> Evaluations:
    """Evaluates each row of `x`, with the same figures as one by one."""
    # The weight models take no empty selection, which has no load and is sure to fit.
    is_taken = x.any(axis=1)
    selections = _MaskRows(x if is_taken.all() else x[is_taken])
    capacities = np.full(len(selections), float(problem.capacity))
    loads, chances = weights_of(problem).loads_and_probabilities(
        selections, capacities, safety_of(problem)
    )
    load = np.zeros(len(x), loads.dtype)
    probability = np.ones(len(x))
    load[is_taken], probability[is_taken] = loads, chances
    if load.dtype.kind == "f":
        holds = fits(load, float(problem.capacity))
    else:  # whole loads are compared exactly
        holds = np.array([fits(each, problem.capacity) for each in load.tolist()], bool)

    broken: list[tuple[str, ...]] = [()] * len(x)
    for row in np.flatnonzero(_may_break_a_rule(problem, x)).tolist():
        broken[row] = (*broken_fixings(problem, x[row]), *broken_rules(problem, x[row]))
        holds[row] &= not broken[row]
    profit = _profits(problem, x)
    no_budgets = np.zeros((len(x), 0))
    return Evaluations(
        profit, load, probability, None, holds, tuple(broken), profit, no_budgets, probability
    )


def _may_break_a_rule(problem: Problem, x: Mask) -> Mask:
    suspects = np.full(len(x), bool(problem.rules))
    if problem.required is not None:
        suspects |= ~x[:, problem.required].all(axis=1)
    if problem.excluded is not None:
        suspects |= x[:, problem.excluded].any(axis=1)
    return suspects


def _profits(problem: Problem, x: Mask) -> Numbers:
    """Returns each row's profit. Whole profits give exact integers."""
    is_whole = profit_column(problem).whole
    if is_whole and not are_small_wholes(problem.profit[None], len(problem.profit)):
        return np.array([earnings(problem, row)[0] for row in x], object)
    totals = core.row_totals(problem.profit.astype(float, copy=False), x)
    return totals.astype(np.int64) if is_whole else totals


class _MaskRows:
    """The rows of a Boolean matrix as `Selections`. Their items are listed only if asked for."""

    def __init__(self, x: Mask) -> None:
        self._x = x

    @cached_property
    def start(self) -> NDArray[np.int32]:
        return np.append(0, self._x.sum(axis=1).cumsum()).astype(np.int32)

    @cached_property
    def items(self) -> NDArray[np.int32]:
        return np.nonzero(self._x)[1].astype(np.int32)

    def __len__(self) -> int:
        return len(self._x)

    def entries(self, k: int) -> NDArray[np.int32]:
        return np.flatnonzero(self._x[k]).astype(np.int32)

    def totals(self, values: NDArray[Any]) -> Reals:
        return core.row_totals(values.astype(float, copy=False), self._x)
