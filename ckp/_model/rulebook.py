"""All the rules of one problem, compiled once and shared by the problems that derive from it.

`Problem` builds the rulebook. The searches take its constraints, and `evaluate` asks it which rules
a selection breaks.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ckp._base.checks import for_each, frozen
from ckp._base.immutable import immutable
from ckp._base.text import figure
from ckp._base.types import Numbers, Wholes
from ckp._model.item_index import ItemIndex
from ckp._model.rule_compiler import ItemGroups, compile_rule, groups_of, is_linear_constraint
from ckp._model.rule_rows import ExactRows, RuleRows, dense_rows, stacked
from ckp._model.rules import Budget, Count, Needs, Rule, Together
from ckp._model.uncertain_budget import UncertainBudget

_NO_ROWS = dense_rows(np.zeros((0, 0)), np.zeros(0), np.zeros(0))


@immutable
class Rulebook:
    """
    Attributes:
        rules: As the user gave them, but with their values in the order of the items.
        rows: The constraints of all the rules, one rule after another. That of an uncertain budget
            holds its means against its limit, which whatever keeps the budget does. On scenarios
            such a budget has no constraint here, as a selection can keep it whatever its mean.
        first_rows: For each rule, the index of its first constraint.
        uncertain: Each uncertain budget, under its place among the rules.
        together: The groups of each `Together`, likewise.
        names: Of the items, if they have any.
    """

    rules: tuple[Rule, ...]
    rows: RuleRows
    first_rows: Wholes
    uncertain: dict[int, UncertainBudget]
    together: dict[int, ItemGroups]
    names: tuple[Hashable, ...] | None

    @cached_property
    def exact(self) -> ExactRows:
        return self.rows.exact()

    def rows_of(self, place: int) -> slice:
        """Returns which of the constraints belong to the rule at this place."""
        is_last = place == len(self.rules) - 1
        return slice(self.first_rows[place], None if is_last else self.first_rows[place + 1])

    def only(self, places: Sequence[int]) -> "Rulebook":
        """Returns the rules at these rising places, of which there is at least one."""
        heights = np.diff(self.first_rows, append=len(self.rows.most))
        is_kept = np.zeros(len(self.rules), bool)
        is_kept[places] = True
        numbered = list(enumerate(places))
        return Rulebook(
            tuple(self.rules[place] for place in places),
            self.rows.only(np.repeat(is_kept, heights)),
            np.cumsum(heights[is_kept]) - heights[is_kept],
            {new: self.uncertain[old] for new, old in numbered if old in self.uncertain},
            {new: self.together[old] for new, old in numbered if old in self.together},
            self.names,
        )

    def broken(
        self, counts: Numbers, overruns: Sequence[str | None], elsewhere: Numbers | None = None
    ) -> list[str]:
        """Returns a sentence for each rule that the counts break.

        `overruns` says for each uncertain budget what is wrong with it, if anything is.
        If the counts are those of a bin, `elsewhere` counts the copies that are not in it.
        """
        causes = self._causes_in_rows(counts)
        if elsewhere is not None:
            causes = {place: text for place, text in causes.items() if place not in self.together}
            causes |= self._split_groups(counts, elsewhere)
        for place, overrun in zip(self.uncertain, overruns, strict=True):
            if overrun is not None:
                causes[place] = overrun
        return [f"{_title(place, self.rules[place])}: {causes[place]}" for place in sorted(causes)]

    def keeps_means(self, budget: UncertainBudget, counts: Numbers) -> bool:
        """Whether the expected costs of the counts are within the limit of an uncertain budget."""
        place = next(place for place, each in self.uncertain.items() if each.name == budget.name)
        return self.first_rows[place] not in self.exact.broken(counts)

    def _causes_in_rows(self, counts: Numbers) -> dict[int, str]:
        """Describes the first broken constraint of each rule, under that rule's place."""
        broken = self.exact.broken(counts)
        if len(broken) == 0:
            return {}
        rule_of_row = np.searchsorted(self.first_rows, broken, "right") - 1
        places, firsts = np.unique(rule_of_row, return_index=True)
        totals = self.rows.totals(counts)
        return {
            place: self._cause(place, row, figure(totals[row].item()))
            for place, row in zip(places.tolist(), broken[firsts].tolist(), strict=True)
        }

    def _split_groups(self, inside: Numbers, outside: Numbers) -> dict[int, str]:
        """Describes for each `Together` the first group that is partly in a bin and partly not."""
        causes = {}
        for place, (start, members) in self.together.items():
            group = np.repeat(np.arange(len(start) - 1), np.diff(start))
            missing = np.isin(group, group[inside[members] > 0]) & (outside[members] > 0)
            if missing.any():
                name = self._name(members[missing.argmax()])
                causes[place] = f"the bin holds part of a group, but not all of {name!r}"
        return causes

    def _name(self, item: Any) -> Hashable:
        return int(item) if self.names is None else self.names[item]

    def _cause(self, place: int, row: int, total: str) -> str:
        """Says how the rule at this place is broken, given one of its rows and that row's total."""
        rule = self.rules[place]
        if isinstance(rule, Needs):
            return f"{rule.item!r} is taken without {rule.needed!r}"
        if isinstance(rule, Together):
            taken, needed = self.rows.items[self.rows.start[row] : self.rows.start[row + 1]]
            return f"{self._name(taken)!r} is taken without {self._name(needed)!r}"
        if isinstance(rule, Budget):
            return f"the cost is {total}"
        if not isinstance(rule, Count):
            return f"row {row - self.first_rows[place]} comes to {total}"
        if isinstance(rule.per, tuple):
            first_member = self.rows.items[self.rows.start[row]]
            return f"the count is {total} for {rule.per[first_member]!r}"
        return f"the count is {total}"


def rulebook(given: Any, items: ItemIndex, *, on_scenarios: bool = False) -> Rulebook | None:
    """Compiles the argument `rules`, which may be a single rule. Returns None if it is empty."""
    if isinstance(given, Rulebook):  # from a problem with the same items
        return given
    rules: list[Rule] = []
    parts: list[RuleRows] = []
    uncertain: dict[int, UncertainBudget] = {}
    together: dict[int, ItemGroups] = {}
    for place, rule in enumerate(given if isinstance(given, Iterable) else [given]):
        try:
            rule, rows = compile_rule(rule, items)
        except ValueError as error:
            raise ValueError(f"{_title(place, rule)}: {error}") from None
        rules.append(rule)
        if isinstance(rule, Together):
            together[place] = groups_of(rule, items)
        if isinstance(rule, Budget) and _is_uncertain(rule, on_scenarios=on_scenarios):
            uncertain[place] = _uncertain_budget(place, rule, items.n)
            if on_scenarios:
                rows = _NO_ROWS
        parts.append(rows)
    if not rules:
        return None
    first_rows = np.cumsum([0] + [len(part.most) for part in parts[:-1]])
    return Rulebook(tuple(rules), stacked(parts), first_rows, uncertain, together, items.names)


def _is_uncertain(budget: Budget, *, on_scenarios: bool) -> bool:
    """Scenarios take no deviations, but deviations of zero only say that the costs are certain."""
    if budget.std is None:
        return False
    return not on_scenarios or budget._samples is not None or bool(np.array(budget.std).any())


def _uncertain_budget(place: int, rule: Budget, n: int) -> UncertainBudget:
    mean = frozen(np.array(rule.cost, float))
    std = frozen(np.array(for_each(rule.std, n), float))
    return UncertainBudget(f"rules[{place}]", mean, std, rule.limit, rule._samples, rule._widening)


def _title(place: int, rule: object) -> str:
    """Names a rule in a message, by its place and its arguments."""
    shown = "a LinearConstraint" if is_linear_constraint(rule) else repr(rule)
    return f"rules[{place}], {shown}"
