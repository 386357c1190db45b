"""Finds the items that fit no bin and the pins that overfill one, and words the errors about them.

With correlated weights, an item that is too large alone may fit beside a *hedge*, which lowers the
total variance. The search calls these, and the report lists the oversize items that are left out.
"""

from operator import attrgetter

import numpy as np

from ckp._base.text import figure
from ckp._base.types import Indices, Mask, Wholes
from ckp._model.fits import fits
from ckp._model.fleet import Bin
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    name_of,
    rule_rows_of,
    safety_of,
    uncertain_budgets,
    weights_of,
)
from ckp._model.spacing import total_spacing
from ckp._packing.prepare.request import Request
from ckp._packing.prepare.rules import without_together
from ckp._packing.prepare.ties import described
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import overfull
from ckp._packing.shared.homes import at_home
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask


def oversize_items(task: PackingTask, meter: SearchMeter, bins: Bins) -> Indices:
    """Returns the items that these bins leave out and that, alone, are valid in no kind of bin."""
    items = np.flatnonzero(task.left_out(bins))
    fleet = task.fleet
    kinds = np.flatnonzero(fleet.available)
    kinds = kinds[np.argsort(-fleet.capacity[kinds], kind="stable")]
    # Among kinds with the same rules, only the largest need be tried.
    _, first_of_shape = np.unique(fleet.shape[kinds], return_index=True)
    unpinned = task if task.items.pinned is None else task.without_homes()
    for kind in kinds[np.sort(first_of_shape)].tolist():
        if len(items) == 0:
            break
        alone = Bins.of_lengths(np.ones(len(items), int), items, np.full(len(items), kind))
        items = items[overfull(unpinned, meter, alone)]
    return items


def may_be_hedged(task: PackingTask, items: Indices) -> Mask:
    """Marks those of the items whose mean fits a bin and that have a negative covariance.

    Only such an item can fit in company when it does not fit alone.
    """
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


def sources_of(task: PackingTask, items: Indices) -> Indices:
    """Returns all of the problem's items that these merged items stand for, in its order."""
    marked = np.zeros(len(task.items.mean), bool)
    marked[items] = True
    sources = task.items.groups.source
    group_counts = np.diff(task.items.first_group, append=len(sources))
    return np.unique(sources[np.repeat(marked, group_counts)])


def oversize_error(
    problem: Problem, request: Request, sources: Indices, remark: str = ""
) -> ValueError:
    """Returns an error that says why the first of these items fits no bin, and names the others."""
    first, others = int(sources[0]), sources[1:]
    cause = _why_it_fits_no_bin(problem, request, first)
    ties = request.ties
    message = f"{described(problem, ties, first)} fits no bin: {cause}{remark}"
    if len(others) == 1:
        message += f". Nor does {described(problem, ties, int(others[0]))}"
    elif ties is not None and ties.is_tied[others].any():
        message += f". Nor do these {len(others):,}: "
        message += "; ".join(described(problem, ties, other) for other in others.tolist())
    elif len(others) > 1:
        message += f". Nor do these {len(others):,} items: {_names_in_words(problem, others)}"
    return ValueError(message)


def _names_in_words(problem: Problem, sources: Indices) -> str:
    """Lists the problem's items by name, as in "'a', 'b' and 'c'"."""
    *others, last = [repr(name_of(problem, source)) for source in sources.tolist()]
    return f"{', '.join(others)} and {last}" if others else last


def _why_it_fits_no_bin(problem: Problem, request: Request, source: int) -> str:
    """Says which limit of the largest bin the item or its tie exceeds: a rule or the capacity."""
    weights = weights_of(problem)
    alone = request.expanded(Bins.one_each(np.array([source])))
    spacing = total_spacing(request.spacing, len(alone.items))
    with np.errstate(over="ignore"):
        load = weights.loads(alone, safety_of(problem)).tolist()[0] + spacing
    counts = alone.placed(len(problem.mean))

    def excess_in(kind: Bin) -> str | None:
        with_all_rules = problem.replace(rules=[*problem.rules, *(kind.rules or ())])
        return _excess_over_rules(without_together(with_all_rules), counts)

    kinds = [kind for kind in request.kinds if kind.count != 0]
    kinds.sort(key=attrgetter("capacity"), reverse=True)
    largest = kinds[0]
    has_several_kinds = len(request.kinds) > 1
    capacity_name = "largest capacity" if has_several_kinds else "capacity"
    if fits(load, largest.capacity) and (excess := excess_in(largest)) is not None:
        admitting = next((kind for kind in kinds if excess_in(kind) is None), None)
        if admitting is None:
            return f"{excess}, in the largest bin" if has_several_kinds else excess
        largest, capacity_name = admitting, "largest capacity of a bin that may take it"
    load_name = "calibrated load" if weights.calibration else "load"
    with_spacing = " with its spacing" if spacing else ""
    return (
        f"its {load_name} alone is {figure(load, digits=13)}{with_spacing}, "
        f"and the {capacity_name} is {figure(largest.capacity, digits=13)}"
    )


def _excess_over_rules(problem: Problem, alone: Wholes) -> str | None:
    """Describes the first rule that a bin with these counts breaks, if it breaks one."""
    needs = [(budget.load(alone), budget.limit) for budget in uncertain_budgets(problem)]
    rule_rows = rule_rows_of(problem)
    if rule_rows is not None:
        needs += zip(rule_rows.totals(alone).tolist(), rule_rows.most.tolist(), strict=True)
    for need, limit in needs:
        if need > limit:
            return (
                f"it takes {figure(need, digits=13)} where a rule allows {figure(limit, digits=13)}"
            )
    return None


def check_pinned(problem: Problem, request: Request, task: PackingTask, meter: SearchMeter) -> None:
    """Raises if the items that are pinned to some bin make it invalid, and no hedge could help."""
    if task.items.pinned is None or not task.items.pinned.any():
        return
    bins = at_home(task, only_pinned=True)
    without_capacities = task.with_fleet(capacity=np.full(len(task.fleet.capacity), 1e60))
    breaks_rules = overfull(without_capacities, meter, bins)
    for k in np.flatnonzero(overfull(task, meter, bins)).tolist():
        items = bins.entries(k).astype(np.intp)
        too_heavy = not fits(task.items.mean[items].sum(), task.fleet.capacity[bins.kind[k]])
        if breaks_rules[k] or too_heavy or not may_be_hedged(task, items).any():
            label = request.labels[bins.kind[k] - len(request.kinds)]
            sources = sources_of(task, items)
            if request.ties is not None:
                sources = request.ties.members(sources)
            raise ValueError(
                f"the items that are pinned to bin {label!r} overfill it or break its rules: "
                + _names_in_words(problem, sources)
            )
