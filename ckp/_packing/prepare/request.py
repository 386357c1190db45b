"""What a call of `pack` asks, checked. None of it depends on the weights."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from enum import StrEnum
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ckp._base import checks
from ckp._base.types import Indices, Mask, Wholes
from ckp._bridge.core import MAX_ITEMS
from ckp._model.fleet import Bin
from ckp._model.problem import Problem, check_capacity, check_problem, name_of
from ckp._packing.prepare.placement import Lots, placed_lots, types_of_labels
from ckp._packing.prepare.rules import Allowances, allowances

_WIDEST_RATIO = 1e50  # of two capacities


class PackingGoal(StrEnum):
    COST = "cost"
    PROFIT = "profit"
    BALANCE = "balance"


_GOALS = tuple(PackingGoal)


class Request(NamedTuple):
    """A *type* is one of the user's Bins, and a *kind* is a set of bins that the core treats alike.

    Kind t is the unlabelled bins of type t and of any later type that is just like it. Each label
    of `current` is a further kind, of one bin.
    """

    goal: PackingGoal
    types: tuple[Bin, ...]  # with no capacity to balance against, one of capacity 1
    own_bin: bool  # the only type is the problem's own
    allowances: Allowances
    lots: Lots
    optional: Mask | None  # the lots that may be left out
    labels: list[Hashable]
    homes: list[int]  # the type of each label
    unlabelled: list[int]  # the bins of each type that have no label
    type_of: Indices  # for each kind, the first type that is like it
    available: Wholes  # of each kind, but no more than there are copies
    moves: int | None

    @property
    def plain(self) -> bool:
        """Whether it asks only for the fewest of the problem's own bins."""
        return self.own_bin and self.endless and self.lots.home is None

    @property
    def endless(self) -> bool:
        return any(kind.count is None for kind in self.types)


def request_of(
    problem: Problem,
    bins: int | Bin | Iterable[Bin] | None = None,
    goal: str = PackingGoal.COST,
    current: Any = None,
    moves: int | None = None,
    pinned: Any = None,
) -> Request:
    check_problem(problem)
    if goal not in _GOALS:
        raise ValueError(f"goal is {goal!r}, but must be 'cost', 'profit' or 'balance'")
    goal = PackingGoal(goal)
    own_bin = bins is None or (isinstance(bins, Integral) and not isinstance(bins, bool))
    types = _types(problem, bins, goal, own_bin=own_bin)
    copies = _copies(problem, goal)
    allowed, total = allowances(problem, types), max(int(copies.sum()), 1)
    lots, labels = Lots(np.arange(len(copies)), copies), list[Hashable]()
    if current is not None:
        lots, labels = placed_lots(problem, copies, current, pinned)
    elif moves is not None or pinned is not None:
        raise ValueError("moves and pinned need current, which says where the items are now")
    moves = None if moves is None else checks.count("moves", moves, 0)
    homes = types_of_labels(labels, types, allowed.shape) if labels else []
    lots, optional = _with_choice(problem, lots) if goal is PackingGoal.PROFIT else (lots, None)
    unlabelled = [math.inf if kind.count is None else kind.count for kind in types]
    for t in homes:
        unlabelled[t] -= 1
    fresh = [int(min(count, total)) for count in unlabelled]
    first: dict[tuple[float, float, int], int] = {}
    alike, counts = [], [0] * len(types) + [1] * len(homes)
    for t, (kind, shape) in enumerate(zip(types, allowed.shape.tolist(), strict=True)):
        alike.append(
            first.setdefault((kind.capacity, kind.cost * (goal is PackingGoal.COST), shape), t)
        )
        counts[alike[t]] = min(counts[alike[t]] + fresh[t], total)
    type_of, available = np.array(alike + [alike[t] for t in homes]), np.array(counts)
    return Request(
        goal,
        types,
        own_bin,
        allowed,
        lots,
        optional,
        labels,
        homes,
        fresh,
        type_of,
        available,
        moves,
    )


def with_types(request: Request, problem: Problem, types: tuple[Bin, ...]) -> Request:
    """The same request, after the deviations of uncertain budgets or the z of the problem changed.

    Kinds of bin that were alike must still be.
    """
    if request.allowances.usage.variance.shape[1] == 0:
        return request
    return request._replace(types=types, allowances=allowances(problem, types))


def _types(problem: Problem, bins: Any, goal: PackingGoal, *, own_bin: bool) -> tuple[Bin, ...]:
    if own_bin:
        if goal is not PackingGoal.BALANCE:
            check_capacity(problem)
        count = None if bins is None else checks.count("bins", bins, 1)
        types: tuple[Bin, ...] = (
            Bin(1 if problem.capacity is None else problem.capacity, count=count),
        )
    else:
        types = tuple(bins) if isinstance(bins, Iterable) and not isinstance(bins, str) else (bins,)
        _check_fleet(types)
    if goal is not PackingGoal.COST and any(kind.count is None for kind in types):
        raise ValueError(
            f"goal={goal.value!r} needs a finite fleet: give bins as a number, or each Bin a count"
        )
    if goal is PackingGoal.BALANCE and any(kind.capacity == 0 for kind in types):
        raise ValueError("goal='balance' compares load / capacity, so no capacity may be 0")
    return types


def _check_fleet(types: tuple[Any, ...]) -> None:
    if not types:
        raise ValueError("bins is empty; give a number, or a list of ckp.Bin")
    for kind in types:
        if not isinstance(kind, Bin):
            raise ValueError(f"bins has {kind!r}, but must be a whole number or a list of ckp.Bin")
    names = Counter(kind.name for kind in types if kind.name is not None)
    if names and max(names.values()) > 1:
        raise ValueError(f"more than one Bin is named {names.most_common(1)[0][0]!r}")
    capacities = [kind.capacity for kind in types if kind.capacity > 0]
    if capacities and max(capacities) / _WIDEST_RATIO > min(capacities):
        raise ValueError("the capacities of the bins differ by a factor of more than 1e50")


def _copies(problem: Problem, goal: PackingGoal) -> Wholes:
    """How many of each item to place."""
    if goal is not PackingGoal.PROFIT and problem.required is not None and problem.required.any():
        raise ValueError(
            "pack places every item, so it does not take required, unless goal='profit'"
        )
    if goal is PackingGoal.PROFIT and problem.profit_std is not None:
        raise ValueError(
            "pack cannot honour profit_std; for the most expected profit, use "
            "problem.replace(profit_std=None)"
        )
    if problem.copies is None:
        return np.ones(len(problem.mean), np.int64)
    if np.isinf(problem.copies).any():
        raise ValueError(
            f"copies is unlimited for item {name_of(problem, int(problem.copies.argmax()))!r}, but "
            "pack must know how many of each item to place"
        )
    if (total := problem.copies.sum(dtype=float)) > MAX_ITEMS:
        raise ValueError(f"copies adds up to {total:,.0f}, but pack places at most {MAX_ITEMS:,}")
    return problem.copies.astype(np.int64)


def _with_choice(problem: Problem, lots: Lots) -> tuple[Lots, Mask]:
    """Pinned copies must be placed, and so must one of a required item, as a lot of its own."""
    optional = np.ones(len(lots.source), bool) if lots.pinned is None else ~lots.pinned
    if problem.required is None:
        return lots, optional
    wanted = problem.required.copy()
    wanted[lots.source[~optional]] = False
    homes = np.bincount(lots.source, lots.copies > 0, len(wanted))
    for item in np.flatnonzero(wanted & (homes != 1))[:1].tolist():
        cause = "has no copies" if homes[item] == 0 else "its copies are not in one bin; pin it"
        raise ValueError(f"item {name_of(problem, item)!r} is required, but {cause}")
    split = np.flatnonzero(wanted[lots.source])
    lots = lots.of(np.append(np.arange(len(optional)), split))
    lots.copies[split] -= 1
    lots.copies[len(optional) :] = 1
    return lots, np.append(optional, np.zeros(len(split), bool))
