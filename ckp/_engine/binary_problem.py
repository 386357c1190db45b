"""Chooses and runs the search that suits a problem's weights and rules."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._bridge import core
from ckp._engine.bundles import bundled
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import Limits
from ckp._engine.outcome import Outcome, joined, nothing_fits, outcome_of
from ckp._engine.side_constraints import UNCONSTRAINED, Constraints, Quotas, Rules, nested_quotas
from ckp._model.problem import Problem, exact_rule_rows_of, rule_rows_of, weights_of
from ckp._model.rule_rows import RuleRows, stacked
from ckp._model.weights import Weights

# The work of a first try with quotas alone: if they leave out some rows, and if they are all the
# rows. It gets as much again for each 10,000 items.
_WORK_WITHOUT_ROWS, _WORK_WITH_ALL = 3 * 10**5, 4 * 10**6
_LARGE_BUNDLE = 32  # quotas keep a state for each count, and such bundles can make very many


class Searcher:
    """A problem as 0-1 items and rows, which can be searched for any profits of those items.

    Attributes:
        binary: The problem whose items are the bundles, or the problem itself if it has no copies.
        rows: The rules, which are on the problem's own items.
    """

    def __init__(self, problem: Problem, spare: int = 0) -> None:
        """`spare` more copies of an item are kept than the best selection can have a use for."""
        self.problem, self.rows, copies = problem, rule_rows_of(problem), problem.copies
        self.spare = spare
        self.bundles = None if copies is None else bundled(problem, copies, spare=spare)
        self.binary = problem if self.bundles is None else self.bundles.problem
        self._rows_bind = False  # an optimum without them has broken them

    @cached_property
    def copies(self) -> Numbers:
        """The counts when every bundle is taken."""
        return self.counts(np.ones(len(self.binary.profit), bool))

    def counts(self, x: Mask) -> Numbers:
        return x if self.bundles is None else self.bundles.counts(x)

    def of_bundles(self, values: Reals) -> Reals:
        """From a number for one copy of each item, the total of each bundle."""
        return values if self.bundles is None else values[self.bundles.items] * self.bundles.sizes

    @cached_property
    def quotas(self) -> tuple[Quotas | None, bool]:
        """The rules that are nested counts, and whether no other rule is left."""
        if self.rows is None:
            return None, True
        if self.bundles is None:
            return nested_quotas(self.rows, np.ones(len(self.problem.profit), np.int64))
        return nested_quotas(self.bundles.restated(self.rows), self.bundles.sizes)

    def best(
        self,
        profit: Wholes,
        limits: Limits,
        floor: int,
        ceiling: int,
        more: Sequence[RuleRows] = (),
    ) -> Outcome:
        """The best selection of bundles above the floor that keeps the rules, and `more` rows."""
        binary, bundles = self.binary, self.bundles
        if bundles is not None and self._lacks_a_required_item():
            return nothing_fits(len(profit), floor)
        if self.rows is None and not more:
            return search(binary, profit, limits, floor, ceiling)
        quotas, complete = self.quotas
        quick, complete = Constraints(quotas), complete and not more
        if complete and (bundles is None or bundles.sizes.max(initial=0) <= _LARGE_BUNDLE):
            return search(binary, profit, limits, floor, ceiling, quick)

        exact = [rows for rows in (exact_rule_rows_of(self.problem), *more) if rows is not None]
        rows, best = (
            exact[0] if len(exact) == 1 else stacked(exact),
            nothing_fits(len(profit), floor),
        )
        if complete or not self._rows_bind:
            first = first_try(binary, profit, limits, floor, ceiling, quick, complete=complete)
            allowed = first.found and bool(rows.kept(self.counts(first.x)).all())
            if first.bound <= floor or (allowed and not first.stop):
                return first
            self._rows_bind, ceiling = not allowed, first.bound
            best = first if allowed else best._replace(knapsacks=first.knapsacks)
        rules = Rules(rows, len(self.problem.profit))
        if bundles is not None:
            rules = rules._replace(item=bundles.items, size=bundles.sizes)
        rest = search(binary, profit, limits, best.profit, ceiling, Constraints(quotas, rules))
        return joined(best._replace(bound=best.profit, stop=None), rest)

    def _lacks_a_required_item(self) -> bool:
        copies, required = self.problem.copies, self.problem.required
        return copies is not None and required is not None and not copies[required].all()


def search(
    problem: Problem,
    profit: Wholes,
    limits: Limits,
    floor: int,
    ceiling: int,
    constraints: Constraints = UNCONSTRAINED,
) -> Outcome:
    """The best selection of a 0-1 problem that fits under any alternative of its weight model."""
    best = None
    for model in weights_of(problem).safe_approximations(problem.z):
        floor = floor if best is None else best.profit
        found = _search_under(model, problem, profit, constraints, limits, floor, ceiling)
        best = found if best is None else joined(best, found)
    assert best is not None
    return best


def first_try(
    problem: Problem,
    profit: Wholes,
    limits: Limits,
    floor: int,
    ceiling: int,
    quick: Constraints,
    *,
    complete: bool,
) -> Outcome:
    """A short search without the rows that are not quotas. Its bound holds with them too, and if
    its optimum keeps them anyway, that settles the matter."""
    work = (_WORK_WITH_ALL if complete else _WORK_WITHOUT_ROWS) * (1 + len(profit) // 10_000)
    return search(problem, profit, limits.with_work(work), floor, ceiling, quick)


def _search_under(
    model: Weights,
    problem: Problem,
    profit: Wholes,
    constraints: Constraints,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> Outcome:
    required, capacity, z = problem.required, problem.capacity, problem.z
    if (whole := model.whole_loads(z)) is not None:
        room = math.floor(capacity)
        return whole_knapsack(profit, whole, room, limits, required, floor, ceiling, constraints)
    if model.certain or z == 0:
        return real_knapsack(
            profit, model.mean, capacity, limits, required, floor, ceiling, constraints
        )
    x = np.empty(len(profit), bool)
    chance = profit, model.mean, model.std, required, z, capacity, constraints
    if model.covariance is None:
        return outcome_of(x, core.independent(chance, x, limits, floor, ceiling))
    return outcome_of(x, core.correlated(chance, model.covariance, x, limits, floor, ceiling))
