"""Solves a problem with uncertain budgets under one of its limits at a time, before the tree does.

The capacity and an uncertain budget have the same form, so the core can take either as its
capacity. That is far quicker than an integer program with a chord for each budget. Dropping the
other limits is a relaxation, so it gives a bound. If its optimum keeps them, that is the answer.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ckp._base.types import Mask, Wholes
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.chord import BudgetChord
from ckp._engine.dispatch import search
from ckp._engine.limits import Limits
from ckp._engine.outcome import Outcome
from ckp._engine.side_constraints import SideConstraints
from ckp._model.assessment import fits_capacity
from ckp._model.problem import Problem
from ckp._model.problem_queries import exact_rule_rows_of, weights_of

_SHORT_WORK = 1_000_000  # of the search that shows whether a limit is likely to bind alone
_LONG_WORK = 500_000_000  # of the search that follows if it is
_WORK_PER_ITEM = 300  # is added to both
_SHARE_OF_TIME = 0.5  # of each, because the tree may still be needed


def searches_under_one_limit(
    binary: BinaryProblem,
    chords: Sequence[BudgetChord],
    profit: Wholes,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> Iterator[Outcome]:
    """Yields each search's bound, with its selection only if that keeps every limit and rule.

    If one limit binds alone, the optimum under any other breaks it, or is just as good. So only
    the limits that all earlier answers have broken are tried.
    """
    constraints = SideConstraints(binary.quotas[0])
    candidates = _tightest_first(binary, chords)
    while candidates and not limits.reached():
        knapsack = _knapsack_of(binary, candidates.pop(0))
        for work in _SHORT_WORK, _LONG_WORK:
            own = limits.share(_SHARE_OF_TIME).with_work(work + _WORK_PER_ITEM * len(profit))
            outcome = search(knapsack, profit, own, floor, ceiling, constraints)
            ceiling = min(ceiling, outcome.bound)
            if outcome.found and not _keeps_everything(binary, chords, outcome.x):
                yield outcome._replace(found=False)
                break
            yield outcome
            if not (outcome.found and outcome.stop):
                return
            floor = outcome.profit
        candidates = [limit for limit in candidates if not _keeps(binary, limit, outcome.x)]


def _tightest_first(
    binary: BinaryProblem, chords: Sequence[BudgetChord]
) -> list[BudgetChord | None]:
    """Orders the limits by how many times over all the items would fill them.

    None stands for the capacity. Under correlation its search is not quick, so the list ends
    before it.
    """
    loads: dict[BudgetChord | None, float] = {
        chord: float(chord.mean @ binary.copies) + chord.deviations.most for chord in chords
    }
    problem = binary.problem
    with np.errstate(all="ignore"):
        loads[None] = float(np.divide(problem.mean @ binary.copies, float(problem.capacity)))
    order = sorted(loads, key=loads.__getitem__, reverse=True)
    return order if weights_of(problem).is_independent else order[: order.index(None)]


def _knapsack_of(binary: BinaryProblem, limit: BudgetChord | None) -> Problem:
    """Returns the 0-1 problem whose capacity is this limit."""
    if limit is None:
        return binary.knapsack
    mean = binary.bundle_totals(limit.mean)
    std = np.sqrt(binary.bundle_totals(limit.deviations.variance))
    return Problem(
        mean=mean,
        std=std,
        capacity=1.0,
        z=1.0,
        required=binary.knapsack.required,
        excluded=binary.knapsack.excluded,
    )


def _keeps(binary: BinaryProblem, limit: BudgetChord | None, x: Mask) -> bool:
    counts = binary.counts(x)
    return fits_capacity(binary.problem, counts) if limit is None else limit.is_feasible(counts)


def _keeps_everything(binary: BinaryProblem, chords: Sequence[BudgetChord], x: Mask) -> bool:
    """Whether the selection keeps the capacity, the budgets, the rules and the limits on copies."""
    if not all(_keeps(binary, limit, x) for limit in (None, *chords)):
        return False
    counts = binary.counts(x)
    copies = binary.problem.copies
    if copies is not None and (counts > copies).any():  # a required item may have no copies
        return False
    rule_rows = exact_rule_rows_of(binary.problem)
    return rule_rows is None or bool(rule_rows.kept(counts).all())
