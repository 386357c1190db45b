"""Calibration of a problem on scenarios, which raises its confidence by cross-validation.

A plan is chosen for the very rows in which it fits, so it fails more often in further draws. Its
optimism is the share of the rows that it had to fit, less the share of held-out rows that it fits.
The answer is the confidence plus that optimism.

The optimism depends on the share, and each measurement of it is noisy. So this is a stochastic
approximation: each round plans at the latest answer, on other folds, and all rounds are averaged.

`ckp.calibrate` and the command's `--calibrate` call it.
"""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.text import percent
from ckp._base.types import Mask
from ckp._engine.fixed_work import rough_limits
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._model.fits import is_confident, least_count
from ckp._model.problem import Problem
from ckp._model.problem_queries import capacity_resource, scenario_resources, with_weights
from ckp._model.rules import Budget, Rule, samples_of
from ckp._model.samples import SampleTable
from ckp._model.samples.scenarios import holding_scenarios
from ckp._model.weights import Scenarios

_FOLDS = 5
_ROUNDS = 5


class CalibratedScenarios(NamedTuple):
    problem: Problem
    reached: float  # in further draws, which is less than was asked if the rows are too few


def calibrated_scenarios(
    problem: Problem,
    limits: Limits,
    folds: int | None,
    on_plan: Callable[[], object],
) -> CalibratedScenarios:
    """Returns the problem at a confidence at which its plans hold in further draws.

    `on_plan` is called after the plan for each fold.
    """
    rows = capacity_resource(problem).table.rows
    folds = min(folds or _FOLDS, rows)
    asked = problem.confidence
    # A confidence must be below 1, but this one already needs every row to hold.
    strictest = max(1 - 0.5 / rows, asked)
    share = asked
    optimisms: list[float] = []
    for number in range(_ROUNDS):
        masks = _folds(rows, folds, shift=number * rows // (folds * _ROUNDS))
        optimisms.append(_optimism(problem, share, masks, limits, on_plan))
        # Later rounds plan nearer to the answer, so they count for more.
        optimism = float(np.average(optimisms, weights=range(1, len(optimisms) + 1)))
        share = min(max(asked + optimism, asked), strictest)
        if limits.reached():
            break

    reached = min(1 - optimism, asked)
    if not is_confident(reached, asked):
        warnings.warn(
            f"{rows:,} scenarios are too few: plans that fit in all of them hold in only about "
            f"{percent(reached)} of further draws; draw more, or use Problem.from_samples",
            stacklevel=4,
        )
    if limits.seconds_left() <= 0:
        warnings.warn("calibration met its time limit, so it is rougher", stacklevel=4)
    return CalibratedScenarios(problem.replace(confidence=share), reached)


def _folds(rows: int, count: int, shift: int) -> list[Mask]:
    """Splits the rows into runs of neighbours, which start `shift` rows on and wrap around."""
    fold_of_row = np.roll(np.arange(rows) * count // rows, shift)
    return [fold_of_row == fold for fold in range(count)]


def _optimism(
    problem: Problem,
    confidence: float,
    folds: Iterable[Mask],
    limits: Limits,
    on_plan: Callable[[], object],
) -> float:
    """Plans without each fold at this confidence, and returns the optimism of those plans.

    A fold for which no plan is found says nothing either way.
    """
    resources = scenario_resources(problem)
    at_confidence = problem.replace(confidence=confidence)
    rows_short = 0.0
    for held_out in folds:
        training = _on_rows(at_confidence, ~held_out)
        plan = optimise(training, rough_limits(training, limits))
        on_plan()
        if not plan.found:
            continue
        training_rows = capacity_resource(training).table.rows
        had_to_fit = least_count(confidence, training_rows) / training_rows
        holds = holding_scenarios(resources, plan.x)[held_out]
        rows_short += had_to_fit * len(holds) - int(holds.sum())
    return rows_short / capacity_resource(problem).table.rows


def _on_rows(problem: Problem, rows: Mask) -> Problem:
    """Returns the same problem on these of its scenarios."""

    def part_of(table: SampleTable) -> SampleTable:
        return SampleTable(table.columns.compress(rows, axis=1))

    def restated(rule: Rule) -> Rule:
        table = samples_of(rule)
        if table is None:
            return rule
        assert isinstance(rule, Budget)
        return replace(rule, _samples=part_of(table))

    weights = Scenarios(part_of(capacity_resource(problem).table))
    return with_weights(problem, weights, [restated(rule) for rule in problem.rules])
