"""`--calibrate`, and the advice to use it."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ckp._base.text import figure, percent
from ckp._cli.terminal import complain, progress
from ckp._engine.limits import Limits
from ckp._model.problem import Problem, weights_of
from ckp._model.result import Result, Status
from ckp._solvers.calibrate import DEFAULT_FOLDS, plan_selection, rough_plan
from ckp._solvers.packing.calibration import calibration_of_bins
from ckp._solvers.packing.request import Request
from ckp._solvers.sharing import with_share
from ckp._solvers.widening import (
    SHARE_OF_TIME,
    Calibration,
    calibration,
    can_calibrate,
    possible_folds,
)

_AMPLE_ROWS = 10  # for each item


class Calibrated(NamedTuple):
    """A calibration for one selection, and what there was to earn without it."""

    calibration: Calibration
    uncalibrated_profit: float | None  # of a plan near the optimum, if one fits

    @property
    def problem(self) -> Problem:
        return self.calibration.problem

    def fields(self) -> dict[str, Any]:
        return calibration_fields(self.calibration, uncalibrated_profit=self.uncalibrated_profit)

    def summary(self, result: Result) -> list[tuple[str, str]]:
        """`result` is of the calibrated problem, at its own confidence."""
        if result.status is Status.INFEASIBLE and self.uncalibrated_profit is None:
            return [("calibrated", "no, since no plan fits at that confidence")]
        rows = calibration_summary(self.calibration, "plans")
        if self.uncalibrated_profit is None or result.probability is None:
            return rows
        before = self.uncalibrated_profit
        cost = max(before - result.profit, 0)
        share = f" ({100 * cost / abs(before):.3g}%)" if before else ""
        text = (
            f"{figure(cost, digits=7)} of profit{share}, from {figure(before)} without calibration"
        )
        return [*rows, ("cost", text)]


def calibration_fields(found: Calibration, **more: Any) -> dict[str, Any]:
    return {"calibration": {"held_out": found.held_out, "widening": found.widening, **more}}


def calibration_summary(found: Calibration, tested: str) -> list[tuple[str, str]]:
    rows = [("calibrated", f"deviations widened {found.widening:.3g} times")]
    if found.held_out is not None:
        share = percent(found.held_out)
        rows.append(("held out", f"such {tested} fitted in {share} of the held-out rows"))
    return rows


def calibrated(problem: Problem, options: Namespace, limits: Limits) -> Calibrated | None:
    """None without `--calibrate`. Then a note says so if the model is likely to be optimistic."""
    if not options.calibrate:
        _advise(problem)
        return None
    own = with_share(limits, SHARE_OF_TIME)
    with _counting_plans() as advance:
        plain = rough_plan(problem, own, 1 / DEFAULT_FOLDS)
        if weights_of(problem).observations and _nothing_ever_fits(problem, plain, own):
            return None
        folds = possible_folds(problem, DEFAULT_FOLDS)
        found = calibration(problem, plan_selection, folds, own, advance)
    return Calibrated(found, None if plain.probability is None else plain.profit)


def calibrated_bins(
    problem: Problem, request: Request, options: Namespace, limits: Limits
) -> Calibration | None:
    """As `calibrated`, for a packing."""
    if not options.calibrate:
        _advise(problem)
        return None
    with _counting_plans() as advance:
        return calibration_of_bins(problem, request, limits, advance)


@contextmanager
def _counting_plans() -> Iterator[Callable[[], None]]:
    plans = 0

    def advance() -> None:
        nonlocal plans
        plans += 1

    with progress(lambda: f"calibrating, {plans} plans tested"):
        yield advance


def _nothing_ever_fits(problem: Problem, plan: Result, limits: Limits) -> bool:
    """Whether the problem is infeasible with no spread at all, so that no widening matters."""
    infeasible = Status.INFEASIBLE
    return (
        plan.status is infeasible and rough_plan(problem.replace(z=0), limits).status is infeasible
    )


def _advise(problem: Problem) -> None:
    seen = weights_of(problem).observations
    if seen is None or seen.is_calibrated or problem.z == 0:
        return
    rows, items = seen.table.shape
    if rows < _AMPLE_ROWS * items:
        few = f"with {rows:,} observations of {items:,} items"
        remedy = (
            "--calibrate corrects it"
            if can_calibrate(problem)
            else "--calibrate needs more to correct it"
        )
        complain(f"{few} the probability is optimistic; {remedy}", "note")
