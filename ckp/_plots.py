"""Pictures of results. Each draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.extras import require
from ckp._base.text import figure, percent
from ckp._model.evaluate import assess, selection
from ckp._model.packing import Packing, capacities_of, check_packing, means_of
from ckp._model.problem import Problem, check_problem, weights_of
from ckp._model.result import FrontierResult, JumpResult, Result, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FITS, _OVER, _GUIDE = "tab:blue", "tab:red", "0.25"
_MARGIN = "#a9cce8"
_MOST_BARS = 60  # beyond this, the gaps between them would be too thin to draw evenly
_CONFIDENCES = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999, 0.9999, 0.99999, 0.999999)


def _axes(ax: "Axes | None") -> "Axes":
    if ax is None:
        require("matplotlib", "plotting")
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_frontier(steps: Sequence[FrontierResult], *, ax: "Axes | None" = None) -> "Axes":
    """The best profit against confidence, from the results of `frontier`."""
    ax = _axes(ax)
    feasible = [step for step in steps if step.status is not Status.INFEASIBLE]
    ends = [end for step in feasible for end in (step.low, step.high)]
    ax.plot(ends, np.repeat([float(step.profit) for step in feasible], 2), color=_FITS)
    ax.set(xscale="logit", xlabel="confidence", ylabel="best profit", title="The cost of safety")
    if ends:
        ticks = [tick for tick in _CONFIDENCES if ends[0] <= tick <= ends[-1]]
        ticks = ticks if len(ticks) > 1 else [ends[0], ends[-1]]
        ax.set_xticks(ticks, [f"{100 * tick:.6g}%" for tick in ticks])
    ax.minorticks_off()
    ax.grid(alpha=0.3)
    return ax


def plot_load(problem: Problem, x: Result | ArrayLike, *, ax: "Axes | None" = None) -> "Axes":
    """The distribution of a selection's total weight, against the capacity.

    `x` is a result or a mask. Observations are shown too, if the problem has them.
    """
    x = selection(problem, x)
    ax = _axes(ax)
    weights = weights_of(problem)
    mean, deviation = weights.drawn_moments(x)
    if (totals := weights.observed_totals(x)) is not None:
        ax.hist(totals, bins="sqrt", density=True, color="0.8", label="observed")
    if deviation > 0:
        weight = np.linspace(mean - 4 * deviation, mean + 4 * deviation, 801)
        density = np.exp(-(((weight - mean) / deviation) ** 2) / 2) / deviation / np.sqrt(2 * np.pi)
        shape = {"normal": "model", "any": "if normal", "bounded": "if uniform (approx.)"}
        ax.plot(weight, density, color=_FITS, label=shape[problem.distribution])
        ax.fill_between(weight, density, where=weight > problem.capacity, color=_OVER, alpha=0.4)
    else:
        ax.axvline(mean, color=_FITS, label="certain weight")
    ax.axvline(problem.capacity, color=_GUIDE, linestyle="--", label="capacity")
    least = "" if problem.distribution == "normal" else "at least "
    title = f"Fits with probability {least}{percent(assess(problem, x).probability or 0)}"
    ax.set(xlabel="total weight", ylabel="density", yticks=[], title=title)
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, loc="upper left")
    return ax


def plot_trace(problem: Problem, result: JumpResult, *, ax: "Axes | None" = None) -> "Axes":
    """The load at each Γ that `jump_search` tried, in the order that it tried them."""
    check_problem(problem)
    if not isinstance(result, JumpResult):
        raise TypeError(f"expected a result of jump_search, not {type(result).__name__}")
    ax = _axes(ax)
    gamma, _, load, fits = np.array(result.trace, float).reshape(-1, 4).T
    ax.plot(gamma, load, color="0.8", linewidth=1, zorder=1)
    ax.scatter(gamma[fits == 0], load[fits == 0], color=_OVER, marker="x", label="does not fit")
    ax.scatter(gamma[fits == 1], load[fits == 1], color=_FITS, label="fits")
    ax.axhline(problem.capacity, color=_GUIDE, linestyle="--", label="capacity")
    found = "no Γ" if result.gamma is None else f"Γ = {figure(result.gamma, digits=4)}"
    ax.set(xlabel="Γ", ylabel="load of the robust optimum", title=f"Jump search: {found}")
    ax.legend(frameon=False)
    return ax


def plot_packing(packing: Packing, *, ax: "Axes | None" = None) -> "Axes":
    """Each bin's mean load and safety margin, against the capacity.

    A few bins are drawn as bars, in their own order. Many are drawn as one area, sorted by mean.
    """
    check_packing(packing)
    means, capacity = means_of(packing), max(capacities_of(packing), default=0)
    ax = _axes(ax)
    loads, count = packing.loads.astype(float), packing.count
    if count <= _MOST_BARS:
        ax.bar(range(count), means, color=_FITS, label="mean")
        ax.bar(range(count), loads - means, bottom=means, color=_MARGIN, label="safety margin")
    else:
        order = np.argsort(-means, kind="stable")
        edges = np.arange(count + 1) - 0.5
        means, loads = (np.append(values[order], 0) for values in (means, loads))
        area: dict[str, Any] = {"step": "post", "linewidth": 0}
        ax.fill_between(edges, means, color=_FITS, label="mean", **area)
        ax.fill_between(edges, means, loads, color=_MARGIN, label="safety margin", **area)
    ax.axhline(capacity, color=_GUIDE, linestyle="--", label="capacity")
    known = "the fewest possible"
    if packing.status is not Status.OPTIMAL:
        known = f"and at least {packing.bound:,} are needed"
    ax.set(
        xlabel="bin" if count <= _MOST_BARS else "bins, by falling mean",
        ylabel="load",
        xlim=(-0.6, max(count, 1) - 0.4),
        ylim=(0, 1.14 * (capacity or 1)),
        title=f"{count:,} bin{'s' * (count != 1)}, {known}",
    )
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.legend(frameon=False, loc="upper center", ncols=3)
    return ax
