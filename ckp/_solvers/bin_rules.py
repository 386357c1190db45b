"""The rules that a packing's bins have from their `Bin`s, for `evaluate`.

A packing keeps those rules, with their values in the order of its own items. They are judged at the
confidence of the problem that the packing is evaluated on.
"""

from collections.abc import Iterator

import numpy as np

from ckp._base.types import Indices, Reals
from ckp._model.assessment import broken_rules
from ckp._model.packing import Packing
from ckp._model.packing_queries import contents_of, entries_of, fleet_usage_of, record_in_packing
from ckp._model.problem import Problem
from ckp._model.problem_queries import safety_of, uncertain_budgets
from ckp._packing.report.measures import BudgetInBins


class BinRules:
    """The own rules of each kind of bin that a packing uses."""

    def __init__(self, problem: Problem, packing: Packing) -> None:
        self._packing = packing
        self._item_count = len(problem.mean)
        usage = fleet_usage_of(packing)
        self._kinds = np.zeros(packing.count, np.intp) if usage is None else usage.kinds
        # The rules of a kind are compiled by a problem that has nothing else.
        self._problems: dict[int, Problem] = {}
        safety = safety_of(problem).of_budgets()
        for kind in np.unique(self._kinds).tolist():
            if usage is not None and usage.rules and usage.rules[kind]:
                self._problems[kind] = Problem(
                    mean=np.zeros(contents_of(packing)[2]),
                    std=0,
                    names=record_in_packing(packing).names,
                    rules=usage.rules[kind],
                    distribution=safety.distribution,
                    z=safety.z,
                )

    def budgets(self, places: Indices | None) -> Iterator[BudgetInBins]:
        """Yields the uncertain budgets, in the order of the evaluated problem's items.

        `places` says where that problem has each of the packing's items, if not in the same place.
        """

        def reordered(values: Reals) -> Reals:
            if places is None:
                return values
            return np.bincount(places, values, self._item_count).astype(float)

        for kind, problem in self._problems.items():
            for budget in uncertain_budgets(problem):
                budget = budget._replace(mean=reordered(budget.mean), std=reordered(budget.std))
                yield BudgetInBins(budget, self._kinds == kind)

    def broken(self, k: int) -> list[str]:
        """Returns a sentence for each of its own rules that bin k breaks."""
        kind = int(self._kinds[k])
        if kind not in self._problems:
            return []
        problem = self._problems[kind]
        counts = np.bincount(entries_of(self._packing, k), minlength=len(problem.mean))
        return [f"bins[{kind}].{sentence}" for sentence in broken_rules(problem, counts)]
