"""Calibration of a problem on scenarios, which raises its confidence by cross-validation.

A plan is chosen for the very rows in which it fits, so it fails more often in further draws. This
plans without each fold of the rows, and counts the held-out rows that hold. Bisection then finds
the most failures that plans may be allowed, such that enough held-out rows still hold.

`ckp.calibrate` and the command's `--calibrate` call it.
"""

import math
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
from ckp._model.fits import least_count
from ckp._model.problem import Problem, scenario_resources, scenario_weights, with_weights
from ckp._model.rules import Budget, Rule, samples_of
from ckp._model.samples import SampleTable
from ckp._model.samples.scenarios import holding_scenarios
from ckp._model.weights import Scenarios

_FOLDS = 5


class CalibratedScenarios(NamedTuple):
    problem: Problem
    held_out: float | None  # the share of held-out rows that held at its confidence, if measured


def calibrated_scenarios(
    problem: Problem,
    limits: Limits,
    folds: int | None = None,
    on_plan: Callable[[], object] = tuple,
) -> CalibratedScenarios:
    """Returns the problem at a confidence at which its plans hold in further draws.

    `on_plan` is called after the plan for each fold.
    """
    rows = scenario_weights(problem).table.rows
    count = min(folds or _FOLDS, rows)
    fold_of_row = np.arange(rows) * count // rows
    # The held-out share is itself an estimate, so it must be a standard error above the confidence.
    asked = problem.confidence
    wanted = min(asked + math.sqrt(asked * (1 - asked) / rows), 1)

    # The answer is at least `safe` failures, and fewer than `unsafe`.
    safe, unsafe = 0, rows - least_count(asked, rows) + 1
    held_out: dict[int, float] = {}
    while not limits.reached() and (unsafe - safe > 1 or safe not in held_out):
        failures = (safe + unsafe) // 2
        confidence = _confidence_for(failures, rows)
        masks = (fold_of_row == number for number in range(count))
        held_out[failures] = _held_out_share(problem, confidence, masks, limits, on_plan)
        if held_out[failures] >= wanted:
            safe = failures
        else:
            unsafe = failures

    share = held_out.get(safe)
    if share is not None and share < asked:
        warnings.warn(
            f"{rows:,} scenarios are too few: plans that fit in all of them held in only "
            f"{percent(share)} of the held-out rows; draw more, or use Problem.from_samples",
            stacklevel=3,
        )
    elif limits.seconds_left() <= 0:
        warnings.warn("calibration met its time limit, so it is rougher", stacklevel=3)
    confidence = max(_confidence_for(safe, rows), asked)
    return CalibratedScenarios(problem.replace(confidence=confidence), share)


def _confidence_for(failures: int, rows: int) -> float:
    """Returns a confidence that allows this many of the rows to fail. It must be below 1."""
    return max(1 - max(failures, 0.5) / rows, 0.5)


def _held_out_share(
    problem: Problem,
    confidence: float,
    folds: Iterable[Mask],
    limits: Limits,
    on_plan: Callable[[], object],
) -> float:
    """Plans without each fold at this confidence, and returns the share of their rows that hold.

    If no plan is found without a fold, the empty selection stands in, and all its rows hold.
    """
    resources = scenario_resources(problem)
    holding = 0
    for held_out in folds:
        training = _on_rows(problem, ~held_out).replace(confidence=confidence)
        plan = optimise(training, rough_limits(training, limits))
        holding += int(holding_scenarios(resources, plan.x)[held_out].sum())
        on_plan()
    return holding / resources[0].table.rows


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
