"""What is known of the best selection without each limit."""

import math

import numpy as np

from ckp._base.types import Mask
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._engine.sensitivity.relaxed import CAPACITY, limits_of, with_only, without_profits
from ckp._engine.sensitivity.searches import Question, is_settled
from ckp._model.explanation import Estimates
from ckp._model.problem import Problem
from ckp._model.problem_queries import rule_rows_of, uncertain_budgets
from ckp._model.result import Result
from ckp._model.rule_rows import LARGEST_COUNT
from ckp._model.status import Status

_COPIES_TO_TRY = 10**6  # of each item, in a selection that shows that the profit has no bound


class DroppedLimit(Question):
    """What is the best selection without this limit? It earns at least the given profit."""

    def __init__(self, problem: Problem, limit: int, profit: float) -> None:
        self._problem = problem
        self._limit = limit
        self.best = profit
        self.bound = math.inf
        self.is_proved = False

    def is_open(self) -> bool:
        return not self.is_proved

    def search(self, limits: Limits) -> None:
        others = [limit for limit in limits_of(self._problem) if limit != self._limit]
        relaxed = with_only(self._problem, others)
        try:
            result = optimise(relaxed, limits.with_cutoff(self.best))
        except ValueError:  # without this limit, there are too many copies to count
            if _is_unbounded(relaxed, limits, has_capacity=self._limit != CAPACITY):
                self.best, self.is_proved = math.inf, True
            return
        if result.found:
            self.best = result.profit
        self.is_proved = is_settled(result)
        self.bound = self.best if self.is_proved else min(self.bound, result.bound)


def gains_of(dropped: list[DroppedLimit], result: Result) -> Estimates:
    """Returns the profit that dropping each limit adds. Its bound is the most that it can add."""
    gains = [max(each.best - result.profit, 0) for each in dropped]
    most = [max(each.bound - result.profit, 0) for each in dropped]
    is_optimal = result.status is Status.OPTIMAL
    is_proved = [each.is_proved and (is_optimal or each.best == math.inf) for each in dropped]
    return Estimates(np.array(gains, float), np.array(most, float), np.array(is_proved))


def _is_unbounded(problem: Problem, limits: Limits, *, has_capacity: bool) -> bool:
    """Whether some selection that fits has an item that earns, and that nothing limits."""
    if problem.copies is None:
        return False
    candidates = (problem.copies == math.inf) & (problem.profit > 0) & ~_is_limited(problem)
    if has_capacity:
        candidates &= (problem.mean == 0) & (problem.std == 0)
    if problem.excluded is not None:
        candidates &= ~problem.excluded
    for item in np.flatnonzero(candidates):
        if limits.reached():
            break
        required = np.arange(len(candidates)) == item
        if problem.required is not None:
            required |= problem.required
        few_copies = np.minimum(problem.copies, _COPIES_TO_TRY)
        with_item = without_profits(problem).replace(required=required, copies=few_copies)
        if optimise(with_item, limits).found:
            return True
    return False


def _is_limited(problem: Problem) -> Mask:
    """Marks the items of which more copies could break a rule, once one copy is taken."""
    is_limited = np.zeros(len(problem.profit), bool)
    if (rows := rule_rows_of(problem)) is not None:
        row = rows.row_of_entries()
        limit = np.where(rows.coefficients > 0, rows.most[row], rows.least[row])
        # A row that says that one item needs another holds for any number of copies.
        is_a_need = rows.sums(rows.coefficients == -LARGEST_COUNT) > 0
        is_limited[rows.items[np.isfinite(limit) & ~is_a_need[row]]] = True
    for budget in uncertain_budgets(problem):
        is_limited |= budget.std > 0
    return is_limited
