"""Compiles the rules of a problem and of its kinds of bin into what items use and bins allow.

Each rule becomes one or more linear constraints that hold in every bin, or in those of one kind.
The uncertain constraints and those on most of the items are stored densely, as *resources*. The
others stay sparse *rule rows*. Kinds with the same limits have the same *shape*. `request.py` calls
`compile_rules`.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._bridge import core
from ckp._model.fleet import Bin
from ckp._model.problem import Problem
from ckp._model.problem_queries import exact_rule_rows_of, uncertain_budgets
from ckp._model.rules import Budget, Count, Rule, Together, samples_of
from ckp._model.uncertain_budget import UncertainBudget
from ckp._packing.prepare.ties import Ties
from ckp._packing.shared.items import RuleUsage

_STEP = 2.0**-96  # of a limit. The core adds and removes multiples of this without error.
_DENSE_SHARE = 0.25  # a constraint on more than this share of the items becomes a resource
_MOST_DENSE = 16  # resources, unless there are more uncertain budgets than that
# Above this limit, an uncertain budget's tolerance could hide a whole unit of cost. Its means then
# get an exact constraint as well.
_LARGEST_SAFE_LIMIT = 1e11


class PackingRules(NamedTuple):
    """The rules in the form that the core reads."""

    usage: RuleUsage  # of the problem's items
    most: Reals  # for each shape, the limit of each resource and then of each rule row
    shape: Wholes  # of each of the user's kinds
    # Each kind's own rules, in the order of the problem's items. A `Packing` keeps them.
    own: tuple[tuple[Rule, ...], ...] = ()


class _SparseConstraints(NamedTuple):
    """Constraints as a sparse matrix. Entry e says that `item[e]` uses `cost[e]` of `row[e]`."""

    row: Wholes
    item: Wholes
    cost: Reals
    deviation: Reals  # of each entry, times z; 0 unless its constraint is uncertain
    uncertain: Reals  # for each constraint, 1 if it is an uncertain budget and otherwise 0
    most: Reals  # for each constraint, its limit, with the excess that counts as rounding


def compile_rules(problem: Problem, kinds: Sequence[Bin], ties: Ties | None) -> PackingRules:
    """Compiles the problem's rules and each kind's. Raises for a rule that `pack` does not take."""
    n = len(problem.mean)
    if not (problem.rules or any(kind.rules for kind in kinds)):  # Fast path: nothing to compile.
        shape = np.zeros(len(kinds), np.int64)
        return PackingRules(RuleUsage.without_rules(n), np.zeros((1, 0)), shape)
    common = _constraints_of(problem, "")
    of_kinds = [_rules_of_kind(problem, kind, number) for number, kind in enumerate(kinds)]
    constraints, limits_of_kinds = _with_rules_of_kinds(common, [each for _, each in of_kinds])
    if ties is not None:
        constraints = _tied(constraints, ties)
    shapes = {limits: shape for shape, limits in enumerate(dict.fromkeys(limits_of_kinds))}
    most = np.full((len(shapes), len(constraints.most)), np.inf)
    most[:, : len(common.most)] = common.most
    for limits, index in shapes.items():
        most[index, [row for row, _ in limits]] = [limit for _, limit in limits]
    constraints, most = _scaled(constraints, most)
    usage, most = _as_resources_and_rows(constraints, most, n)
    shape = np.array([shapes[limits] for limits in limits_of_kinds], np.int64)
    own = tuple(rules for rules, _ in of_kinds)
    return PackingRules(usage, most, shape, own if any(own) else ())


def without_together(problem: Problem) -> Problem:
    """Returns the problem with only the rules that limit what a bin holds."""
    limiting = [rule for rule in problem.rules if not isinstance(rule, Together)]
    return problem if len(limiting) == len(problem.rules) else problem.replace(rules=limiting)


def budgets_of(problem: Problem, kind: Bin) -> tuple[UncertainBudget, ...]:
    """Returns the uncertain budgets that a kind of bin has besides the problem's."""
    if not any(isinstance(rule, Budget) and rule.std is not None for rule in kind.rules or ()):
        return ()
    return uncertain_budgets(problem.replace(rules=kind.rules))


def _with_rules_of_kinds(
    common: _SparseConstraints, of_kinds: Sequence[list[_SparseConstraints]]
) -> tuple[_SparseConstraints, list[tuple[tuple[int, float], ...]]]:
    """Appends the kinds' constraints to the common ones. Returns all, and each kind's limits.

    A kind's limits are pairs of a constraint's index and its limit. Kinds that limit the same costs
    share a constraint, if their limits are of like magnitude.
    """
    parts = [common]
    row_count = len(common.most)
    row_of_key: dict[tuple[object, ...], int] = {}
    limits_of_kinds = []
    for of_kind in of_kinds:
        limits: dict[int, float] = {}
        for single in of_kind:
            left_side = single.item, single.cost, single.deviation, single.uncertain
            magnitude = np.frexp(single.most[0])[1] // 40
            key = (*(values.tobytes() for values in left_side), magnitude)
            if key not in row_of_key:
                row_of_key[key] = row_count
                parts.append(single._replace(row=single.row + row_count))
                row_count += 1
            row = row_of_key[key]
            limits[row] = min(limits.get(row, np.inf), single.most[0])
        limits_of_kinds.append(tuple(sorted(limits.items())))
    return _concatenated(parts), limits_of_kinds


def _rules_of_kind(
    problem: Problem, kind: Bin, number: int
) -> tuple[tuple[Rule, ...], list[_SparseConstraints]]:
    """Returns a kind's rules without any samples, and each constraint as a matrix of its own."""
    if not kind.rules:
        return (), []
    prefix = f"bins[{number}]: "
    if any(isinstance(rule, Together) for rule in kind.rules):
        raise ValueError(f"{prefix}Together is about all bins, so make it a rule of the problem")
    try:
        with_own_rules = problem.replace(rules=kind.rules)
        constraints = _constraints_of(with_own_rules, prefix)
    except ValueError as error:
        raise ValueError(prefix + str(error).removeprefix(prefix)) from None
    starts = np.searchsorted(constraints.row, np.arange(len(constraints.most) + 1)).tolist()
    return tuple(map(_without_samples, with_own_rules.rules)), [
        _SparseConstraints(
            constraints.row[begin:end] - row,
            constraints.item[begin:end],
            constraints.cost[begin:end],
            constraints.deviation[begin:end],
            constraints.uncertain[row : row + 1],
            constraints.most[row : row + 1],
        )
        for row, (begin, end) in enumerate(pairwise(starts))
    ]


def _without_samples(rule: Rule) -> Rule:
    if isinstance(rule, Budget) and samples_of(rule) is not None:
        return Budget(rule.cost, rule.limit, std=rule.std)
    return rule


def _tied(constraints: _SparseConstraints, ties: Ties) -> _SparseConstraints:
    """Gives the leader of each tie one entry in each constraint, for all that the tie uses."""
    n = len(ties.leader)
    of_leaders = ties.contents.chosen(np.unique(ties.leader))
    copies = of_leaders.placed(n)[constraints.item]
    keys = constraints.row * n + ties.leader[constraints.item]
    keys, entry = np.unique(keys, return_inverse=True)
    cost, deviation = np.zeros((2, len(keys)))
    with np.errstate(over="ignore"):
        np.add.at(cost, entry, constraints.cost * copies)
        np.hypot.at(deviation, entry, constraints.deviation * np.sqrt(copies))
    return constraints._replace(row=keys // n, item=keys % n, cost=cost, deviation=deviation)


def _constraints_of(problem: Problem, prefix: str) -> _SparseConstraints:
    """Returns the problem's rules as constraints, the certain ones first. Errors get the prefix."""
    for number, rule in enumerate(problem.rules):
        limits_count = isinstance(rule, Count) and not rule.at_least and rule.exactly is None
        if not (limits_count or isinstance(rule, Budget | Together)):
            what = "a Count with a minimum" if isinstance(rule, Count) else type(rule).__name__
            raise ValueError(
                f"{prefix}pack takes only the rules Count(at_most=...) and Budget, which hold in "
                f"each bin, and Together, but rules[{number}] is {what}"
            )
    problem = without_together(problem)
    budgets = uncertain_budgets(problem)
    if budgets:
        problem = problem.replace(rules=[*filter(_needs_exact_constraint, problem.rules)])
    certain = _certain_constraints(problem)
    parts = [certain]
    for row, budget in enumerate(budgets, len(certain.most)):
        item = np.flatnonzero(budget.mean + budget.std)
        with np.errstate(over="ignore"):
            deviation = budget.z * budget.std[item]
        rows = np.full(len(item), row)
        most = np.array([budget.limit], float)
        parts.append(_SparseConstraints(rows, item, budget.mean[item], deviation, np.ones(1), most))
    return _concatenated(parts)


def _concatenated(parts: list[_SparseConstraints]) -> _SparseConstraints:
    """Joins matrices whose constraints are already numbered in sequence."""
    if len(parts) == 1:
        return parts[0]
    return _SparseConstraints(*map(np.concatenate, zip(*parts, strict=True)))


def _needs_exact_constraint(rule: object) -> bool:
    """Whether the rule is certain, or an uncertain budget whose means must be checked exactly."""
    return not isinstance(rule, Budget) or rule.std is None or rule.limit > _LARGEST_SAFE_LIMIT


def _certain_constraints(problem: Problem) -> _SparseConstraints:
    """Returns the problem's linear rule rows. One with whole costs gets a whole limit."""
    exact = exact_rule_rows_of(problem)
    if exact is None:
        no_wholes = np.zeros(0, np.int64)
        no_reals = np.zeros(0)
        return _SparseConstraints(no_wholes, no_wholes, no_reals, no_reals, no_reals, no_reals)
    cost = exact.coefficients
    has_fractions = exact.sums(cost != np.floor(cost)) > 0
    most = np.where(has_fractions, exact.most, np.floor(exact.most))
    most = np.minimum(most, np.finfo(float).max)  # its allowance for rounding may have overflowed
    return _SparseConstraints(
        row=exact.row_of_entries(),
        item=exact.items.astype(np.int64),
        cost=cost,
        deviation=np.zeros(len(cost)),
        uncertain=np.zeros(len(most)),
        most=most,
    )


def _scaled(constraints: _SparseConstraints, most: Reals) -> tuple[_SparseConstraints, Reals]:
    """Scales each constraint, and its limits in `most`, so that its largest limit is about 1.

    The factor is a power of two, which is exact. A cost far above every limit is cut to 4.
    """
    largest = np.where(most < np.inf, most, 0).max(axis=0, initial=0)
    fraction, exponent = np.frexp(largest)
    exponent -= fraction == 0.5  # a power of two becomes 1, and not 1/2
    has_zero_limit = (largest == 0)[constraints.row]

    def scaled_entries(values: Reals) -> Reals:
        with np.errstate(over="ignore"):
            scaled = np.minimum(np.ldexp(values, -exponent[constraints.row]), 4)
        # Rounding up changes only what is under 1e-13 of the limit, and keeps it positive.
        rounded = np.maximum(np.ceil(scaled / _STEP), 1) * _STEP
        return np.where(values > 0, np.where(has_zero_limit, 1, rounded), 0)

    cost = scaled_entries(constraints.cost)
    deviation = constraints.deviation
    if constraints.uncertain.any():
        deviation = scaled_entries(deviation)
    return constraints._replace(cost=cost, deviation=deviation), np.ldexp(most, -exponent)


def _as_resources_and_rows(
    constraints: _SparseConstraints, most: Reals, n: int
) -> tuple[RuleUsage, Reals]:
    """Stores the uncertain constraints and the fullest others densely, and the rest by item.

    Returns what the n items use, and the limits `most` in the constraints' new order.
    """
    uncertain_count = int(np.count_nonzero(constraints.uncertain))
    if uncertain_count > core.MAX_RESOURCES:
        raise ValueError(
            f"there are {uncertain_count} uncertain budgets, but pack takes at most "
            f"{core.MAX_RESOURCES}"
        )
    # The uncertain constraints come first, and then the others by falling number of items.
    lengths = np.bincount(constraints.row, minlength=most.shape[1])
    order = np.argsort(-(lengths + constraints.uncertain * (n + 1)), kind="stable")
    full_count = np.count_nonzero((lengths > _DENSE_SHARE * n) | (constraints.uncertain > 0))
    resources = max(uncertain_count, min(int(full_count), _MOST_DENSE))
    item, cost = constraints.item, constraints.cost
    rank = order.argsort()[constraints.row]  # of each entry's constraint

    dense = rank < resources
    use = np.zeros((n, resources))
    use[item[dense], rank[dense]] = cost[dense]
    uncertain = rank < uncertain_count
    variance = np.zeros((n, uncertain_count))
    variance[item[uncertain], rank[uncertain]] = np.square(constraints.deviation[uncertain])

    sparse = (~dense & (cost > 0)).nonzero()[0]
    start = np.zeros(n + 1, np.int64)
    if len(sparse):
        sparse = sparse[item[sparse].argsort(kind="stable")]
        np.bincount(item[sparse], minlength=n).cumsum(out=start[1:])
    usage = RuleUsage(use, variance, start, rank[sparse] - resources, cost[sparse])
    return usage, np.ascontiguousarray(most[:, order])
