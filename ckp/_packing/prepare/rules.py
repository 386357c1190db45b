"""The rules of a problem and of its kinds of bin, as what items use and what bins allow."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Reals, Wholes
from ckp._bridge import core
from ckp._model.fleet import Bin
from ckp._model.problem import Problem, exact_rule_rows_of, uncertain_budgets
from ckp._model.rules import Budget, Count
from ckp._model.uncertain_budget import UncertainBudget

_STEP = 2.0**-96  # of a limit. The core adds and removes multiples of this without error.
_DENSE_SHARE, _MOST_DENSE = 0.25, 16  # a rule on this share of the items is kept for all of them
_EXACT_MEANS = 1e11  # an uncertain budget's tolerance is below one whole cost up to this limit


class Usage(NamedTuple):
    """What items use, as in a ckp_packing, scaled so that the largest limit on each is about 1."""

    use: Reals  # a row for each item, and a column for each resource
    variance: Reals  # the same for the first resources, which are uncertain; times z²
    start: Wholes
    row: Wholes
    cost: Reals

    @staticmethod
    def none(n: int) -> "Usage":
        nothing = np.zeros((n, 0))
        return Usage(
            nothing, nothing, np.zeros(n + 1, np.int64), np.zeros(0, np.int64), np.zeros(0)
        )

    def of(self, items: Indices) -> "Usage":
        if not self.cost.size:
            start = np.zeros(len(items) + 1, np.int64)
            return Usage(self.use[items], self.variance[items], start, self.row, self.cost)
        lengths = np.diff(self.start)[items]
        start = np.append(0, lengths.cumsum())
        entries = np.repeat(self.start[items] - start[:-1], lengths) + np.arange(start[-1])
        return Usage(
            self.use[items], self.variance[items], start, self.row[entries], self.cost[entries]
        )

    def moments(self, resource: int) -> tuple[Reals, Reals]:
        """What each item uses of it, and the variance of that."""
        use = self.use[:, resource]
        return use, self.variance[:, resource] if resource < self.variance.shape[1] else 0 * use

    def row_totals(self, copies: Wholes, rows: int) -> Reals:
        amounts = self.cost * np.repeat(copies, np.diff(self.start))
        return np.bincount(self.row, amounts, rows).astype(float)


class Allowances(NamedTuple):
    usage: Usage  # of the problem's items
    most: Reals  # a row for each shape, with the limit of each resource and then of each row
    shape: Wholes  # of each Bin


class _Entries(NamedTuple):
    """Rules as a sparse matrix. Entry e says that `item[e]` uses `cost[e]` of `row[e]`."""

    row: Wholes
    item: Wholes
    cost: Reals
    deviation: Reals  # times z; only in the rows that are `uncertain`
    uncertain: Reals  # 1 for each such row
    most: Reals  # for each row, with the excess that counts as rounding


def allowances(problem: Problem, types: Sequence[Bin]) -> Allowances:
    n = len(problem.mean)
    if not (problem.rules or any(kind.rules for kind in types)):
        return Allowances(Usage.none(n), np.zeros((1, 0)), np.zeros(len(types), np.int64))
    parts, owns = [_entries(problem, "")], []
    rows, known = len(parts[0].most), dict[tuple[object, ...], int]()
    for number, kind in enumerate(types):
        own: dict[int, float] = {}
        for part in _own_rows(problem, kind, f"bins[{number}]: "):
            # Kinds that limit the same costs share a row, if their limits are of like magnitude.
            key = *(values.tobytes() for values in part[1:5]), np.frexp(part.most[0])[1] // 40
            if (row := known.setdefault(key, rows)) == rows:
                parts.append(part._replace(row=part.row + rows))
                rows += 1
            own[row] = min(own.get(row, np.inf), part.most[0])
        owns.append(tuple(sorted(own.items())))
    shapes = {own: shape for shape, own in enumerate(dict.fromkeys(owns))}
    most = np.full((len(shapes), rows), np.inf)
    most[:, : len(parts[0].most)] = parts[0].most
    for pairs, shape in shapes.items():
        most[shape, [row for row, _ in pairs]] = [limit for _, limit in pairs]
    usage, most = _laid_out(*_scaled(_joined(parts), most), n)
    return Allowances(usage, most, np.array([shapes[own] for own in owns], np.int64))


def budgets_of(problem: Problem, kind: Bin) -> tuple[UncertainBudget, ...]:
    """The uncertain budgets that a kind of bin has besides the problem's."""
    if not any(isinstance(rule, Budget) and rule.std is not None for rule in kind.rules or ()):
        return ()
    return uncertain_budgets(problem.replace(rules=kind.rules))


def _own_rows(problem: Problem, kind: Bin, where: str) -> list[_Entries]:
    if not kind.rules:
        return []
    try:
        entries = _entries(problem.replace(rules=kind.rules), where)
    except ValueError as error:
        raise ValueError(where + str(error).removeprefix(where)) from None
    edges = np.searchsorted(entries.row, np.arange(len(entries.most) + 1)).tolist()
    return [
        _Entries(
            entries.row[begin:end] - row,
            entries.item[begin:end],
            entries.cost[begin:end],
            entries.deviation[begin:end],
            entries.uncertain[row : row + 1],
            entries.most[row : row + 1],
        )
        for row, (begin, end) in enumerate(pairwise(edges))
    ]


def _entries(problem: Problem, where: str) -> _Entries:
    for number, rule in enumerate(problem.rules):
        limits_count = isinstance(rule, Count) and not rule.at_least and rule.exactly is None
        if not (limits_count or isinstance(rule, Budget)):
            kind = "a Count with a minimum" if isinstance(rule, Count) else type(rule).__name__
            raise ValueError(
                f"{where}pack takes only the rules Count(at_most=...) and Budget, which hold in "
                f"each bin, but rules[{number}] is {kind}"
            )
    budgets = uncertain_budgets(problem)
    certain = problem.replace(rules=[*filter(_needs_row, problem.rules)]) if budgets else problem
    parts = [_certain_entries(certain)]
    for row, budget in enumerate(budgets, len(parts[0].most)):
        item = np.flatnonzero(budget.mean + budget.std)
        with np.errstate(over="ignore"):
            costs = budget.mean[item], budget.z * budget.std[item]
        most = np.array([budget.limit], float)
        parts.append(_Entries(np.full(len(item), row), item, *costs, np.ones(1), most))
    return _joined(parts)


def _joined(parts: list[_Entries]) -> _Entries:
    return parts[0] if len(parts) == 1 else _Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _needs_row(rule: object) -> bool:
    return not isinstance(rule, Budget) or rule.std is None or rule.limit > _EXACT_MEANS


def _certain_entries(problem: Problem) -> _Entries:
    if (exact := exact_rule_rows_of(problem)) is None:
        wholes, reals = np.zeros(0, np.int64), np.zeros(0)
        return _Entries(wholes, wholes, reals, reals, reals, reals)
    cost = exact.coefficients
    most = np.where(exact.sums(cost != np.floor(cost)) > 0, exact.most, np.floor(exact.most))
    most = np.minimum(most, np.finfo(float).max)  # its allowance may have overflowed
    zeros = np.zeros(len(cost)), np.zeros(len(most))
    return _Entries(exact.row_of_entries(), exact.items.astype(np.int64), cost, *zeros, most)


def _scaled(entries: _Entries, most: Reals) -> tuple[_Entries, Reals]:
    """Scales each row by a power of two, which is exact. A cost far over every limit is cut."""
    largest = np.where(most < np.inf, most, 0).max(axis=0, initial=0)
    fraction, exponent = np.frexp(largest)
    exponent -= fraction == 0.5
    is_zero = (largest == 0)[entries.row]

    def shares(values: Reals) -> Reals:
        with np.errstate(over="ignore"):
            scaled = np.minimum(np.ldexp(values, -exponent[entries.row]), 4)
        # Rounding up changes only what is under 1e-13 of the limit, and keeps it positive.
        rounded = np.maximum(np.ceil(scaled / _STEP), 1) * _STEP
        return np.where(values > 0, np.where(is_zero, 1, rounded), 0)

    scaled = entries._replace(
        cost=shares(entries.cost),
        deviation=shares(entries.deviation) if entries.uncertain.any() else entries.deviation,
    )
    return scaled, np.ldexp(most, -exponent)


def _laid_out(entries: _Entries, most: Reals, n: int) -> tuple[Usage, Reals]:
    """The uncertain rows and the fullest others become resources."""
    uncertain = np.flatnonzero(entries.uncertain)
    if len(uncertain) > core.MAX_RESOURCES:
        raise ValueError(
            f"there are {len(uncertain)} uncertain budgets, but pack takes at most "
            f"{core.MAX_RESOURCES}"
        )
    lengths = np.bincount(entries.row, minlength=most.shape[1])
    order = np.argsort(-(lengths + entries.uncertain * (n + 1)), kind="stable")
    full = np.count_nonzero((lengths > _DENSE_SHARE * n) | (entries.uncertain > 0))
    resources = max(len(uncertain), min(int(full), _MOST_DENSE))
    place = order.argsort()[entries.row]
    dense, varying = place < resources, place < len(uncertain)
    use, variance = np.zeros((n, resources)), np.zeros((n, len(uncertain)))
    use[entries.item[dense], place[dense]] = entries.cost[dense]
    variance[entries.item[varying], place[varying]] = np.square(entries.deviation[varying])
    sparse, start = (~dense & (entries.cost > 0)).nonzero()[0], np.zeros(n + 1, np.int64)
    if len(sparse):
        sparse = sparse[entries.item[sparse].argsort(kind="stable")]
        np.bincount(entries.item[sparse], minlength=n).cumsum(out=start[1:])
    usage = Usage(use, variance, start, place[sparse] - resources, entries.cost[sparse])
    return usage, np.ascontiguousarray(most[:, order])
