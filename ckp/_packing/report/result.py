"""Builds the user's `Packing` from the solution of a search.

The search worked on merged items, and on kinds that pool like bins. This restores the problem's own
items and the user's kinds, sorts the bins and measures them. `pack` calls `packing_of` last.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Reals
from ckp._bridge import core
from ckp._engine.outcome import packing_status
from ckp._model.packing import FleetUsage, Packing
from ckp._model.problem import Problem
from ckp._model.problem_queries import uncertain_budgets
from ckp._model.recording import record_of
from ckp._model.status import Status
from ckp._packing.prepare.oversize import oversize_items, sources_of
from ckp._packing.prepare.request import Request
from ckp._packing.prepare.rules import budgets_of
from ckp._packing.report.measures import BudgetInBins, Measures, measured
from ckp._packing.shared.bins import Bins, Integers
from ckp._packing.shared.items import CopyGroups, PackingItems
from ckp._packing.shared.ranks import deal
from ckp._packing.shared.solution import PackingSolution

_NO_ITEMS = np.zeros(0, np.intp)


class Plan(NamedTuple):
    """A solution in the problem's own items, which no longer refers to a search's task."""

    bins: Bins  # of the request's longer list of kinds, in the order that they are reported
    kinds: Indices  # for each bin, the index of the user's kind
    value: float
    bound: float
    gap: float
    status: Status
    oversize: Indices  # the items that are left out and fit no bin
    overloaded: Integers  # the kinds of the bins that are, each of which is a bin of `current`


def packing_of(problem: Problem, request: Request, solution: PackingSolution) -> Packing:
    """Returns the solution as a `Packing`, with any overloaded bins among the others."""
    if len(solution.overloaded):
        solution = solution._replace(bins=solution.bins + solution.overloaded)
    status = packing_status(
        solution.gap, solution.meter.stop, exact=solution.exact, complete=solution.complete
    )
    oversize = _NO_ITEMS if request.plain else _oversize(request, solution)
    plan = Plan(
        *in_input_order(request, solution),
        solution.value,
        solution.bound,
        solution.gap,
        status,
        oversize,
        solution.overloaded.kind,
    )
    return packing_of_plan(problem, request, plan, solution.meter.limits.start)


def packing_of_plan(problem: Problem, request: Request, plan: Plan, start: float) -> Packing:
    """Measures the plan's bins, and builds its `Packing`. The call began at the time `start`."""
    bins, kinds = plan.bins, plan.kinds
    budgets = _budgets_in_bins(problem, request, kinds)
    capacity = _capacities_of_kinds(problem, request, plan.value)[kinds]
    if problem.copies is not None and len(bins):
        measures = _measured_by_runs(
            problem, plan, capacity, list(budgets.values()), request.spacing
        )
    else:
        measures = measured(problem, bins, capacity, list(budgets.values()), request.spacing)
    record = record_of(problem, bins.items, bins.start[:-1])
    if budgets:
        record = record._replace(budgets=tuple(budgets))
    part_labels = None
    if request.parts is not None:
        parts = request.parts.of_item[bins.items[bins.start[:-1]]]
        part_labels = tuple(request.parts.labels[part] for part in parts.tolist())
    return Packing(
        len(bins),
        plan.bound,
        plan.gap,
        plan.status,
        measures.loads,
        measures.probabilities,
        measures.observed,
        perf_counter() - start,
        value=plan.value,
        spacing=request.spacing,
        budget_probabilities=measures.budget_probabilities,
        _joint_probabilities=measures.joint_probabilities,
        _budget_shares=measures.budget_shares,
        _start=bins.start,
        _items=bins.items,
        _means=measures.means,
        _item_count=len(problem.mean),
        _record=record,
        _fleet_usage=None if request.plain else _fleet_usage(problem, request, plan),
        _parts=part_labels,
    )


def _oversize(request: Request, solution: PackingSolution) -> Indices:
    """Returns the problem's items that are left out and fit no bin, alone or as their tie."""
    items = sources_of(solution.task, oversize_items(solution.task, solution.meter, solution.bins))
    return items if request.ties is None else request.ties.members(items)


def _measured_by_runs(
    problem: Problem, plan: Plan, capacity: Reals, budgets: list[BudgetInBins], spacing: float
) -> Measures:
    """Measures the first bin of each run of equal ones, and repeats its figures for the others.

    This is a fast path for items with copies, whose packings have long runs.
    """
    bins, kinds = plan.bins, plan.kinds
    begins_run = bins.begins_run()
    begins_run[1:] |= kinds[1:] != kinds[:-1]
    firsts = np.flatnonzero(begins_run)
    budgets = [BudgetInBins(budget, applies[firsts]) for budget, applies in budgets]
    measures = measured(problem, bins.chosen(firsts), capacity[firsts], budgets, spacing)
    return measures.repeated(np.diff(firsts, append=len(bins)))


def in_input_order(request: Request, solution: PackingSolution) -> tuple[Bins, Indices]:
    """Returns the bins in the problem's own items, and for each the index of the user's kind.

    Items are sorted within each bin, and bins by their kind and then by their first item.
    """
    bins = request.expanded(_in_source_items(solution.task.items, solution.bins))
    return by_users_kinds(request, bins)


def by_users_kinds(request: Request, bins: Bins) -> tuple[Bins, Indices]:
    """Sorts the bins by the user's kind that each is of, and returns those kinds' indices too."""
    kind_count = len(request.kinds)
    if kind_count == 1:
        return bins, np.zeros(len(bins), np.intp)
    # The task's kinds are the user's, and then one for each bin that `current` names.
    kinds = np.array([*range(kind_count), *request.kind_of_label])[bins.kind]
    # Like kinds were pooled in their base kind. Its bins are now dealt back, to each in its turn.
    base_kind = request.base_kind[:kind_count]
    for base in np.flatnonzero(np.bincount(base_kind) > 1).tolist():
        members = np.flatnonzero(base_kind == base)
        pooled_bins = np.flatnonzero(bins.kind == base)
        ends = np.cumsum([request.unlabelled[member] for member in members.tolist()])
        member_of_bin = np.searchsorted(ends, np.arange(len(pooled_bins)), side="right")
        kinds[pooled_bins] = members[member_of_bin]
    order = np.argsort(kinds, kind="stable")
    return bins.chosen(order), kinds[order]


def _in_source_items(items: PackingItems, bins: Bins) -> Bins:
    """Replaces the merged items by the problem's own, and sorts the bins by their first item.

    Equal bins end up side by side.
    """
    bins = bins.copy()
    groups = items.groups
    core.restore_sources(bins, items.first_group.copy(), groups.copies.copy(), groups.source)
    if not items.has_copies:
        return bins.chosen(bins.items[bins.start[:-1]].argsort(kind="stable"))
    bins, run_lengths = bins.runs()
    # Equal bins have the same sum of the roots of their items' indices, and others seldom do.
    checksum = bins.totals(np.sqrt(np.arange(1 + groups.source.max())))
    order = np.lexsort((checksum, bins.kind, bins.items[bins.start[:-1]]))
    return bins.chosen(np.repeat(order, run_lengths[order]))


def _capacities_of_kinds(problem: Problem, request: Request, value: float) -> Reals:
    """Returns each kind's capacity. Bins that were balanced without one take the highest load."""
    if request.own_bin and problem.capacity is None:
        return np.array([value], float)
    return np.array([kind.capacity for kind in request.kinds], float)


def _budgets_in_bins(problem: Problem, request: Request, kinds: Indices) -> dict[str, BudgetInBins]:
    """Returns each uncertain budget by its name: the problem's, and then those of each kind."""
    if not request.rules.usage.has_uncertain_budgets:
        return {}
    everywhere = np.ones(len(kinds), bool)
    budgets = {
        budget.name: BudgetInBins(budget, everywhere) for budget in uncertain_budgets(problem)
    }
    for number, kind in enumerate(request.kinds):
        for budget in budgets_of(problem, kind):
            budgets[f"bins[{number}].{budget.name}"] = BudgetInBins(budget, kinds == number)
    return budgets


def _fleet_usage(problem: Problem, request: Request, plan: Plan) -> FleetUsage:
    """Records each bin's kind and label, and what is left out or moved."""
    n = len(problem.mean)
    bins, groups = plan.bins, request.given_groups
    left_out = np.bincount(groups.source, groups.copies, n).astype(np.int64) - bins.placed(n)
    has_no_capacity = request.own_bin and problem.capacity is None
    names = [index if kind.name is None else kind.name for index, kind in enumerate(request.kinds)]
    return FleetUsage(
        goal=request.goal.value,
        names=tuple(names),
        capacities=() if has_no_capacity else tuple(kind.capacity for kind in request.kinds),
        kinds=plan.kinds,
        labels=tuple(request.labels),
        homes=np.maximum(bins.kind - len(request.kinds), -1),
        left_out=np.repeat(np.arange(n), left_out),
        oversize=plan.oversize,
        moves=list_moves(groups, bins, len(request.kinds)),
        overloaded=tuple(np.flatnonzero(np.isin(bins.kind, plan.overloaded)).tolist()),
        rules=request.rules.own,
    )


def list_moves(groups: CopyGroups, bins: Bins, kind_count: int) -> Indices:
    """Lists each copy that has left its home: the item, the home's label, and its new bin or −1.

    The kinds of the bins of `current` follow the `kind_count` kinds of the user.
    """
    if groups.home is None:
        return np.zeros((0, 3), np.intp)
    # A copy is keyed by its item and by its bin's label, where 0 stands for no label.
    stride = 2 + int(max(groups.home.max(initial=0), bins.kind.max(initial=0)))
    homed = groups.home >= 0
    before = np.sort(
        np.repeat((groups.source * stride + groups.home + 1)[homed], groups.copies[homed])
    )
    label_of_entry = np.repeat(np.maximum(bins.kind - kind_count, -1), bins.lengths)
    after = bins.items.astype(np.int64) * stride + label_of_entry + 1
    departed = before[deal(after, np.ones_like(after), before) < 0]
    arrived = np.flatnonzero(deal(before, np.ones_like(before), after) < 0)

    # The copies of an item that have left are paired with those that have arrived somewhere.
    items, labels = np.divmod(departed, stride)
    arrivals = deal(bins.items[arrived], np.ones_like(arrived), items)
    new_bins = np.append(bins.holders()[arrived], -1)[arrivals]
    return np.column_stack([items, labels - 1, new_bins]).astype(np.intp)
