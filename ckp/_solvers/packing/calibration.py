"""Calibration that is measured on bins: the planner that `pack` gives to `ckp._calibration`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask
from ckp._calibration.cross_validation import PlannedBin
from ckp._calibration.resources import Resources
from ckp._calibration.widening import (
    SHARE_OF_TIME,
    Widenings,
    default_folds,
    find_widenings,
    with_least_confidence,
)
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits
from ckp._model.fits import fits
from ckp._model.fleet import Bin
from ckp._model.problem import Problem, has_samples, needs_calibration, uncertain_budgets
from ckp._model.rules import Rule, samples_of, widening_of
from ckp._model.samples import Contents
from ckp._model.weights import Weights
from ckp._solvers.packing.goals import Answer, answer
from ckp._solvers.packing.levelling import levelled
from ckp._solvers.packing.loads import loads_alone
from ckp._solvers.packing.report import in_input_order
from ckp._solvers.packing.request import Goal, Request, with_types
from ckp._solvers.packing.resources import budgets_of

_FOLDS = 8  # with fewer, the plans see so few rows that their errors overstate the need
_EFFORT = 0.005  # of the usual search, for each packing that is tested


class CalibratedBins(NamedTuple):
    problem: Problem
    request: Request  # whose kinds of bin may have budgets from samples too
    widenings: Widenings


def is_held_to_samples(problem: Problem, request: Request) -> bool:
    """Whether each bin must hold in the samples of the problem, or in those of its kind."""
    return problem.calibrate and (has_samples(problem) or bool(_sampled_budgets(request)))


def is_due(problem: Problem, request: Request) -> bool:
    """Whether the problem or a kind of bin has samples that are still to be calibrated."""
    if needs_calibration(problem):
        return True
    return problem.calibrate and None in map(widening_of, _sampled_budgets(request))


def _sampled_budgets(request: Request) -> list[Rule]:
    return [rule for kind in request.types for rule in kind.rules or () if samples_of(rule)]


def calibrated_bins(
    problem: Problem, request: Request, limits: Limits, on_plan: Callable[[], object] = tuple
) -> CalibratedBins:
    """It leaves a share of the time limit for the packing itself."""
    problem = with_least_confidence(problem)
    own_rules = [problem.replace(rules=kind.rules).rules for kind in request.types]
    resources = Resources(problem, [rule for rules in own_rules for rule in rules])
    planner = partial(_plan_bins, problem, request, own_rules, resources)
    limits = limits.share(SHARE_OF_TIME)
    folds = default_folds(resources, _FOLDS)
    widenings = find_widenings(problem, resources, planner, folds, limits, on_plan)
    problem = resources.calibrated_problem(problem, widenings.factors)
    rules = [resources.calibrated_rules(rules, widenings.factors) for rules in own_rules]
    return CalibratedBins(problem, with_types(request, problem, _ruled(request, rules)), widenings)


def rough_answer(problem: Problem, request: Request, limits: Limits) -> Answer:
    """A packing from a short search. Of the user's limits, only time affects it."""
    limits = limits._replace(gap=0.0, bytes=DEFAULT_MEMORY_LIMIT, watch=None)
    return levelled(request, answer(problem, request, limits, _EFFORT))


def _ruled(request: Request, rules: Sequence[Sequence[Rule]]) -> tuple[Bin, ...]:
    pairs = zip(request.types, rules, strict=True)
    return tuple(replace(kind, rules=own) if own else kind for kind, own in pairs)


def _plan_bins(
    problem: Problem,
    request: Request,
    own_rules: Sequence[Sequence[Rule]],
    resources: Resources,
    models: Sequence[Weights],
    limits: Limits,
) -> list[PlannedBin]:
    """An item that must be placed, but is too large in one fold's model, is tested on its own."""
    trial = resources.trial_problem(problem, models)
    types = _ruled(request, [resources.trial_rules(rules, models) for rules in own_rules])
    lots = request.lots
    too_large = _fits_no_bin(trial, types)[lots.source] & (lots.copies > 0)
    too_large &= request.goal is Goal.COST
    # Pinned items could overfill their bin in one fold's model, which is no fault of the request.
    pinned = None if lots.pinned is None else np.zeros_like(lots.pinned)
    lots = lots._replace(copies=np.where(too_large, 0, lots.copies), pinned=pinned)
    request = with_types(request._replace(lots=lots), trial, types)

    found = rough_answer(trial, request, limits)
    bins, type_of_bin = in_input_order(request, found)
    scale = found.value if request.goal is Goal.BALANCE else 1
    limits_of_type = [
        resources.limits(kind.capacity * scale, [*problem.rules, *rules])
        for kind, rules in zip(types, own_rules, strict=True)
    ]
    firsts = np.flatnonzero(bins.begins_run()).tolist()  # equal bins are tested once
    plan = [PlannedBin(bins.contents(k), limits_of_type[type_of_bin[k]]) for k in firsts]
    largest = limits_of_type[int(np.argmax([kind.capacity for kind in types]))]
    for item in np.unique(lots.source[too_large])[:, None]:
        plan.append(PlannedBin(Contents(item, np.ones(1, np.int64)), largest))
    return plan


def _fits_no_bin(problem: Problem, types: Sequence[Bin]) -> Mask:
    """The items that alone overrun the capacity, or an uncertain budget, of every kind of bin."""
    alone = loads_alone(problem)
    fitting = np.zeros(len(alone), bool)
    for kind in types:
        if kind.count != 0:
            within = fits(alone, kind.capacity)
            for budget in *uncertain_budgets(problem), *budgets_of(problem, kind):
                within &= fits(budget.mean + budget.z * budget.std, budget.limit)
            fitting |= within
    return ~fitting
