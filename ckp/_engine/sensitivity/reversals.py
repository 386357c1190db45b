"""What is known of the best selection with each item, and of the best one without it.

Every selection that any search finds is a candidate for one of the two, for every item at once.
"""

import math

import numpy as np

from ckp._base.types import Indices, Mask, Reals
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._engine.outcome import conclude_with_incumbent
from ckp._engine.profits import cannot_be_taken
from ckp._engine.sensitivity.searches import Question, is_settled
from ckp._model.explanation import Estimates
from ckp._model.problem import Problem
from ckp._model.result import Result
from ckp._model.status import Status

_WITHOUT, _WITH = 0, 1  # the rows of each table


class Reversals:
    """Tables with a row for each of the two decisions, and a column for each item.

    Both rows are kept because a search that a limit has stopped can be beaten by a later one. The
    decisions to reverse are then those of the better selection.

    Attributes:
        result: The best selection that is known for the problem itself.
    """

    def __init__(self, problem: Problem, result: Result, limits: Limits) -> None:
        self.problem = problem
        self.result = result
        self._limits = limits
        n = len(problem.profit)
        self._items = np.arange(n)
        # Whole profits that a float would round are kept as Python's integers.
        most_copies = 1 if problem.copies is None else max(result.counts.max(initial=0), 1)
        magnitude = np.abs(problem.profit, dtype=float).sum() * most_copies
        kind = object if isinstance(result.profit, int) and magnitude > 2**50 else float
        self._best = np.full((2, n), -math.inf, kind)
        self._bound = np.full((2, n), result.bound, kind)
        self._is_proved = np.zeros((2, n), bool)
        self._offer(result)
        self._rule_out(_WITHOUT, problem.required)
        self._rule_out(_WITH, cannot_be_taken(problem))

    def open_items(self) -> Indices:
        """Lists the items whose reversal is not settled."""
        return np.flatnonzero(~self._is_proved[self._reversed()])

    def question(self, item: int) -> Question:
        """Returns the question of what is best with this item's decision reversed."""
        return _Reversal(self, int(item), not self.result.x[item])

    def record(self, items: Indices, profits: list[float] | Reals, is_proved: Mask) -> None:
        """Takes the profits of selections that reverse these items. Some may be the best ones."""
        places = (~self.result.x[items]).astype(int), items
        self._best[places] = np.maximum(self._best[places], np.array(profits, self._best.dtype))
        self._is_proved[places] |= is_proved

    def costs(self) -> Estimates:
        """Returns the profit that each reversal loses. Its bound is the least that it can lose."""
        places = self._reversed()
        is_final = self._is_proved[places]
        costs = np.maximum((self.result.profit - self._best[places]).astype(float), 0)
        least = (self.result.profit - self._bound[places]).astype(float)
        least = np.where(is_final, costs, np.minimum(least, costs))
        is_proved = is_final & ((self.result.status is Status.OPTIMAL) | (costs == math.inf))
        is_unknown = ~is_final & (costs == math.inf)  # no selection is known, but one may exist
        costs[is_unknown] = math.nan
        return Estimates(costs, least, is_proved)

    def _reversed(self) -> tuple[Indices, Indices]:
        """Indexes the tables by the opposite of each decision of the result."""
        return (~self.result.x).astype(np.intp), self._items

    def _rule_out(self, row: int, items: Mask | None) -> None:
        if items is not None:
            self._is_proved[row, items] = True

    def _offer(self, found: Result) -> None:
        """Counts a selection as a candidate for each of its decisions."""
        places = found.x.astype(np.intp), self._items
        self._best[places] = np.maximum(
            self._best[places], np.array(found.profit, self._best.dtype)
        )
        if self.result.status is Status.OPTIMAL:
            if found.profit >= self.result.profit:
                self._is_proved[places] = True
        elif found.profit > self.result.profit:
            self.result = conclude_with_incumbent(self.problem, self.result, found, self._limits)

    def is_open(self, item: int, is_taken: bool) -> bool:
        return is_taken != self.result.x[item] and not self._is_proved[int(is_taken), item]

    def best_profit(self, item: int, is_taken: bool) -> float:
        """Returns the most profit that is known with this decision, or −∞."""
        profit: float = self._best.item(int(is_taken), item)
        return profit

    def answer(self, item: int, is_taken: bool, result: Result) -> None:
        """Takes the result of a search for more than `best_profit` with this decision."""
        place = int(is_taken), item
        if result.found:
            self._offer(result)
        self._bound[place] = min(self._bound[place], result.bound)
        self._is_proved[place] |= is_settled(result)


class _Reversal(Question):
    """What is the best selection that takes this item, or that does not?"""

    def __init__(self, reversals: Reversals, item: int, is_taken: bool) -> None:
        self._reversals = reversals
        self._item = item
        self._is_taken = is_taken

    def is_open(self) -> bool:
        return self._reversals.is_open(self._item, self._is_taken)

    def search(self, limits: Limits) -> None:
        reversals, problem = self._reversals, self._reversals.problem
        fixed = np.zeros(len(problem.profit), bool)
        fixed[self._item] = True
        if self._is_taken:
            required = fixed if problem.required is None else fixed | problem.required
            problem = problem.replace(required=required)
        else:
            excluded = fixed if problem.excluded is None else fixed | problem.excluded
            problem = problem.replace(excluded=excluded)
        cutoff = reversals.best_profit(self._item, self._is_taken)
        reversals.answer(self._item, self._is_taken, optimise(problem, limits.with_cutoff(cutoff)))
