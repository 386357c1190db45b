"""Turns the answer of a search into a `Packing`."""

from collections import Counter, defaultdict
from itertools import chain, repeat
from time import perf_counter

import numpy as np

from ckp import _core
from ckp._base.types import Indices, Numbers, Reals
from ckp._engine.outcome import packing_status
from ckp._model.distributions import beside_weights
from ckp._model.packing import Berths, Packing
from ckp._model.problem import Problem, asked_of, uncertain_budgets
from ckp._model.rules import Budget
from ckp._solvers.packing import loads, refusals
from ckp._solvers.packing.bins import Bins
from ckp._solvers.packing.goals import Answer
from ckp._solvers.packing.items import Items
from ckp._solvers.packing.request import Request


def packing_of(problem: Problem, request: Request, answer: Answer) -> Packing:
    if len(answer.overloaded):
        answer = answer._replace(bins=answer.bins + answer.overloaded)
    bins, types = in_input_order(request, answer)
    capacity = _capacities(problem, request, answer)
    load, probability, observed, mean = _measured(problem, request, answer, bins, capacity)
    status = packing_status(
        answer.gap, answer.effort.stop, exact=answer.exact, complete=answer.complete
    )
    budgets = _budget_chances(problem, request, bins, types)
    asked = asked_of(problem, bins.items, bins.start[:-1])
    berths = None if request.plain else _berths(problem, request, answer, bins, types)
    return Packing(
        len(bins),
        answer.bound,
        answer.gap,
        status,
        load,
        probability,
        observed,
        perf_counter() - answer.effort.limits.start,
        value=answer.value,
        budget_probabilities=tuple(budgets.values()),
        _start=bins.start,
        _items=bins.items,
        _means=mean,
        _item_count=len(problem.mean),
        _asked=asked._replace(budgets=tuple(budgets)) if budgets else asked,
        _berths=berths,
    )


def _measured(
    problem: Problem, request: Request, answer: Answer, bins: Bins, capacity: Reals
) -> tuple[Numbers, Reals, Reals | None, Reals]:
    """Each bin's load, chance, observed share and mean. A run of equal bins is measured once."""
    repeats = _may_repeat(answer.task.items)
    distinct, times = bins.runs() if repeats else (bins, 1)
    held = capacity[0] if len(capacity) == 1 else capacity[request.type_of[distinct.kind]]
    load, chance = loads.risks(problem, distinct, held)
    seen, mean = loads.observed(problem, distinct, held), distinct.totals(problem.mean)
    if repeats:
        load, chance, mean = (np.repeat(values, times) for values in (load, chance, mean))
        seen = None if seen is None else np.repeat(seen, times)
    return load, chance, seen, mean


def _may_repeat(items: Items) -> bool:
    return len(items.lots.source) < items.total


def _restored(items: Items, bins: Bins) -> Bins:
    """In the problem's own items, and by their first. Equal bins go side by side."""
    bins, lots = bins.copy(), items.lots
    _core.restore_sources(bins, items.first_lot.copy(), lots.copies.copy(), lots.source)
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


def _budget_chances(
    problem: Problem, request: Request, bins: Bins, types: Indices
) -> dict[str, Reals]:
    """For each uncertain budget by its name, its chance in each bin that it applies to."""
    if request.allowances.usage.variance.shape[1] == 0:
        return {}
    owners: list[tuple[int | None, Problem]] = [(None, problem)]
    for number, kind in enumerate(request.types):
        if any(isinstance(rule, Budget) and rule.std is not None for rule in kind.rules or ()):
            owners.append((number, problem.replace(rules=kind.rules)))
    found = {}
    for t, owner in owners:
        which = np.arange(len(bins)) if t is None else np.flatnonzero(types == t)
        for budget in uncertain_budgets(owner):
            own, chances = bins.chosen(which), np.full(len(bins), np.nan)
            moments = own.totals(budget.mean), loads.norms(budget.std, own)
            chances[which] = loads.chances(
                problem, beside_weights(problem.distribution), *moments, budget.limit
            )
            found[budget.name if t is None else f"bins[{t}].{budget.name}"] = chances
    return found


def _berths(
    problem: Problem, request: Request, answer: Answer, bins: Bins, types: Indices
) -> Berths:
    task, n, lots = answer.task, len(problem.mean), request.lots
    left_out = np.bincount(lots.source, lots.copies, n).astype(np.int64) - bins.placed(n)
    oversize = refusals.misfits(task, answer.effort, np.flatnonzero(task.left_out(answer.bins)))
    return Berths(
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
