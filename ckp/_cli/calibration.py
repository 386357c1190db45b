"""Calibrates samples for `ckp solve`, `frontier` and `pack`, and reports what that did.

Calibration widens the samples' deviations until plans fit often enough in held-out rows. The
solvers would do it themselves. The command does it first, to show progress and to report on it.
"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from ckp._base.text import figure, percent
from ckp._calibration.confidences import calibrated_over
from ckp._calibration.scenarios import calibrated_scenarios
from ckp._calibration.selections import calibrated, rough_plan
from ckp._calibration.widening import SHARE_OF_TIME, Widenings
from ckp._cli.terminal import progress
from ckp._engine.limits import Limits
from ckp._model.distributions import DISTRIBUTIONS, Distribution
from ckp._model.problem import Problem
from ckp._model.problem_queries import has_samples, has_scenarios, needs_calibration
from ckp._model.result import Result

if TYPE_CHECKING:
    from ckp._packing.prepare.request import Request

_SHARE_FOR_THE_PLAIN_PLAN = 0.05  # of the time limit


class CalibrationReport(NamedTuple):
    """What the command says about a calibration, beside the widening in the result's summary."""

    widenings: Widenings
    tested: str  # "plans" or "bins"
    uncalibrated_profit: float | None = None  # of a selection near the optimum, if one fits

    def fields(self) -> dict[str, Any]:
        """Returns the JSON fields. `widening` and `held_out` describe the weights' samples."""
        factors, held_out = self.widenings
        calibration: dict[str, Any] = {"held_out": held_out[0], "widening": factors[0]}
        if len(factors) > 1:
            calibration["budget_widenings"] = factors[1:]
        if self.tested == "plans":
            calibration["uncalibrated_profit"] = self.uncalibrated_profit
        return {"calibration": calibration}

    def summary(self, result: Result | None = None) -> list[tuple[str, str]]:
        """Returns labelled lines on how the held-out rows fitted, and what calibration cost.

        The cost needs `result`, which solves the calibrated problem at its own confidence.
        """
        plain_profit = self.uncalibrated_profit
        if result is not None and not result.found:
            if plain_profit is None:
                return []
            return [
                ("calibrated", f"a plan earns {figure(plain_profit or 0)} only with --no-calibrate")
            ]

        lines = []
        shares = [percent(share) for share in self.widenings.held_out if share is not None]
        if shares:
            text = f"such {self.tested} fitted in {' and '.join(shares)} of the held-out rows"
            lines.append(("held out", text))
        if result is not None and plain_profit is not None:
            lines.append(("cost", _describe_cost(plain_profit, result.profit)))
        return lines


class ScenarioReport(NamedTuple):
    """What the command says about the calibration of scenarios."""

    share: float  # of the given scenarios that a plan must fit
    further: float  # the share of further draws that it is then expected to fit

    def fields(self) -> dict[str, Any]:
        return {"calibration": {"share": self.share, "further": self.further}}

    def summary(self, result: Result | None = None) -> list[tuple[str, str]]:
        text = (
            f"{percent(self.share)} of the scenarios, for {percent(self.further)} of further draws"
        )
        return [("calibrated", text)]


def _describe_cost(plain_profit: float, calibrated_profit: float) -> str:
    """Says how much profit calibration gives up, as an amount and as a share."""
    cost = max(plain_profit - calibrated_profit, 0)
    text = f"{figure(cost, digits=7)} of profit"
    if plain_profit:
        text += f" ({100 * cost / abs(plain_profit):.3g}%)"
    return f"{text}, from {figure(plain_profit)} without calibration"


def calibrate_for_solve(
    problem: Problem, options: Namespace, limits: Limits
) -> tuple[Problem, CalibrationReport | ScenarioReport | None]:
    """Returns the calibrated problem and a report, or the same problem if none is wanted."""
    if has_scenarios(problem) and options.calibrate:
        with _counting_plans() as on_plan:
            own_limits = limits.share(SHARE_OF_TIME)
            stricter, reached = calibrated_scenarios(problem, own_limits, None, on_plan)
        return stricter, ScenarioReport(stricter.confidence, reached)
    if not _is_wanted(options, is_due=needs_calibration(problem), is_possible=has_samples(problem)):
        return problem, None
    plain_profit = _uncalibrated_profit(problem, limits)
    with _counting_plans() as on_plan:
        problem, widenings = calibrated(problem, limits.share(SHARE_OF_TIME), on_plan=on_plan)
    return problem, CalibrationReport(widenings, "plans", plain_profit)


def calibrate_for_frontier(
    problem: Problem, low: float, high: float, options: Namespace, limits: Limits
) -> tuple[Problem, Distribution, CalibrationReport | None]:
    """Calibrates the problem, if that is wanted, for the confidences from `low` to `high`.

    The distribution that is returned converts between a confidence and the returned problem's z.
    """
    if has_scenarios(problem) and options.calibrate:
        raise ValueError("scenarios are calibrated for one confidence; use ckp solve --calibrate")
    if not _is_wanted(options, is_due=needs_calibration(problem), is_possible=has_samples(problem)):
        return problem, DISTRIBUTIONS[problem.distribution], None
    plain_profit = _uncalibrated_profit(problem, limits)
    calibration_limits = limits.share(SHARE_OF_TIME)
    with _counting_plans() as on_plan:
        calibration, distribution = calibrated_over(problem, low, high, calibration_limits, on_plan)
    report = CalibrationReport(calibration.widenings, "plans", plain_profit)
    return calibration.problem, distribution, report


def calibrate_for_pack(
    problem: Problem, request: "Request", options: Namespace, limits: Limits
) -> "tuple[Problem, Request, CalibrationReport | None]":
    """Calibrates the problem and the fleet's budgets on bins, if that is wanted, with a report."""
    from ckp._packing.samples.calibration import are_bins_held_to_samples, calibrated_bins, is_due

    is_possible = are_bins_held_to_samples(problem, request)
    if not _is_wanted(options, is_due=is_due(problem, request), is_possible=is_possible):
        return problem, request, None
    with _counting_plans() as on_plan:
        problem, request, widenings = calibrated_bins(problem, request, limits, on_plan)
    return problem, request, CalibrationReport(widenings, "bins")


def _is_wanted(options: Namespace, *, is_due: bool, is_possible: bool) -> bool:
    """Decides whether to calibrate: if that is due by default, or if `--calibrate` asks for it.

    The option also recalibrates a file that was calibrated before. Without samples it is an error.
    """
    if options.calibrate and not is_possible:
        raise ValueError("calibration needs observed weights; give --samples")
    return is_due or bool(options.calibrate)


def _uncalibrated_profit(problem: Problem, limits: Limits) -> float | None:
    """Returns the profit of a quick plan without calibration, or None if it finds no plan."""
    plain = rough_plan(problem.replace(calibrate=False), limits.share(_SHARE_FOR_THE_PLAIN_PLAN))
    return plain.profit if plain.found else None


@contextmanager
def _counting_plans() -> Iterator[Callable[[], None]]:
    """Shows how many plans calibration has tested. Yields the function to call for each one."""
    plans = 0

    def on_plan() -> None:
        nonlocal plans
        plans += 1

    with progress(lambda: f"calibrating, {plans} plans tested"):
        yield on_plan
