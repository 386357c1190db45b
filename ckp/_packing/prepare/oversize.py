"""Requests that no packing can meet, and the errors that name their cause."""

from collections.abc import Hashable
from operator import attrgetter

import numpy as np

from ckp._base.text import figure
from ckp._base.types import Indices, Mask
from ckp._model.fits import fits
from ckp._model.problem import (
    Problem,
    name_of,
    rule_rows_of,
    safety_of,
    uncertain_budgets,
    weights_of,
)
from ckp._packing.prepare.request import Request
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.homes import at_home
from ckp._packing.shared.meter import Effort, overfull
from ckp._packing.shared.task import Task


def misfits(task: Task, effort: Effort, items: Indices) -> Indices:
    """Those of these items that are valid in no bin on their own."""
    fleet = task.fleet
    kinds = np.flatnonzero(fleet.available)
    kinds = kinds[np.argsort(-fleet.capacity[kinds], kind="stable")]
    largest = kinds[np.sort(np.unique(fleet.shape[kinds], return_index=True)[1])]  # of each shape
    loose = task if task.items.pinned is None else task.without_homes()
    for kind in largest.tolist():
        if len(items) == 0:
            break
        alone = Bins.of_lengths(np.ones(len(items), int), items, np.full(len(items), kind))
        items = items[overfull(loose, effort, alone)]
    return items


def may_be_hedged(task: Task, items: Indices) -> Mask:
    """Only an item with a negative covariance can have a lower load in company than alone."""
    if task.items.covariance is None:
        return np.zeros(len(items), bool)
    matrix, factor, _ = task.items.covariance
    hedged = fits(task.items.mean[items], task.fleet.capacity.max())
    for k, item in enumerate(items.tolist()):
        if matrix is not None:
            hedged[k] &= (matrix[item] < 0).any()
        elif factor is not None:
            hedged[k] &= (factor @ factor[item] < 0).any()
    return np.asarray(hedged, bool)


def sources_of(task: Task, items: Indices) -> Indices:
    """All of the problem's items that these stand for, in its order."""
    marked = np.zeros(len(task.items.mean), bool)
    marked[items] = True
    lots = np.diff(task.items.first_lot, append=len(task.items.lots.source))
    return np.unique(task.items.lots.source[np.repeat(marked, lots)])


def oversize_error(
    problem: Problem, request: Request, sources: Indices, verdict: str = ""
) -> ValueError:
    """Names all of the items, and says what is wrong with the first."""
    first = int(sources[0])
    message = f"item {name_of(problem, first)!r} fits no bin: {_cause(problem, request, first)}"
    if len(sources) > 1:
        verb = "does item" if len(sources) == 2 else f"do these {len(sources) - 1:,} items:"
        verdict += f". Nor {verb} {_listed(problem, sources[1:])}"
    return ValueError(message + verdict)


def _listed(problem: Problem, sources: Indices) -> str:
    names = [repr(name_of(problem, source)) for source in sources.tolist()]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _cause(problem: Problem, request: Request, source: int) -> str:
    weights = weights_of(problem)
    whole = weights.whole_loads(problem.z)
    load = (
        float(weights_of(problem).loads_alone(safety_of(problem))[source])
        if whole is None
        else int(whole[source])
    )
    largest = max((kind for kind in request.types if kind.count != 0), key=attrgetter("capacity"))
    several = len(request.types) > 1
    if fits(load, largest.capacity):
        ruled = problem.replace(rules=[*problem.rules, *(largest.rules or ())])
        if excess := _excess_over_rules(ruled, source):
            return excess + ", in the largest bin" * several
    kind = "calibrated load" if weights.calibration else "load"
    return (
        f"its {kind} alone is {figure(load, digits=13)}, "
        f"and the {'largest ' * several}capacity is {figure(largest.capacity, digits=13)}"
    )


def _excess_over_rules(problem: Problem, source: int) -> str | None:
    alone = np.arange(len(problem.mean)) == source
    needs = [(budget.load(alone), budget.limit) for budget in uncertain_budgets(problem)]
    if (rows := rule_rows_of(problem)) is not None:
        needs += zip(rows.totals(alone).tolist(), rows.most.tolist(), strict=True)
    for need, limit in needs:
        if need > limit:
            return (
                f"it takes {figure(need, digits=13)} where a rule allows {figure(limit, digits=13)}"
            )
    return None


def check_pinned(problem: Problem, request: Request, task: Task, effort: Effort) -> None:
    if task.items.pinned is None or not task.items.pinned.any():
        return
    bins = at_home(task, only_pinned=True)
    ample = task.with_fleet(capacity=np.full(len(task.fleet.capacity), 1e60))
    breaks_rules = overfull(ample, effort, bins)
    for k in np.flatnonzero(overfull(task, effort, bins)).tolist():
        items = bins.chosen(np.array([k])).items.astype(np.intp)
        too_heavy = not fits(task.items.mean[items].sum(), task.fleet.capacity[bins.kind[k]])
        if breaks_rules[k] or too_heavy or not may_be_hedged(task, items).any():
            label: Hashable = request.labels[bins.kind[k] - len(request.types)]
            raise ValueError(
                f"the items that are pinned to bin {label!r} overfill it or break its rules: "
                + _listed(problem, sources_of(task, items))
            )
