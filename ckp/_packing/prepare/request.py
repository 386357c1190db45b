"""Checks the arguments of `pack`, and gathers them in a `Request`.

`pack` and the command call `request_of`. A *kind* of bin is one of the user's `Bin`s, and a *label*
names one bin of `current`. A request does not depend on the weights, so calibration can reuse it.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from enum import StrEnum
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ckp._base import checks
from ckp._base.types import Indices, Mask, Wholes
from ckp._bridge.core import MAX_ITEMS
from ckp._model.fleet import Bin
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity, check_problem, has_scenarios, name_of
from ckp._packing.prepare.parts import Parts, parts_of, with_owners
from ckp._packing.prepare.placement import groups_by_home, kinds_of_labels
from ckp._packing.prepare.residence import (
    Residence,
    check_split_ties,
    count_forced_moves,
    tied_groups,
)
from ckp._packing.prepare.rules import PackingRules, compile_rules
from ckp._packing.prepare.ties import Ties, ties_of
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.items import CopyGroups

_WIDEST_RATIO = 1e50  # of two capacities


class PackingGoal(StrEnum):
    COST = "cost"
    PROFIT = "profit"
    BALANCE = "balance"


_GOALS = tuple(PackingGoal)


class Request(NamedTuple):
    """What a call of `pack` asks for.

    The searches see a longer list of kinds than the user's: after those comes a kind of one bin for
    each label. `base_kind` and `available` have an entry for each kind in that longer list.
    """

    goal: PackingGoal
    kinds: tuple[Bin, ...]  # with no capacity to balance against, one of capacity 1
    own_bin: bool  # the only kind is the problem's own capacity
    rules: PackingRules
    groups: CopyGroups  # as the searches see them, with one copy for each tie
    optional: Mask | None  # the groups that may be left out, if the goal is profit
    labels: list[Hashable]
    kind_of_label: list[int]
    unlabelled: list[int]  # for each of the user's kinds, its bins that have no label
    base_kind: Indices  # the first of the user's kinds whose bins are just like it
    available: Wholes  # its bins; a base kind has the unlabelled bins of all that are like it
    moves: int | None
    forced_moves: int  # those of them that every packing makes, which the searches do not count
    given_groups: CopyGroups  # as the user sees them
    spacing: float
    ties: Ties | None
    residence: Residence | None  # if there are ties and `current`
    parts: Parts | None

    @property
    def plain(self) -> bool:
        """Whether it asks only for the fewest of the problem's own bins."""
        return self.own_bin and self.endless and self.groups.home is None

    @property
    def endless(self) -> bool:
        """Whether some kind has an unlimited number of bins."""
        return any(kind.count is None for kind in self.kinds)

    def expanded(self, bins: Bins) -> Bins:
        """Given bins of the problem's items, replaces the leader of each tie by the whole tie."""
        return bins if self.ties is None else self.ties.expanded(bins)

    def of_each_part(self) -> list["Request"]:
        """Returns a request for each part, with the whole fleet. A part may have no copies."""
        if self.parts is None:
            return [self]
        requests = []
        for part in range(len(self.parts.labels)):
            own = np.flatnonzero(self.parts.of_item[self.groups.source] == part)
            given = np.flatnonzero(self.parts.of_item[self.given_groups.source] == part)
            groups, given_groups = self.groups.chosen(own), self.given_groups.chosen(given)
            request = self._replace(
                groups=groups,
                optional=None if self.optional is None else self.optional[own],
                forced_moves=count_forced_moves(given_groups, groups, self.residence),
                given_groups=given_groups,
                parts=None,
            )
            requests.append(request)
        return requests


def request_of(
    problem: Problem,
    bins: int | Bin | Iterable[Bin] | None = None,
    goal: str = PackingGoal.COST,
    current: Any = None,
    moves: int | None = None,
    pinned: Any = None,
    spacing: float = 0,
    by: Sequence[Hashable] | None = None,
) -> Request:
    """Checks these arguments of `pack`, and raises a ValueError that names what is wrong.

    `by` is the command's own. It has a label for each item, and a bin takes only one label.
    """
    check_problem(problem)
    if has_scenarios(problem):
        raise ValueError(
            "pack takes no scenarios; give the same table as samples "
            "(--samples, or Problem.from_samples in Python)"
        )
    if goal not in _GOALS:
        raise ValueError(f"goal is {goal!r}, but must be 'cost', 'profit' or 'balance'")
    goal = PackingGoal(goal)
    own_bin = bins is None or (isinstance(bins, Integral) and not isinstance(bins, bool))
    kinds = _checked_kinds(problem, bins, goal, own_bin=own_bin)
    copies = _checked_copies(problem, goal)
    ties = ties_of(problem, copies)
    rules = compile_rules(problem, kinds, ties)

    labels: list[Hashable] = []
    if current is not None:
        groups, labels = groups_by_home(problem, copies, current, pinned)
    elif moves is not None or pinned is not None:
        raise ValueError("moves and pinned need current, which says where the items are now")
    else:
        groups = CopyGroups(np.arange(len(copies)), copies)
    if moves is not None:
        moves = checks.count("moves", moves, 0)
    kind_of_label = kinds_of_labels(labels, kinds, rules.shape) if labels else []
    given_groups = groups
    residence = None
    forced_moves = 0
    if ties is not None:
        groups, residence = tied_groups(problem, ties, given_groups, labels)
        forced_moves = count_forced_moves(given_groups, groups, residence)
        check_split_ties(problem, ties, given_groups, forced_moves, moves)
    parts = None
    if by is not None:
        parts = parts_of(problem, by, ties)
        if labels:
            parts = with_owners(parts, given_groups, groups, residence, labels, moves)
    optional = None
    if goal is PackingGoal.PROFIT:
        groups, optional = _split_off_required(problem, groups, ties)

    most_bins = max(int(copies.sum()), 1)  # no packing uses more bins than there are copies
    unlabelled = _count_unlabelled(kinds, kind_of_label, most_bins)
    base_kind = _base_kinds(kinds, rules.shape, goal)
    available = [0] * len(kinds) + [1] * len(labels)
    for base, count in zip(base_kind, unlabelled, strict=True):
        available[base] = min(available[base] + count, most_bins)
    base_kind += [base_kind[kind] for kind in kind_of_label]
    return Request(
        goal,
        kinds,
        own_bin,
        rules,
        groups,
        optional,
        labels,
        kind_of_label,
        unlabelled,
        np.array(base_kind),
        np.array(available),
        moves,
        forced_moves,
        given_groups,
        _checked_spacing(spacing),
        ties,
        residence,
        parts,
    )


def with_kinds(request: Request, problem: Problem, kinds: tuple[Bin, ...]) -> Request:
    """Compiles the request's rules again, after z or the deviations of uncertain budgets changed.

    `kinds` replace the request's. Those that were alike must still be.
    """
    if not request.rules.usage.has_uncertain_budgets:
        return request
    return request._replace(kinds=kinds, rules=compile_rules(problem, kinds, request.ties))


def _checked_spacing(given: Any) -> float:
    """Returns the spacing, as an int if it is whole, so that whole loads stay exact."""
    spacing = checks.number("spacing", given)
    return int(spacing) if spacing < 2**62 and spacing == int(spacing) else float(spacing)


def _count_unlabelled(kinds: tuple[Bin, ...], kind_of_label: list[int], most: int) -> list[int]:
    """Counts the bins of each kind that `current` does not name, up to `most`."""
    counts = [math.inf if kind.count is None else kind.count for kind in kinds]
    for kind in kind_of_label:
        counts[kind] -= 1
    return [int(min(count, most)) for count in counts]


def _base_kinds(kinds: tuple[Bin, ...], shapes: Wholes, goal: PackingGoal) -> list[int]:
    """Finds for each kind the first with its capacity, its rules and, if that counts, its cost."""
    first: dict[tuple[float, float, int], int] = {}
    base_kinds = []
    for index, (kind, shape) in enumerate(zip(kinds, shapes.tolist(), strict=True)):
        cost = kind.cost if goal is PackingGoal.COST else 0
        base_kinds.append(first.setdefault((kind.capacity, cost, shape), index))
    return base_kinds


def _checked_kinds(
    problem: Problem, bins: Any, goal: PackingGoal, *, own_bin: bool
) -> tuple[Bin, ...]:
    """Turns any form of the argument `bins` into kinds of bin, which must suit the goal."""
    kinds: tuple[Bin, ...]
    if own_bin:
        if goal is not PackingGoal.BALANCE:
            check_capacity(problem)
        count = None if bins is None else checks.count("bins", bins, 1)
        kinds = (Bin(1 if problem.capacity is None else problem.capacity, count=count),)
    else:
        kinds = tuple(bins) if isinstance(bins, Iterable) and not isinstance(bins, str) else (bins,)
        _check_fleet(kinds)
    if goal is not PackingGoal.COST and any(kind.count is None for kind in kinds):
        raise ValueError(
            f"goal={goal.value!r} needs a finite fleet: give bins as a number, or each Bin a count"
        )
    if goal is PackingGoal.BALANCE and any(kind.capacity == 0 for kind in kinds):
        raise ValueError("goal='balance' compares load / capacity, so no capacity may be 0")
    return kinds


def _check_fleet(kinds: tuple[Any, ...]) -> None:
    """Raises unless these are some `Bin`s with distinct names and comparable capacities."""
    if not kinds:
        raise ValueError("bins is empty; give a number, or a list of ckp.Bin")
    for kind in kinds:
        if not isinstance(kind, Bin):
            raise ValueError(f"bins has {kind!r}, but must be a whole number or a list of ckp.Bin")
    names = Counter(kind.name for kind in kinds if kind.name is not None)
    if names and max(names.values()) > 1:
        raise ValueError(f"more than one Bin is named {names.most_common(1)[0][0]!r}")
    capacities = [kind.capacity for kind in kinds if kind.capacity > 0]
    if capacities and max(capacities) / _WIDEST_RATIO > min(capacities):
        raise ValueError("the capacities of the bins differ by a factor of more than 1e50")


def _checked_copies(problem: Problem, goal: PackingGoal) -> Wholes:
    """Returns how many of each item there are to place, and refuses what the goal cannot honour."""
    if goal is not PackingGoal.PROFIT and problem.required is not None and problem.required.any():
        raise ValueError(
            "pack places every item, so it does not take required, unless goal='profit'"
        )
    if goal is PackingGoal.PROFIT and problem.profit_std is not None:
        raise ValueError(
            "pack cannot honour profit_std; for the most expected profit, use "
            "problem.replace(profit_std=None)"
        )
    copies = np.ones(len(problem.mean), np.int64) if problem.copies is None else problem.copies
    if problem.excluded is not None:
        copies = np.where(problem.excluded, 0, copies)
    if problem.copies is None:
        return copies
    if np.isinf(copies).any():
        raise ValueError(
            f"copies is unlimited for item {name_of(problem, int(copies.argmax()))!r}, but "
            "pack must know how many of each item to place"
        )
    total = copies.sum(dtype=float)
    if total > MAX_ITEMS:
        raise ValueError(f"copies adds up to {total:,.0f}, but pack places at most {MAX_ITEMS:,}")
    return copies.astype(np.int64)


def _split_off_required(
    problem: Problem, groups: CopyGroups, ties: Ties | None
) -> tuple[CopyGroups, Mask]:
    """Gives one copy of each required item a group of its own, and marks the optional groups.

    That copy must be placed, and so must pinned ones. An item with pinned copies needs no other.
    """
    count = len(groups.source)
    optional = np.ones(count, bool) if groups.pinned is None else ~groups.pinned
    if problem.required is None:
        return groups, optional
    needs_a_copy = problem.required.copy()
    if ties is not None:
        needs_a_copy = np.bincount(ties.leader, needs_a_copy, len(needs_a_copy)) > 0
    needs_a_copy[groups.source[~optional]] = False
    groups_of_item = np.bincount(groups.source, groups.copies > 0, len(needs_a_copy))
    refused = needs_a_copy & (groups_of_item != 1)
    if refused.any():
        item = int(refused.argmax())
        has_none = groups_of_item[item] == 0
        cause = "has no copies" if has_none else "its copies are not in one bin; pin it"
        raise ValueError(f"item {name_of(problem, item)!r} is required, but {cause}")
    split = np.flatnonzero(needs_a_copy[groups.source])
    groups = groups.chosen(np.append(np.arange(count), split))
    groups.copies[split] -= 1
    groups.copies[count:] = 1
    return groups, np.append(optional, np.zeros(len(split), bool))
