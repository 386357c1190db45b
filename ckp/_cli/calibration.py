"""Runs calibration for the subcommands, with a line of progress and an account of what it did."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ckp._base.text import figure, percent
from ckp._calibration.confidences import calibrated_over
from ckp._calibration.selections import calibrated, rough_plan
from ckp._calibration.widening import SHARE_OF_TIME, Widenings
from ckp._cli.terminal import progress
from ckp._engine.limits import Limits
from ckp._model.distributions import DISTRIBUTIONS, Distribution
from ckp._model.problem import Problem, has_samples, needs_calibration
from ckp._model.result import Result
from ckp._packing.prepare.request import Request
from ckp._packing.samples.calibration import calibrated_bins, is_due, is_held_to_samples

_SHARE_FOR_THE_PLAIN_PLAN = 0.05  # of the time limit


class CalibrationReport(NamedTuple):
    """What the command says about a calibration, beside the widening in the result's summary."""

    widenings: Widenings
    tested: str  # "plans" or "bins"
    uncalibrated_profit: float | None = None  # of a selection near the optimum, if one fits

    def fields(self) -> dict[str, Any]:
        """For JSON. `widening` and `held_out` are of the weights, if those have samples."""
        factors, held_out = self.widenings
        found: dict[str, Any] = {"held_out": held_out[0], "widening": factors[0]}
        if len(factors) > 1:
            found["budget_widenings"] = factors[1:]
        if self.tested == "plans":
            found["uncalibrated_profit"] = self.uncalibrated_profit
        return {"calibration": found}

    def summary(self, result: Result | None = None) -> list[tuple[str, str]]:
        """`result` is of the calibrated problem, at its own confidence."""
        lines = []
        if shares := [percent(share) for share in self.widenings.held_out if share is not None]:
            text = f"such {self.tested} fitted in {' and '.join(shares)} of the held-out rows"
            lines.append(("held out", text))
        before = self.uncalibrated_profit
        if result is not None and not result.found:
            text = f"a plan earns {figure(before or 0)} only with --no-calibrate"
            return [] if before is None else [("calibrated", text)]
        if result is None or before is None:
            return lines
        cost = max(before - result.profit, 0)
        share = f" ({100 * cost / abs(before):.3g}%)" if before else ""
        text = (
            f"{figure(cost, digits=7)} of profit{share}, from {figure(before)} without calibration"
        )
        return [*lines, ("cost", text)]


def calibrate_for_solve(
    problem: Problem, options: Namespace, limits: Limits
) -> tuple[Problem, CalibrationReport | None]:
    if not _is_wanted(options, is_due=needs_calibration(problem), is_possible=has_samples(problem)):
        return problem, None
    before = _uncalibrated_profit(problem, limits)
    with _counting_plans() as on_plan:
        problem, widenings = calibrated(problem, limits.share(SHARE_OF_TIME), on_plan=on_plan)
    return problem, CalibrationReport(widenings, "plans", before)


def calibrate_for_frontier(
    problem: Problem, options: Namespace, limits: Limits
) -> tuple[Problem, Distribution, CalibrationReport | None]:
    """The distribution relates confidences to the z of the problem that is returned."""
    if not _is_wanted(options, is_due=needs_calibration(problem), is_possible=has_samples(problem)):
        return problem, DISTRIBUTIONS[problem.distribution], None
    before, share = _uncalibrated_profit(problem, limits), limits.share(SHARE_OF_TIME)
    with _counting_plans() as on_plan:
        found, distribution = calibrated_over(problem, options.low, options.high, share, on_plan)
    return found.problem, distribution, CalibrationReport(found.widenings, "plans", before)


def calibrate_for_pack(
    problem: Problem, request: Request, options: Namespace, limits: Limits
) -> tuple[Problem, Request, CalibrationReport | None]:
    is_possible = is_held_to_samples(problem, request)
    if not _is_wanted(options, is_due=is_due(problem, request), is_possible=is_possible):
        return problem, request, None
    with _counting_plans() as on_plan:
        problem, request, widenings = calibrated_bins(problem, request, limits, on_plan)
    return problem, request, CalibrationReport(widenings, "bins")


def _is_wanted(options: Namespace, *, is_due: bool, is_possible: bool) -> bool:
    """`--calibrate` also calibrates a file that has been calibrated before."""
    if options.calibrate and not is_possible:
        raise ValueError("calibration needs observed weights; give --samples")
    return is_due or bool(options.calibrate)


def _uncalibrated_profit(problem: Problem, limits: Limits) -> float | None:
    plain = rough_plan(problem.replace(calibrate=False), limits.share(_SHARE_FOR_THE_PLAIN_PLAN))
    return plain.profit if plain.found else None


@contextmanager
def _counting_plans() -> Iterator[Callable[[], None]]:
    plans = 0

    def on_plan() -> None:
        nonlocal plans
        plans += 1

    with progress(lambda: f"calibrating, {plans} plans tested"):
        yield on_plan
