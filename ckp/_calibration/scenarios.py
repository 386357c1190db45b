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

import numpy as np

from ckp._base.text import percent
from ckp._base.types import Mask
from ckp._engine.fixed_work import rough_limits
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._model.fits import is_confident, least_count
from ckp._model.problem import Problem, scenario_resources, scenario_weights, with_weights
from ckp._model.rules import Budget, Rule, samples_of
from ckp._model.samples import SampleTable
from ckp._model.samples.scenarios import holding_scenarios
from ckp._model.weights import Scenarios

_FOLDS = 5
_ROUNDS = 5


def calibrated_scenarios(
    problem: Problem,
    limits: Limits,
    folds: int | None = None,
    on_plan: Callable[[], object] = tuple,
) -> Problem:
    """Returns the problem at a confidence at which its plans hold in further draws.

    `on_plan` is called after the plan for each fold.
    """
    rows = scenario_weights(problem).table.rows
    folds = min(folds or _FOLDS, rows)
    asked = problem.confidence
    every_row = max(1 - 0.5 / rows, asked)  # a confidence must be below 1, and this one needs all
    share = asked
    optimisms: list[float] = []
    for number in range(_ROUNDS):
        masks = _folds(rows, folds, shift=number * rows // (folds * _ROUNDS))
        optimisms.append(_optimism(problem, share, masks, limits, on_plan))
        # Later rounds plan nearer to the answer, so they count for more.
        optimism = float(np.average(optimisms, weights=range(1, len(optimisms) + 1)))
        share = min(max(asked + optimism, asked), every_row)
        if limits.reached():
            break

    if not is_confident(1 - optimism, asked):
        warnings.warn(
            f"{rows:,} scenarios are too few: plans that fit in all of them hold in only about "
            f"{percent(1 - optimism)} of further draws; draw more, or use Problem.from_samples",
            stacklevel=4,
        )
    if limits.seconds_left() <= 0:
        warnings.warn("calibration met its time limit, so it is rougher", stacklevel=4)
    return problem.replace(confidence=share)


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

    If no plan is found without a fold, the empty selection stands in, and all its rows hold.
    """
    resources = scenario_resources(problem)
    missing_rows = 0.0
    for held_out in folds:
        training = _on_rows(problem, ~held_out).replace(confidence=confidence)
        plan = optimise(training, rough_limits(training, limits))
        training_rows = scenario_weights(training).table.rows
        had_to_fit = least_count(confidence, training_rows) / training_rows
        holds = holding_scenarios(resources, plan.x)[held_out]
        missing_rows += had_to_fit * len(holds) - int(holds.sum())
        on_plan()
    return missing_rows / scenario_weights(problem).table.rows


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

    weights = Scenarios(part_of(scenario_weights(problem).table))
    return with_weights(problem, weights, [restated(rule) for rule in problem.rules])
