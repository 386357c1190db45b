"""Calibrates a problem from samples for packing, by cross-validation on the bins of short searches.

`ckp._calibration` searches for the widenings, and this file gives it the planner that packs each
fold. `pack` and the command call `calibrated_bins` before the full search.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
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
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    has_samples,
    needs_calibration,
    safety_of,
    uncertain_budgets,
    weights_of,
)
from ckp._model.rules import Rule, samples_of, widening_of
from ckp._model.spacing import total_spacing
from ckp._model.weights import Weights
from ckp._packing.pipeline import solve_request
from ckp._packing.prepare.request import PackingGoal, Request, with_kinds
from ckp._packing.prepare.rules import budgets_of
from ckp._packing.report.result import in_input_order
from ckp._packing.samples.sample_swaps import SampleLimits, with_swaps
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.solution import PackingSolution

_FOLDS = 8  # with fewer, the plans see so few rows that their errors overstate the need
_SHARE_OF_WORK = 0.005  # of the usual search, for each packing that is tested


class CalibratedBins(NamedTuple):
    problem: Problem
    request: Request  # whose kinds of bin may have budgets from samples too
    widenings: Widenings


def are_bins_held_to_samples(problem: Problem, request: Request) -> bool:
    """Whether each bin must hold in the samples of the problem, or in those of its kind."""
    return problem.calibrate and (has_samples(problem) or bool(_sampled_budgets(request)))


def is_due(problem: Problem, request: Request) -> bool:
    """Whether the problem or a kind of bin has samples that are still to be calibrated."""
    if needs_calibration(problem):
        return True
    return problem.calibrate and None in map(widening_of, _sampled_budgets(request))


def _sampled_budgets(request: Request) -> list[Rule]:
    return [rule for kind in request.kinds for rule in kind.rules or () if samples_of(rule)]


def calibrated_bins(
    problem: Problem, request: Request, limits: Limits, on_plan: Callable[[], object] = tuple
) -> CalibratedBins:
    """Widens the problem, and the sampled budgets of its kinds of bin, until held-out bins hold.

    It leaves a share of the time limit for the packing itself, and calls `on_plan` after the
    packing for each fold.
    """
    problem = with_least_confidence(problem)
    fleet = SampledFleet(problem, request)
    resources, limits = fleet.resources, limits.share(SHARE_OF_TIME)
    folds = default_folds(resources, _FOLDS)
    widenings = find_widenings(problem, resources, fleet.plan, folds, limits, on_plan)
    problem = resources.calibrated_problem(problem, widenings.factors)
    rules = [resources.calibrated_rules(own, widenings.factors) for own in fleet.own_rules]
    kinds = _kinds_with_rules(request, rules)
    return CalibratedBins(problem, with_kinds(request, problem, kinds), widenings)


def rough_solution(problem: Problem, request: Request, limits: Limits) -> PackingSolution:
    """A packing from a short search. Of the user's limits, only time affects it."""
    limits = limits._replace(gap=0.0, bytes=DEFAULT_MEMORY_LIMIT, watch=None)
    return solve_request(problem, request, limits, _SHARE_OF_WORK)


class SampledFleet:
    """The sampled resources of a problem and of its kinds of bin, and the limits on them.

    Attributes:
        own_rules: For each kind of bin, its rules in the order of the problem's items.
    """

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.request = problem, request
        self.own_rules = [problem.replace(rules=kind.rules).rules for kind in request.kinds]
        self.resources = Resources(problem, [rule for own in self.own_rules for rule in own])

    def limits(self, scale: float = 1) -> SampleLimits:
        """Returns what each kind of bin must keep in the samples, with its capacity × `scale`."""
        of_kinds = [
            self.resources.limits(kind.capacity * scale, [*self.problem.rules, *own])
            for kind, own in zip(self.request.kinds, self.own_rules, strict=True)
        ]
        spacing = 0 if weights_of(self.problem).samples is None else self.request.spacing
        return SampleLimits(self.resources.samples, of_kinds, self.problem.confidence, spacing)

    def plan(
        self, models: Sequence[Weights], limits: Limits, *, sees_all_rows: bool
    ) -> list[PlannedBin]:
        """Packs under these models by a short search, and returns the bins to test on samples.

        This is calibration's `Planner`. An item that must be placed, but fits no bin, is tested on
        its own.
        """
        trial = self.resources.trial_problem(self.problem, models)
        rules = [self.resources.trial_rules(own, models) for own in self.own_rules]
        kinds = _kinds_with_rules(self.request, rules)
        request = with_kinds(self.request, trial, kinds)
        oversize = _fits_no_bin(trial, request) & (request.goal is PackingGoal.COST)
        parts = request.of_each_part()
        plan = []
        for number, part in enumerate(parts):
            own_limits = limits.share(1 / (len(parts) - number))
            plan += self._plan_part(trial, part, oversize, own_limits, sees_all_rows=sees_all_rows)
        return plan

    def _plan_part(
        self,
        trial: Problem,
        request: Request,
        oversize: Mask,
        limits: Limits,
        *,
        sees_all_rows: bool,
    ) -> list[PlannedBin]:
        """Does that for the items of one part, which may use the whole fleet."""
        groups = request.groups
        too_large = oversize[groups.source] & (groups.copies > 0)
        # Pinned items could overfill their bin in a fold's model, which is no fault of the request.
        pinned = None if groups.pinned is None else np.zeros_like(groups.pinned)
        groups = groups._replace(copies=np.where(too_large, 0, groups.copies), pinned=pinned)
        request = request._replace(groups=groups)

        solution = rough_solution(trial, request, limits)
        in_samples = self.limits(solution.value if request.goal is PackingGoal.BALANCE else 1)
        if sees_all_rows:
            solution = with_swaps(request, solution, in_samples)
        bins, kind_of_bin = in_input_order(request, solution)
        firsts = np.flatnonzero(bins.begins_run()).tolist()  # equal bins are tested once
        tested = [(bins.contents(k), kind_of_bin[k]) for k in firsts]
        alone = request.expanded(Bins.one_each(np.unique(groups.source[too_large])))
        largest = np.argmax([kind.capacity for kind in request.kinds])
        tested += [(alone.contents(k), largest) for k in range(len(alone))]
        return [PlannedBin(held, in_samples.of_bin(kind, held)) for held, kind in tested]


def _kinds_with_rules(request: Request, rules: Sequence[Sequence[Rule]]) -> tuple[Bin, ...]:
    """Returns the request's kinds of bin, each with its entry of `rules` in place of its own."""
    pairs = zip(request.kinds, rules, strict=True)
    return tuple(replace(kind, rules=own) if own else kind for kind, own in pairs)


def _fits_no_bin(problem: Problem, request: Request) -> Mask:
    """The items that overrun the capacity, or an uncertain budget, of every kind of bin.

    Each is tried alone, or with its tie if it leads one.
    """
    weights, safety = weights_of(problem), safety_of(problem)
    tied = None if request.ties is None else request.ties.contents
    if tied is None:
        alone = weights.loads_alone(safety)
    else:
        alone = weights.loads(tied, safety) + total_spacing(float(request.spacing), tied.lengths)
    fitting = np.zeros(len(alone), bool)
    for kind in request.kinds:
        if kind.count != 0:
            within = fits(alone, kind.capacity)
            for budget in *uncertain_budgets(problem), *budgets_of(problem, kind):
                if tied is None:
                    within &= fits(budget.loads_alone(), budget.limit)
                else:
                    within &= fits(budget.loads_and_probabilities(tied)[0], budget.limit)
            fitting |= within
    return ~fitting
