"""Requests that no packing can meet, and the errors that name their cause."""

from collections.abc import Hashable

import numpy as np

from ckp._base.text import figure
from ckp._base.types import Indices, Mask
from ckp._core import FITS
from ckp._model.problem import Problem, name_of, weights_of
from ckp._solvers.packing.bins import Bins
from ckp._solvers.packing.effort import Effort, overfull
from ckp._solvers.packing.homes import at_home
from ckp._solvers.packing.loads import loads_alone
from ckp._solvers.packing.request import Request
from ckp._solvers.packing.task import Task

_MOST_NAMED = 50


def misfits(task: Task, effort: Effort, items: Indices) -> Indices:
    """Those of these items that are valid in no bin on their own."""
    fleet = task.fleet
    types = np.unique(fleet.type_of[fleet.available > 0])
    loose = task if task.items.pinned is None else task.without_homes()
    for kind in types[np.argsort(-fleet.capacity[types], kind="stable")].tolist():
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
    rows = (matrix[item] if factor is None else factor @ factor[item] for item in items.tolist())  # type: ignore[index]
    hedged = np.array([(row < 0).any() for row in rows], bool)
    return hedged & (task.items.mean[items] <= task.fleet.capacity.max() * (1 + FITS))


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
    subject, its = f"item {name_of(problem, int(sources[0]))!r} fits", "its"
    if len(sources) > 1:
        subject = f"{len(sources):,} items, {_listed(problem, sources)}, fit"
        its = "the first one's"
    return ValueError(
        f"{subject} no bin: {_cause(problem, request, int(sources[0]), its)}{verdict}"
    )


def _listed(problem: Problem, sources: Indices) -> str:
    names = [repr(name_of(problem, source)) for source in sources[:_MOST_NAMED].tolist()]
    if len(sources) > _MOST_NAMED:
        names.append(f"{len(sources) - _MOST_NAMED:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _cause(problem: Problem, request: Request, source: int, its: str) -> str:
    weights = weights_of(problem)
    whole, seen = weights.whole_loads(problem.z), weights.observations
    load = float(loads_alone(problem)[source]) if whole is None else int(whole[source])
    capacity = max(kind.capacity for kind in request.types if kind.count != 0)
    if load <= capacity * (1 + FITS * (whole is None)) and request.allowances.most.size:
        where = "a rule allows" if len(request.types) == 1 else "the rules allow where it fits"
        return f"{'it' if its == 'its' else 'the first'} takes more than {where}"
    kind = "calibrated load" if seen is not None and seen.is_calibrated else "load"
    largest = "largest " * (len(request.types) > 1)
    return (
        f"{its} {kind} alone is {figure(load, digits=13)}, "
        f"and the {largest}capacity is {figure(capacity, digits=13)}"
    )


def check_pinned(problem: Problem, request: Request, task: Task, effort: Effort) -> None:
    if task.items.pinned is None or not task.items.pinned.any():
        return
    bins = at_home(task, only_pinned=True)
    for k in np.flatnonzero(overfull(task, effort, bins)).tolist():
        items = bins.chosen(np.array([k])).items.astype(np.intp)
        if (
            not may_be_hedged(task, items).any()
            or task.items.mean[items].sum() > task.fleet.capacity[bins.kind[k]]
        ):
            label: Hashable = request.labels[bins.kind[k] - len(request.types)]
            raise ValueError(
                f"the items that are pinned to bin {label!r} overfill it or break its rules: "
                + _listed(problem, sources_of(task, items))
            )
