"""Turns the answer of a search into a `Packing`."""

from collections import Counter, defaultdict
from itertools import chain, repeat
from time import perf_counter

import numpy as np

from ckp._base.types import Indices, Reals
from ckp._bridge import core
from ckp._engine.outcome import packing_status
from ckp._model.packing import FleetUsage, Packing
from ckp._model.problem import Problem, record_of, uncertain_budgets
from ckp._packing.pipeline import Answer
from ckp._packing.prepare import oversize as refusals
from ckp._packing.prepare.request import Request
from ckp._packing.prepare.rules import budgets_of
from ckp._packing.report.measures import BudgetInBins, Measures, measured
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.items import Items


def packing_of(problem: Problem, request: Request, answer: Answer) -> Packing:
    if len(answer.overloaded):
        answer = answer._replace(bins=answer.bins + answer.overloaded)
    bins, types = in_input_order(request, answer)
    budgets = _budgets_in_bins(problem, request, types)
    capacity = _capacities(problem, request, answer)[types]
    found = _measured(problem, answer, bins, types, capacity, list(budgets.values()))
    status = packing_status(
        answer.gap, answer.effort.stop, exact=answer.exact, complete=answer.complete
    )
    record = record_of(problem, bins.items, bins.start[:-1])
    usage = None if request.plain else _fleet_usage(problem, request, answer, bins, types)
    return Packing(
        len(bins),
        answer.bound,
        answer.gap,
        status,
        found.loads,
        found.probabilities,
        found.observed,
        perf_counter() - answer.effort.limits.start,
        value=answer.value,
        budget_probabilities=found.budget_probabilities,
        _joint_probabilities=found.joint_probabilities,
        _budget_shares=found.budget_shares,
        _start=bins.start,
        _items=bins.items,
        _means=found.means,
        _item_count=len(problem.mean),
        _record=record._replace(budgets=tuple(budgets)) if budgets else record,
        _fleet_usage=usage,
    )


def _measured(
    problem: Problem,
    answer: Answer,
    bins: Bins,
    types: Indices,
    capacity: Reals,
    budgets: list[BudgetInBins],
) -> Measures:
    """A run of equal bins of one type is measured once."""
    if not _may_repeat(answer.task.items):
        return measured(problem, bins, capacity, budgets)
    begins_run = bins.begins_run()
    begins_run[1:] |= types[1:] != types[:-1]
    firsts = np.flatnonzero(begins_run)
    budgets = [BudgetInBins(budget, applies[firsts]) for budget, applies in budgets]
    found = measured(problem, bins.chosen(firsts), capacity[firsts], budgets)
    return found.repeated(np.diff(firsts, append=len(bins)))


def _may_repeat(items: Items) -> bool:
    return len(items.lots.source) < items.total


def _restored(items: Items, bins: Bins) -> Bins:
    """In the problem's own items, and by their first. Equal bins go side by side."""
    bins, lots = bins.copy(), items.lots
    core.restore_sources(bins, items.first_lot.copy(), lots.copies.copy(), lots.source)
    if not _may_repeat(items):
        return bins.chosen(bins.items[bins.start[:-1]].argsort(kind="stable"))
    bins, times = bins.runs()
    marks = bins.totals(np.sqrt(np.arange(1 + lots.source.max())))
    order = np.lexsort((marks, bins.kind, bins.items[bins.start[:-1]]))
    return bins.chosen(np.repeat(order, times[order]))


def in_input_order(request: Request, answer: Answer) -> tuple[Bins, Indices]:
    """The bins in the problem's own items, and the type of each.

    Items are sorted within each bin, and bins by their type and then by their first item.
    """
    bins = _restored(answer.task.items, answer.bins)
    if len(request.types) == 1:
        return bins, np.zeros(len(bins), np.intp)
    types = np.array([*range(len(request.types)), *request.homes])[bins.kind]
    alike = request.type_of[: len(request.types)]
    for kind in np.flatnonzero(np.bincount(alike) > 1).tolist():
        members, sharing = np.flatnonzero(alike == kind), np.flatnonzero(bins.kind == kind)
        ends = np.cumsum([request.unlabelled[t] for t in members.tolist()])
        types[sharing] = members[np.searchsorted(ends, np.arange(len(sharing)), side="right")]
    order = np.argsort(types, kind="stable")
    return bins.chosen(order), types[order]


def _capacities(problem: Problem, request: Request, answer: Answer) -> Reals:
    """Of each type. With none, the highest load stands in for it."""
    if request.own_bin and problem.capacity is None:
        return np.array([answer.value], float)
    return np.array([kind.capacity for kind in request.types], float)


def _budgets_in_bins(problem: Problem, request: Request, types: Indices) -> dict[str, BudgetInBins]:
    """Each uncertain budget under its name: the problem's, and then those of each type of bin."""
    if request.allowances.usage.variance.shape[1] == 0:
        return {}
    everywhere = np.ones(len(types), bool)
    found = {each.name: BudgetInBins(each, everywhere) for each in uncertain_budgets(problem)}
    for number, kind in enumerate(request.types):
        for budget in budgets_of(problem, kind):
            found[f"bins[{number}].{budget.name}"] = BudgetInBins(budget, types == number)
    return found


def _fleet_usage(
    problem: Problem, request: Request, answer: Answer, bins: Bins, types: Indices
) -> FleetUsage:
    task, n, lots = answer.task, len(problem.mean), request.lots
    left_out = np.bincount(lots.source, lots.copies, n).astype(np.int64) - bins.placed(n)
    oversize = refusals.misfits(task, answer.effort, np.flatnonzero(task.left_out(answer.bins)))
    return FleetUsage(
        goal=request.goal.value,
        names=tuple(t if kind.name is None else kind.name for t, kind in enumerate(request.types)),
        capacities=()
        if request.own_bin and problem.capacity is None
        else tuple(kind.capacity for kind in request.types),
        types=types,
        labels=tuple(request.labels),
        homes=np.maximum(bins.kind - len(request.types), -1),
        left_out=np.repeat(np.arange(n), left_out),
        oversize=refusals.sources_of(task, oversize),
        moves=_moves(request, bins),
        overloaded=tuple(np.flatnonzero(np.isin(bins.kind, answer.overloaded.kind)).tolist()),
    )


def _moves(request: Request, bins: Bins) -> Indices:
    """A row for each copy that has left its bin: the item, its label, and its bin or −1."""
    lots, rows = request.lots, list[tuple[int, int, int]]()
    if lots.home is None:
        return np.zeros((0, 3), np.intp)
    absent, arrivals = defaultdict[int, Counter[int]](Counter), defaultdict(list)
    for item, home, copies in np.column_stack([lots.source, lots.home, lots.copies]).tolist():
        absent[item][home] += copies
    labels = (bins.kind - len(request.types)).tolist()
    for item, k in zip(bins.items.tolist(), bins.holders().tolist(), strict=True):
        if labels[k] >= 0 and absent[item][labels[k]] > 0:
            absent[item][labels[k]] -= 1
        else:
            arrivals[item].append(k)
    for item, homes in sorted(absent.items()):
        del homes[-1]  # new copies have no bin to leave
        targets = chain(arrivals[item], repeat(-1))
        rows += [(item, home, k) for home, k in zip(homes.elements(), targets, strict=False)]
    return np.array(rows, np.intp).reshape(-1, 3)
