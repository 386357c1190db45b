"""Matches a problem's rules to its items, and turns them into rows."""

import math
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ckp._base.checks import check_length, for_each, frozen, refuse_any
from ckp._base.foreign import is_series
from ckp._base.labels import ItemLabels, by_label, check_order, is_labelled
from ckp._base.text import figure
from ckp._base.types import Indices, Numbers, Wholes
from ckp._model.rule_rows import LARGEST_COUNT, RuleRows, stacked
from ckp._model.rules import Budget, Count, Needs, Rule
from ckp._model.uncertain_budget import UncertainBudget


@dataclass(frozen=True)
class Rulebook:
    """A problem's rules, with their values in the order of its items, and their rows.

    The row of an uncertain budget holds its means against its limit. Whatever keeps the budget
    keeps that row, because z is never negative.
    """

    rules: tuple[Rule, ...]
    rows: RuleRows
    first_rows: Wholes  # of each rule
    uncertain: tuple[UncertainBudget, ...]

    @cached_property
    def _with_rounding(self) -> tuple[RuleRows, Indices]:
        return self.rows.with_rounding()

    @property
    def exact(self) -> RuleRows:
        """`rows.exact()`, which is computed once."""
        return self._with_rounding[0]

    def broken(self, counts: Numbers, overruns: Sequence[str | None]) -> list[str]:
        """A sentence for each rule that the counts break.

        `overruns` says for each uncertain budget what is wrong with it, if anything is.
        """
        causes = self._causes_in_rows(counts)
        for place, overrun in zip(_uncertain_places(self.rules), overruns, strict=True):
            if overrun is not None:
                causes[place] = overrun
        return [f"{_title(place, self.rules[place])}: {causes[place]}" for place in sorted(causes)]

    def keeps_means(self, budget: UncertainBudget, counts: Numbers) -> bool:
        """Whether the counts keep the row of one of the uncertain budgets."""
        places = zip(_uncertain_places(self.rules), self.uncertain, strict=True)
        row = self.first_rows[next(place for place, other in places if other.name == budget.name)]
        exact, origins = self._with_rounding
        return bool(exact.kept(counts)[origins == row].all())

    def _causes_in_rows(self, counts: Numbers) -> dict[int, str]:
        """Under the place of each rule that has a broken row, what is wrong with the first."""
        exact, origins = self._with_rounding
        rows = np.unique(origins[~exact.kept(counts)])
        owners, first = np.unique(np.searchsorted(self.first_rows, rows, "right") - 1, True)
        totals, causes = self.rows.totals(counts), {}
        for owner, row in zip(owners.tolist(), rows[first].tolist(), strict=True):
            rule, total = self.rules[owner], figure(totals[row].item())
            if isinstance(rule, Needs):
                cause = f"{rule.item!r} is taken without {rule.needed!r}"
            elif isinstance(rule, Count) and isinstance(rule.per, tuple):
                cause = (
                    f"the count is {total} for {rule.per[self.rows.items[self.rows.start[row]]]!r}"
                )
            elif isinstance(rule, Count | Budget):
                cause = f"the {'count' if isinstance(rule, Count) else 'cost'} is {total}"
            else:
                cause = f"row {row - self.first_rows[owner]} comes to {total}"
            causes[owner] = cause
        return causes


class ItemIndex:
    """A problem's items. With `by_name`, a Series is matched by label, as a dict always is."""

    def __init__(self, n: int, labels: ItemLabels, *, by_name: bool) -> None:
        self.n, (self.names, self.axis), self.by_name = n, labels, by_name

    @property
    def labels(self) -> ItemLabels:
        return ItemLabels(self.names, self.axis)

    def in_order(self, title: str, values: Any) -> Any:
        """The values by position. Items without an axis take that of the first Series."""
        if isinstance(values, Mapping):
            return by_label(title, values, range(self.n) if self.names is None else self.names)
        if self.by_name and self.names is not None:
            return by_label(title, values, self.names)
        if not is_series(values):
            return values
        check_order(title, values, self.labels)
        if self.axis is None:
            self.axis = values.index
        return values.tolist()

    def index(self, name: Any) -> int:
        if self.names is None:
            if (
                isinstance(name, bool)
                or not isinstance(name, Integral)
                or not 0 <= int(name) < self.n
            ):
                raise ValueError(
                    f"{name!r} is not an index below {self.n}, and items have no names"
                )
            return int(name)
        if isinstance(name, bool) or not isinstance(name, Hashable) or name not in self._places:
            raise ValueError(f"no item is named {name!r}")
        if (place := self._places[name]) is None:
            raise ValueError(f"more than one item is named {name!r}")
        return place

    @cached_property
    def _places(self) -> dict[Hashable, int | None]:
        places: dict[Hashable, int | None] = {}
        for place, name in enumerate(self.names or ()):
            places[name] = None if name in places else place
        return places


def rulebook(given: Any, items: ItemIndex) -> Rulebook | None:
    """None if there are no rules. One rule needs no list around it."""
    if isinstance(given, Rulebook):
        return given
    rules, parts = [], []
    for place, rule in enumerate(given if isinstance(given, Iterable) else [given]):
        try:
            rule, rows = _matched(rule, items)
        except ValueError as error:
            raise ValueError(f"{_title(place, rule)}: {error}") from None
        rules.append(rule)
        parts.append(rows)
    if not rules:
        return None
    first_rows = np.cumsum([0] + [len(part.most) for part in parts[:-1]])
    places = _uncertain_places(rules).items()
    uncertain = tuple(_uncertain(place, rule, items.n) for place, rule in places)
    return Rulebook(tuple(rules), stacked(parts), first_rows, uncertain)


def _uncertain_places(rules: Iterable[Rule]) -> dict[int, Budget]:
    return {
        place: rule
        for place, rule in enumerate(rules)
        if isinstance(rule, Budget) and rule.std is not None
    }


def _uncertain(place: int, rule: Budget, n: int) -> UncertainBudget:
    mean, std = (frozen(np.array(values, float)) for values in (rule.cost, for_each(rule.std, n)))
    return UncertainBudget(f"rules[{place}]", mean, std, rule.limit, rule._samples, rule._widening)


def _title(place: int, rule: object) -> str:
    return f"rules[{place}], {'a LinearConstraint' if _is_linear(rule) else repr(rule)}"


def _is_linear(rule: object) -> bool:
    optimize = sys.modules.get("scipy.optimize")  # whoever has such a rule has imported it
    return optimize is not None and isinstance(rule, optimize.LinearConstraint)


def _matched(rule: Any, items: ItemIndex) -> tuple[Rule, RuleRows]:
    if isinstance(rule, Count):
        if is_labelled(rule.per):
            rule = replace(rule, per=items.in_order("per", rule.per))
        return rule, _count_rows(rule, items)
    if isinstance(rule, Budget):
        if rule._columns is not None:
            rule = _with_columns_in_order(rule, items)
        if is_labelled(rule.cost):
            rule = replace(rule, cost=items.in_order("cost", rule.cost))
        if is_labelled(rule.std):
            rule = replace(rule, std=items.in_order("std", rule.std))
        if isinstance(rule.std, tuple):
            check_length("std", rule.std, items.n)
        cost = np.array(rule.cost)
        check_length("cost", cost, items.n)
        if cost.dtype.kind == "i":
            refuse_any("cost", cost, cost > 2**53, "must be at most 2**53; use larger units")
            if rule.limit > 2**52 and sum(cost.tolist()) > 2**53:
                raise ValueError(
                    "whole costs are compared exactly only up to 2**53; use larger units"
                )
        return rule, _one_row(np.flatnonzero(cost), cost[cost != 0], rule.limit)
    if isinstance(rule, Needs):
        pair = {items.index(rule.item): 1, items.index(rule.needed): -LARGEST_COUNT}
        return rule, _one_row(list(pair), list(pair.values()), 0)
    if _is_linear(rule):
        return _linear(rule, items.n)
    raise ValueError("a rule is a Count, a Budget, a Needs, or SciPy's LinearConstraint")


def _with_columns_in_order(budget: Budget, items: ItemIndex) -> Budget:
    """Matches the labelled columns of a budget from samples to the items, if those have labels."""
    assert budget._samples is not None
    assert budget._columns is not None
    keys = items.names if items.axis is None else tuple(items.axis)
    if items.names is not None and set(items.names) == set(budget._columns):
        keys = items.names
    if keys is None or keys == budget._columns:
        return replace(budget, _columns=None)
    places = {label: place for place, label in enumerate(budget._columns)}
    if len(places) < len(budget._columns):
        raise ValueError("samples has two columns with one label, so items cannot be matched")
    is_numbered = list(places) == list(range(len(places)))  # as pandas labels an array
    if places.keys() != set(keys) and (is_numbered or keys == tuple(range(items.n))):
        return replace(budget, _columns=None)
    order = np.array(by_label("samples", places, keys), np.intp)
    cost, std = (np.array(values)[order] for values in (budget.cost, budget.std))
    samples = budget._samples.restricted(order)
    return replace(budget, cost=cost, std=std, _samples=samples, _columns=None)


def _one_row(items: Any, coefficients: Any, most: float) -> RuleRows:
    entries = np.array(items, np.int64), np.array(coefficients, float)
    return RuleRows(
        np.array([0, len(items)]), *entries, np.array([-math.inf]), np.array([float(most)])
    )


def _count_rows(rule: Count, items: ItemIndex) -> RuleRows:
    members = np.arange(items.n)
    if rule.of is not None:
        members, repeats = np.unique(
            np.array([*map(items.index, rule.of)], int), return_counts=True
        )
        if (repeats > 1).any():
            twice = int(members[repeats.argmax()])
            raise ValueError(
                f"of lists {twice if items.names is None else items.names[twice]!r} twice"
            )
    lengths = np.array([len(members)])
    if isinstance(rule.per, tuple):
        check_length("per", rule.per, items.n)
        groups = _group_numbers(rule.per)[members]
        members, groups = members[groups >= 0], groups[groups >= 0]
        members, lengths = members[np.argsort(groups, kind="stable")], np.bincount(groups)
        lengths = lengths[lengths > 0]
    least = rule.at_least if rule.exactly is None else rule.exactly
    most = rule.at_most if rule.exactly is None else rule.exactly
    return RuleRows(
        np.append(0, np.cumsum(lengths)),
        members,
        np.ones(len(members)),
        np.full(len(lengths), -math.inf if least is None else float(min(least, 2**62))),
        np.full(len(lengths), math.inf if most is None else float(min(most, 2**62))),
    )


def _group_numbers(labels: tuple[Any, ...]) -> Wholes:
    """A number for each label, or −1 for one that is missing."""
    try:
        distinct = dict.fromkeys(labels)
    except TypeError as error:
        raise ValueError(f"per must hold labels such as text or numbers ({error})") from None
    numbers = {label: -1 if is_missing(label) else g for g, label in enumerate(distinct)}
    return np.fromiter(map(numbers.__getitem__, labels), np.int64, len(labels))


def is_missing(label: Any) -> bool:
    """None, or what stands for it in NumPy and pandas. Those do not equal themselves."""
    same = label == label
    return label is None or not (isinstance(same, bool | np.bool_) and same)


def _linear(rule: Any, n: int) -> tuple[Rule, RuleRows]:
    from scipy.optimize import LinearConstraint
    from scipy.sparse import csr_array

    matrix = csr_array(rule.A, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if matrix.shape[1] != n:
        raise ValueError(f"A has {matrix.shape[1]} columns, but there are {n} items")
    if not np.abs(matrix.data).sum() < 1e200:
        raise ValueError("A must be finite, and below 1e200")
    least, most = (
        np.broadcast_to(end, matrix.shape[0]).astype(float) for end in (rule.lb, rule.ub)
    )
    refuse_any("lb", least, ~(least < math.inf), "must be a number or -inf")
    refuse_any("ub", most, ~(most > -math.inf), "must be a number or inf")
    refuse_any("ub", most, most < least, "must not be below lb")
    own: Any = rule.A.copy()
    rows = RuleRows(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, least, most
    )
    return LinearConstraint(own, least.copy(), most.copy()), rows
