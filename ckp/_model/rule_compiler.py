"""Turns one rule into linear constraints on the counts. `rulebook.py` calls this for each rule.

A new kind of rule gets a case in `compile_rule`. The searches see only its constraints.
"""

import math
import sys
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ckp._base.checks import check_length, refuse_any
from ckp._base.labels import by_label, is_labelled
from ckp._base.types import Indices, Wholes
from ckp._model.item_index import ItemIndex, is_missing
from ckp._model.rule_rows import LARGEST_COUNT, RuleRows
from ckp._model.rules import Budget, Count, Needs, Rule, Together

_LARGEST_LIMIT = 2**62  # of a count; any larger one limits nothing either, and fits no float
_NO_GROUP = -1


class ItemGroups(NamedTuple):
    """Group g has the items `members[start[g]:start[g + 1]]`, in rising order."""

    start: Wholes
    members: Indices


def compile_rule(rule: Any, items: ItemIndex) -> tuple[Rule, RuleRows]:
    """Returns the rule with its values in the order of the items, and its constraints."""
    if isinstance(rule, Count | Together) and is_labelled(rule.per):
        rule = replace(rule, per=items.in_order("per", rule.per))
    if isinstance(rule, Count):
        return rule, _count_rows(rule, items)
    if isinstance(rule, Together):
        return rule, _together_rows(groups_of(rule, items))
    if isinstance(rule, Budget):
        rule = _budget_in_order(rule, items)
        return rule, _budget_row(rule, items.n)
    if isinstance(rule, Needs):
        return rule, _needs_row(rule, items)
    if is_linear_constraint(rule):
        return _linear_constraint(rule, items.n)
    raise ValueError(
        "a rule is a Count, a Budget, a Needs, a Together, or SciPy's LinearConstraint"
    )


def is_linear_constraint(rule: object) -> bool:
    """Whether it is SciPy's. That is slow to import, and whoever has such a rule has done so."""
    optimize = sys.modules.get("scipy.optimize")
    return optimize is not None and isinstance(rule, optimize.LinearConstraint)


def groups_of(rule: Count | Together, items: ItemIndex) -> ItemGroups:
    """Returns the rule's items as one group, or with a group for each label of `per`."""
    members = _named_items(rule, items)
    lengths = np.array([len(members)])
    if isinstance(rule.per, tuple):
        check_length("per", rule.per, items.n)
        groups = _group_numbers(rule.per)[members]
        in_a_group = groups != _NO_GROUP
        members, groups = members[in_a_group], groups[in_a_group]
        members = members[np.argsort(groups, kind="stable")]
        lengths = np.bincount(groups)
        lengths = lengths[lengths > 0]
    return ItemGroups(np.append(0, np.cumsum(lengths)), members)


def _count_rows(rule: Count, items: ItemIndex) -> RuleRows:
    """Returns one constraint on the items that are counted, or one for each group of them."""
    start, members = groups_of(rule, items)
    least = rule.at_least if rule.exactly is None else rule.exactly
    most = rule.at_most if rule.exactly is None else rule.exactly
    lower = -math.inf if least is None else float(min(least, _LARGEST_LIMIT))
    upper = math.inf if most is None else float(min(most, _LARGEST_LIMIT))
    return RuleRows(
        start=start,
        items=members,
        coefficients=np.ones(len(members)),
        least=np.full(len(start) - 1, lower),
        most=np.full(len(start) - 1, upper),
    )


def _together_rows(groups: ItemGroups) -> RuleRows:
    """Returns the constraints by which each member needs the next, and the last needs the first."""
    start, members = groups
    following = np.roll(members, -1)
    if len(members):
        following[start[1:] - 1] = members[start[:-1]]
    pairs = np.column_stack([members, following])[members != following]
    return RuleRows(
        start=2 * np.arange(len(pairs) + 1),
        items=pairs.ravel(),
        coefficients=np.tile([1.0, -LARGEST_COUNT], len(pairs)),
        least=np.full(len(pairs), -math.inf),
        most=np.zeros(len(pairs)),
    )


def _named_items(rule: Count | Together, items: ItemIndex) -> Indices:
    """Returns the positions of the items that the rule is about, in rising order."""
    if rule.of is None:
        return np.arange(items.n)
    listed = np.array([items.index(name) for name in rule.of], int)
    members, repeats = np.unique(listed, return_counts=True)
    if (repeats > 1).any():
        item = int(members[repeats.argmax()])
        name = item if items.names is None else items.names[item]
        raise ValueError(f"of lists {name!r} twice")
    return members


def _group_numbers(labels: tuple[Any, ...]) -> Wholes:
    """Numbers the distinct labels, and returns the number of each. A missing one is in no group."""
    try:
        distinct = dict.fromkeys(labels)
    except TypeError as error:
        raise ValueError(f"per must hold labels such as text or numbers ({error})") from None
    numbers = {
        label: _NO_GROUP if is_missing(label) else number for number, label in enumerate(distinct)
    }
    return np.fromiter(map(numbers.__getitem__, labels), np.int64, len(labels))


def _budget_in_order(budget: Budget, items: ItemIndex) -> Budget:
    """Returns the budget with its costs, deviations and samples in the order of the items."""
    if budget._columns is not None:
        budget = _with_samples_in_order(budget, items)
    if is_labelled(budget.cost):
        budget = replace(budget, cost=items.in_order("cost", budget.cost))
    if is_labelled(budget.std):
        budget = replace(budget, std=items.in_order("std", budget.std))
    if isinstance(budget.std, tuple):
        check_length("std", budget.std, items.n)
    return budget


def _with_samples_in_order(budget: Budget, items: ItemIndex) -> Budget:
    """Matches the labelled columns of a budget's samples to the items, if those have labels."""
    assert budget._samples is not None
    assert budget._columns is not None
    by_position = replace(budget, _columns=None)
    item_labels = items.names if items.axis is None else tuple(items.axis)
    if items.names is not None and set(items.names) == set(budget._columns):
        item_labels = items.names
    if item_labels is None or item_labels == budget._columns:
        return by_position
    column_of = {label: column for column, label in enumerate(budget._columns)}
    if len(column_of) < len(budget._columns):
        raise ValueError("samples has two columns with one label, so items cannot be matched")
    # pandas numbers the columns or rows of a plain array, and such numbers name nothing.
    numbered = tuple(range(items.n))
    if column_of.keys() != set(item_labels) and numbered in (budget._columns, item_labels):
        return by_position
    order = np.array(by_label("samples", column_of, item_labels), np.intp)
    return replace(
        by_position,
        cost=np.array(budget.cost)[order],
        std=np.array(budget.std)[order],
        _samples=budget._samples.restricted(order),
    )


def _budget_row(budget: Budget, n: int) -> RuleRows:
    """Returns cost·counts ≤ limit. Whole costs must be small enough to stay exact as floats."""
    cost = np.array(budget.cost)
    check_length("cost", cost, n)
    if cost.dtype.kind == "i":
        refuse_any("cost", cost, cost > 2**53, "must be at most 2**53; use larger units")
        if budget.limit > 2**52 and sum(cost.tolist()) > 2**53:
            raise ValueError("whole costs are compared exactly only up to 2**53; use larger units")
    return _upper_limit(np.flatnonzero(cost), cost[cost != 0], budget.limit)


def _needs_row(rule: Needs, items: ItemIndex) -> RuleRows:
    """Returns the big-M constraint count(item) ≤ M·count(needed), where no count exceeds M."""
    # If an item needs itself, the second entry replaces the first, and the constraint always holds.
    coefficients = {items.index(rule.item): 1, items.index(rule.needed): -LARGEST_COUNT}
    return _upper_limit(list(coefficients), list(coefficients.values()), 0)


def _upper_limit(items: Any, coefficients: Any, most: float) -> RuleRows:
    """Returns the single constraint coefficients·counts[items] ≤ most."""
    return RuleRows(
        start=np.array([0, len(items)]),
        items=np.array(items, np.int64),
        coefficients=np.array(coefficients, float),
        least=np.array([-math.inf]),
        most=np.array([float(most)]),
    )


def _linear_constraint(rule: Any, n: int) -> tuple[Rule, RuleRows]:
    """Checks SciPy's constraint, and returns a copy that its user cannot change, and its rows."""
    from scipy.optimize import LinearConstraint
    from scipy.sparse import csr_array

    matrix = csr_array(rule.A, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    height, width = matrix.shape
    if width != n:
        raise ValueError(f"A has {width} columns, but there are {n} items")
    if not np.abs(matrix.data).sum() < 1e200:
        raise ValueError("A must be finite, and below 1e200")
    least = np.broadcast_to(rule.lb, height).astype(float)
    most = np.broadcast_to(rule.ub, height).astype(float)
    refuse_any("lb", least, ~(least < math.inf), "must be a number or -inf")
    refuse_any("ub", most, ~(most > -math.inf), "must be a number or inf")
    refuse_any("ub", most, most < least, "must not be below lb")
    rows = RuleRows(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, least, most
    )
    matrix_as_given: Any = rule.A.copy()
    return LinearConstraint(matrix_as_given, least.copy(), most.copy()), rows
