"""`--calibrate`, and the advice to use it."""

from argparse import Namespace
from time import perf_counter
from typing import Any, NamedTuple

from ckp._base.text import figure, percent
from ckp._cli.terminal import complain, progress
from ckp._engine.limits import Limits
from ckp._model.problem import Problem, weights_of
from ckp._model.result import Result, Status
from ckp._solvers.calibrate import DEFAULT_FOLDS, ROUNDS, calibration, rough_plan

_SHARE_OF_TIME = 0.5  # that calibration may take; the rest is for the search
_AMPLE_ROWS = 10  # for each item


class Calibrated(NamedTuple):
    problem: Problem
    held_out: float | None
    widening: float
    uncalibrated_profit: float | None  # of a plan near the optimum, if one fits

    def fields(self) -> dict[str, Any]:
        return {"calibration": dict(zip(self._fields[1:], self[1:], strict=True))}

    def summary(self, result: Result) -> list[tuple[str, str]]:
        """`result` is of the calibrated problem, at its own confidence."""
        if result.status is Status.INFEASIBLE and self.uncalibrated_profit is None:
            return [("calibrated", "no, since no plan fits at that confidence")]
        rows = [("calibrated", f"deviations widened {self.widening:.3g} times")]
        if self.held_out is not None:
            share = percent(self.held_out)
            rows.append(("held out", f"such plans fitted in {share} of the held-out rows"))
        if self.uncalibrated_profit is None or result.probability is None:
            return rows
        before = self.uncalibrated_profit
        cost = max(before - result.profit, 0)
        share = f" ({100 * cost / abs(before):.3g}%)" if before else ""
        text = (
            f"{figure(cost, digits=7)} of profit{share}, from {figure(before)} without calibration"
        )
        return [*rows, ("cost", text)]


def calibrated(problem: Problem, options: Namespace, limits: Limits) -> Calibrated | None:
    """None without `--calibrate`. Then a note says so if the model is likely to be optimistic."""
    if not options.calibrate:
        advise(problem, "--calibrate corrects it")
        return None
    plans = 0

    def advance() -> None:
        nonlocal plans
        plans += 1

    own = limits._replace(deadline=perf_counter() + _SHARE_OF_TIME * limits.seconds_left())
    with progress(lambda: f"calibrating, {plans} of {(ROUNDS + 1) * DEFAULT_FOLDS} plans"):
        plain = rough_plan(problem, own, 1 / DEFAULT_FOLDS)
        seen = weights_of(problem).observations
        if seen is not None and _nothing_ever_fits(problem, plain, own):
            return None
        folds = DEFAULT_FOLDS if seen is None else min(DEFAULT_FOLDS, len(seen.table))
        safe, held_out = calibration(problem, folds, own, advance, report=True)
    seen = weights_of(safe).observations
    assert seen is not None
    return Calibrated(
        safe, held_out, seen.widening, None if plain.probability is None else plain.profit
    )


def _nothing_ever_fits(problem: Problem, plan: Result, limits: Limits) -> bool:
    """Whether the problem is infeasible with no spread at all, so that no widening matters."""
    infeasible = Status.INFEASIBLE
    return (
        plan.status is infeasible and rough_plan(problem.replace(z=0), limits).status is infeasible
    )


def advise(problem: Problem, remedy: str) -> None:
    seen = weights_of(problem).observations
    if seen is None or seen.is_calibrated or problem.z == 0:
        return
    rows, items = seen.table.shape
    if rows < _AMPLE_ROWS * items:
        few = f"with {rows:,} observations of {items:,} items"
        complain(f"{few} the probability is optimistic; {remedy}", "note")
