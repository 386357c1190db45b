"""A problem in 0-1 variables, which can be solved again and again for different profits.

Copies become bundles, and rules become the core's side constraints. Rules that are not nested
quotas need the core's integer programming, which is slow. So a short search first leaves them out,
and if its optimum keeps them anyway, that is the answer.

`optimise.py` and the branch and bound call `BinaryProblem.maximise`, which calls `dispatch.search`.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._engine.bundles import bundled
from ckp._engine.dispatch import search
from ckp._engine.limits import Limits
from ckp._engine.outcome import Outcome, merge_outcomes, nothing_fits
from ckp._engine.side_constraints import LinearConstraints, Quotas, SideConstraints, nested_quotas
from ckp._model.problem import Problem
from ckp._model.problem_queries import exact_rule_rows_of, has_scenarios, rule_rows_of
from ckp._model.rule_rows import RuleRows, stacked

# The work of the short search under quotas alone. It gets more if the quotas are all the rules,
# because any selection that it finds is then allowed.
_WORK_IF_QUOTAS_ARE_SOME_RULES = 3 * 10**5
_WORK_IF_QUOTAS_ARE_ALL_RULES = 4 * 10**6
_ITEMS_THAT_ADD_AS_MUCH_WORK = 10_000

# The quota search keeps a state for each count, and larger bundles can make very many.
_LARGEST_BUNDLE_FOR_QUOTAS = 32


class BinaryProblem:
    """A problem whose variables are bundles of copies. Without copies, each item is a bundle.

    Attributes:
        problem: The problem as it was given.
        rule_rows: Its rules, as constraints on the counts of its own items, or None.
        spare: How many more copies of an item are kept than the best selection can have a use for.
        bundles: How the copies were bundled, or None if there are no copies.
        knapsack: The problem whose items are the bundles.
    """

    def __init__(self, problem: Problem, spare: int = 0) -> None:
        self.problem = problem
        self.rule_rows = rule_rows_of(problem)
        self.spare = spare
        copies = problem.copies
        self.bundles = None if copies is None else bundled(problem, copies, spare=spare)
        self.knapsack = problem if self.bundles is None else self.bundles.problem
        # Once the short search has failed to keep the other rules, later calls skip it.
        # On scenarios it would be no quicker than the full one.
        self._skips_short_search = has_scenarios(problem)

    @cached_property
    def copies(self) -> Numbers:
        """The count of each item when every bundle that is not excluded is taken."""
        if self.knapsack.excluded is not None:  # only without copies, as bundling drops those items
            return ~self.knapsack.excluded
        return self.counts(np.ones(len(self.knapsack.profit), bool))

    def counts(self, x: Mask) -> Numbers:
        """Turns a selection of bundles into a count of each item. Without copies, that is `x`."""
        return x if self.bundles is None else self.bundles.counts(x)

    def bundle_totals(self, values: Reals) -> Reals:
        """Turns a value for one copy of each item into the total value of each bundle."""
        return values if self.bundles is None else values[self.bundles.items] * self.bundles.sizes

    @cached_property
    def quotas(self) -> tuple[Quotas | None, bool]:
        """The rules that are nested limits on counts, and whether those are all the rules."""
        if self.rule_rows is None:
            return None, True
        if has_scenarios(self.problem):  # their search takes every rule as a row
            return None, False
        if self.bundles is None:
            return nested_quotas(self.rule_rows, np.ones(len(self.problem.profit), np.int64))
        return nested_quotas(self.bundles.restated(self.rule_rows), self.bundles.sizes)

    def maximise(
        self,
        profit: Wholes,
        limits: Limits,
        floor: int,
        ceiling: int,
        cuts: Sequence[RuleRows] = (),
    ) -> Outcome:
        """Finds the best selection of bundles above the floor that fits and keeps the rules.

        `profit` has an entry for each bundle. `cuts` are more constraints on the items' counts.
        """
        knapsack = self.knapsack
        if self.bundles is not None and self._requires_an_item_without_copies():
            return nothing_fits(len(profit), floor)
        if self.rule_rows is None and not cuts:
            return search(knapsack, profit, limits, floor, ceiling)
        quotas, quotas_are_all = self.quotas
        if cuts:
            quotas_are_all = False
        if quotas_are_all and not self._has_large_bundles():
            return search(knapsack, profit, limits, floor, ceiling, SideConstraints(quotas))

        rule_rows = self._exact_rule_rows_with(cuts)
        incumbent = nothing_fits(len(profit), floor)
        if quotas_are_all or not self._skips_short_search:
            short = short_quota_search(
                knapsack, profit, limits, floor, ceiling, quotas, quotas_are_all=quotas_are_all
            )
            keeps_rules = short.found and bool(rule_rows.kept(self.counts(short.x)).all())
            if short.bound <= floor or (keeps_rules and not short.stop):
                return short
            self._skips_short_search = not keeps_rules
            ceiling = short.bound  # a relaxation's bound holds under all the rules too
            incumbent = short if keeps_rules else incumbent._replace(knapsacks=short.knapsacks)

        constraints = SideConstraints(quotas, self._linear_constraints(rule_rows))
        full = search(knapsack, profit, limits, incumbent.profit, ceiling, constraints)
        # The full search covers all that beats the incumbent, so its bound and its stop count.
        return merge_outcomes(incumbent._replace(bound=incumbent.profit, stop=None), full)

    def _requires_an_item_without_copies(self) -> bool:
        copies = self.problem.copies
        required = self.problem.required
        return copies is not None and required is not None and not copies[required].all()

    def _has_large_bundles(self) -> bool:
        if self.bundles is None:
            return False
        return bool(self.bundles.sizes.max(initial=0) > _LARGEST_BUNDLE_FOR_QUOTAS)

    def _exact_rule_rows_with(self, cuts: Sequence[RuleRows]) -> RuleRows:
        """Stacks the problem's rules, in the form that is compared exactly, and these cuts."""
        rules = exact_rule_rows_of(self.problem)
        blocks = [*cuts] if rules is None else [rules, *cuts]
        return blocks[0] if len(blocks) == 1 else stacked(blocks)

    def _linear_constraints(self, rule_rows: RuleRows) -> LinearConstraints:
        """Wraps constraints on the items for the core, with what each bundle holds."""
        item_count = len(self.problem.profit)
        if self.bundles is None:
            return LinearConstraints(rule_rows, item_count)
        return LinearConstraints(rule_rows, item_count, self.bundles.items, self.bundles.sizes)


def short_quota_search(
    knapsack: Problem,
    profit: Wholes,
    limits: Limits,
    floor: int,
    ceiling: int,
    quotas: Quotas | None,
    *,
    quotas_are_all: bool,
) -> Outcome:
    """Searches the relaxation that keeps only the quotas among the rules, with little work."""
    work = _WORK_IF_QUOTAS_ARE_ALL_RULES if quotas_are_all else _WORK_IF_QUOTAS_ARE_SOME_RULES
    work *= 1 + len(profit) // _ITEMS_THAT_ADD_AS_MUCH_WORK
    return search(knapsack, profit, limits.with_work(work), floor, ceiling, SideConstraints(quotas))
