"""Plots of one knapsack's results, for users and the command: its frontier, load and trace."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.public import public
from ckp._base.text import figure, percent
from ckp._base.types import Numbers, Reals
from ckp._model.assessment import assess
from ckp._model.frontier_result import FrontierResult
from ckp._model.jump_result import JumpResult
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_problem, has_scenarios, scenario_resources, weights_of
from ckp._model.result import Result
from ckp._model.samples import Contents
from ckp._model.status import Status
from ckp._plots.style import BLUE, DARK_GREY, RED, prepared_axes
from ckp._solvers.evaluate import judged

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONFIDENCE_TICKS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999, 0.9999, 0.99999, 0.999999)


@public
def plot_frontier(steps: Sequence[FrontierResult], *, ax: "Axes | None" = None) -> "Axes":
    """The best profit against confidence or capacity, from the results of `frontier`.

    Where a step is not proved, a band reaches up to its bound. Where nothing fits, it is shaded.
    """
    ax = prepared_axes(ax)
    found = [step for step in steps if step.found]
    ends = [float(end) for step in found for end in (step.low, step.high)]
    profits = np.repeat([float(step.profit) for step in found], 2)
    ax.plot(ends, profits, color=BLUE)
    if is_unproved := any(step.status is not Status.OPTIMAL for step in found):
        bounds = np.repeat([float(step.bound) for step in found], 2)
        label = "not proven: up to the bound"
        ax.fill_between(ends, profits, bounds, color=BLUE, alpha=0.2, linewidth=0, label=label)
    infeasible = [step for step in steps if step.status is Status.INFEASIBLE]
    for step in infeasible:
        ax.axvspan(step.low, step.high, color=RED, alpha=0.1, linewidth=0, label="nothing fits")
    if is_unproved or infeasible:
        ax.legend(frameon=False)
    if steps and steps[0].over == "capacity":
        ax.set(xlabel="capacity", title="What capacity buys")
    else:
        ax.set(xscale="logit", xlabel="confidence", title="The cost of safety")
        if steps:
            _mark_confidences(ax, steps[0].low, steps[-1].high)
    ax.set_ylabel("best profit")
    if not found:
        ax.set_yticks([])
    ax.minorticks_off()
    ax.grid(alpha=0.3)
    return ax


def _mark_confidences(ax: "Axes", low: float, high: float) -> None:
    ticks = [tick for tick in _CONFIDENCE_TICKS if low <= tick <= high]
    if len(ticks) < 2:
        ticks = [low, high]
    ax.set_xticks(ticks, [f"{100 * tick:.6g}%" for tick in ticks])


@public
def plot_load(problem: Problem, x: Result | ArrayLike, *, ax: "Axes | None" = None) -> "Axes":
    """The distribution of a selection's total weight, against the capacity.

    `x` is a result or a mask. Samples are shown too, if the problem has them. The title has the
    probability that `evaluate` gives, and with uncertain budgets the chance that all limits hold.
    """
    problem, x = judged(problem, x)
    ax = prepared_axes(ax)
    if has_scenarios(problem):
        title = _draw_scenarios(ax, problem, x)
    else:
        title = _draw_model(ax, problem, x)
    ax.axvline(problem.capacity, color=DARK_GREY, linestyle="--", label="capacity")
    ax.set(xlabel="total weight", ylabel="density", yticks=[], title=title)
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, loc="upper left")
    return ax


def _draw_scenarios(ax: "Axes", problem: Problem, x: Numbers) -> str:
    """Draws the selection's totals in the scenarios, and returns the title."""
    weights, *budgets = scenario_resources(problem)
    _draw_totals(ax, x @ weights.table.columns, "scenarios")
    verb = "Fits and keeps every budget" if budgets else "Fits"
    return f"{verb} in {percent(assess(problem, x).probability or 0)} of the scenarios"


def _draw_model(ax: "Axes", problem: Problem, x: Numbers) -> str:
    """Draws the density of the selection's total over any samples, and returns the title."""
    weights = weights_of(problem)
    mean, deviation = weights.drawn_moments(x)
    if weights.samples is not None:
        _draw_totals(ax, weights.samples.totals(Contents.of(x)), "observed")
    if deviation > 0:
        weight = np.linspace(mean - 4 * deviation, mean + 4 * deviation, 801)
        density = np.exp(-(((weight - mean) / deviation) ** 2) / 2) / deviation / np.sqrt(2 * np.pi)
        model = "calibrated model" if weights.calibration else "model"
        labels = {"normal": model, "any": "if normal", "bounded": "if uniform (approx.)"}
        ax.plot(weight, density, color=BLUE, label=labels[problem.distribution])
        ax.fill_between(weight, density, where=weight > problem.capacity, color=RED, alpha=0.4)
    else:
        ax.axvline(mean, color=BLUE, label="certain weight")
    qualifier = "" if problem.distribution == "normal" else "at least "
    risk = assess(problem, x)
    title = f"Fits with probability {qualifier}{percent(risk.probability or 0)}"
    if risk.joint_probability is not None:
        title += f"\nand keeps every budget too with {qualifier}{percent(risk.joint_probability)}"
    return title


def _draw_totals(ax: "Axes", totals: Reals, label: str) -> None:
    """Draws a histogram of the totals, or a line if they differ by no more than rounding."""
    totals = totals[~np.isnan(totals)]
    if np.ptp(totals) > 1e-9 * np.abs(totals).max():
        ax.hist(totals, bins="sqrt", density=True, color="0.8", label=label)
    else:
        ax.axvline(totals[0], color="0.8", linewidth=4, label=label)


@public
def plot_trace(problem: Problem, result: JumpResult, *, ax: "Axes | None" = None) -> "Axes":
    """The load at each Γ that `jump_search` tried, in the order that it tried them."""
    check_problem(problem)
    if not isinstance(result, JumpResult):
        raise TypeError(f"expected a result of jump_search, not {type(result).__name__}")
    ax = prepared_axes(ax)
    gamma, _, load, fits = np.array(result.trace, float).reshape(-1, 4).T
    ax.plot(gamma, load, color="0.8", linewidth=1, zorder=1)
    ax.scatter(gamma[fits == 0], load[fits == 0], color=RED, marker="x", label="does not fit")
    ax.scatter(gamma[fits == 1], load[fits == 1], color=BLUE, label="fits")
    ax.axhline(problem.capacity, color=DARK_GREY, linestyle="--", label="capacity")
    chosen = "no Γ" if result.gamma is None else f"Γ = {figure(result.gamma, digits=4)}"
    ax.set(xlabel="Γ", ylabel="load of the robust optimum", title=f"Jump search: {chosen}")
    ax.legend(frameon=False)
    return ax
