"""Pictures of results. Each draws on `ax`, or on a new figure, and returns the axes."""

import math
from collections.abc import Hashable, Sequence
from itertools import cycle, groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.extras import require
from ckp._base.text import figure, percent, printable, with_count
from ckp._base.types import Indices, Reals
from ckp._model.assessment import assess
from ckp._model.packing import Packing, check_packing
from ckp._model.packing_queries import (
    budget_shares_of,
    capacities_of,
    fleet_usage_of,
    kind_of,
    means_of,
    title_of,
)
from ckp._model.problem import Problem, check_problem, weights_of
from ckp._model.result import FrontierResult, JumpResult, Result, Status
from ckp._model.samples import Contents
from ckp._solvers.evaluate import judged

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FITS, _OVER, _GUIDE = "tab:blue", "tab:red", "0.25"
_MARGIN = "#a9cce8"
_BUDGET_STYLES = (("D", "tab:orange"), ("o", "black"), ("^", "tab:green"), ("s", "tab:purple"))
_MOST_BARS = 60  # beyond this, the gaps between them would be too thin to draw evenly
_MOST_KINDS, _LONGEST_TITLE = 12, 24  # that are named under the bins
_LETTERS_ACROSS = 64  # that fit side by side under axes of the usual width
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

    `x` is a result or a mask. Samples are shown too, if the problem has them. The title has the
    probability that `evaluate` gives, and with uncertain budgets the chance that all limits hold.
    """
    problem, x = judged(problem, x)
    ax = _axes(ax)
    weights = weights_of(problem)
    mean, deviation = weights.drawn_moments(x)
    if weights.samples is not None:
        totals = weights.samples.totals(Contents.of(x))
        ax.hist(totals[~np.isnan(totals)], bins="sqrt", density=True, color="0.8", label="observed")
    if deviation > 0:
        weight = np.linspace(mean - 4 * deviation, mean + 4 * deviation, 801)
        density = np.exp(-(((weight - mean) / deviation) ** 2) / 2) / deviation / np.sqrt(2 * np.pi)
        model = "calibrated model" if weights.calibration else "model"
        shape = {"normal": model, "any": "if normal", "bounded": "if uniform (approx.)"}
        ax.plot(weight, density, color=_FITS, label=shape[problem.distribution])
        ax.fill_between(weight, density, where=weight > problem.capacity, color=_OVER, alpha=0.4)
    else:
        ax.axvline(mean, color=_FITS, label="certain weight")
    ax.axvline(problem.capacity, color=_GUIDE, linestyle="--", label="capacity")
    least = "" if problem.distribution == "normal" else "at least "
    risk = assess(problem, x)
    title = f"Fits with probability {least}{percent(risk.probability or 0)}"
    if risk.joint_probability is not None:
        title += f"\nand keeps every budget too with {least}{percent(risk.joint_probability)}"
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
    """Each bin's mean load and safety margin, against its own capacity and above its kind.

    A few bins are drawn as bars, in their own order. Many are drawn as one area, sorted by kind and
    then by mean. With no capacity, the line shows the highest load. Each uncertain budget has a
    marker in each bin, scaled so that its limit lies on that line.
    """
    check_packing(packing)
    ax = _axes(ax)
    loads, capacities = packing.loads.astype(float), capacities_of(packing)
    tops = np.full_like(loads, packing.value) if capacities is None else capacities.astype(float)
    budgets = budget_shares_of(packing)
    order = (
        _draw_bars(ax, packing) if packing.count <= _MOST_BARS else _draw_area(ax, packing, tops)
    )
    if packing.count:
        label = "highest load" if capacities is None else "capacity"
        ax.plot(*_steps(tops[order]), color=_GUIDE, linestyle="--", label=label)
        _draw_budgets(ax, budgets, order, tops)
        ax.legend(frameon=False, loc="upper center", ncols=3)
    heights = [share * tops for share in budgets.values()]
    highest = np.fmax.reduce(np.ravel([loads, tops, *heights]), initial=0)
    legend_rows = 1 + math.ceil(len(budgets) / 3)
    ax.set(
        ylabel="load",
        xlim=(-0.6, max(packing.count, 1) - 0.4),
        ylim=(0, (1.07 + 0.07 * legend_rows) * (highest or 1)),
        title=_verdict(packing),
    )
    return ax


def _draw_budgets(ax: "Axes", budgets: dict[str, Reals], order: Indices, tops: Reals) -> None:
    size = 6 if len(order) <= _MOST_BARS else 2
    for (name, shares), (marker, color) in zip(
        budgets.items(), cycle(_BUDGET_STYLES), strict=False
    ):
        # A dollar sign would start mathematics, and a legend drops a label that starts with "_".
        label = " " + name.replace("$", r"\$") + " (to scale)"
        heights = (shares * tops)[order]
        ax.plot(heights, marker, color=color, markersize=size, linestyle="none", label=label)


def _draw_bars(ax: "Axes", packing: Packing) -> Indices:
    """Returns the bins in the order in which they are drawn."""
    means, order = means_of(packing), np.arange(packing.count)
    margins = packing.loads.astype(float) - means
    ax.bar(order, means, color=_FITS, label="mean")
    ax.bar(order, margins, bottom=means, color=_MARGIN, label="safety margin")
    ax.set_xlabel("bin")
    _name_runs(ax, [title_of(packing, k) for k in range(packing.count)])
    return order


def _draw_area(ax: "Axes", packing: Packing, tops: Reals) -> Indices:
    """As `_draw_bars`. If the kinds are too many to name, those of one capacity go together."""
    usage, means = fleet_usage_of(packing), means_of(packing)
    named = usage is not None and len(usage.names) > 1 and len({*packing.kinds}) <= _MOST_KINDS
    order = np.lexsort((-means, usage.kinds if usage and named else -tops))
    edges = np.arange(packing.count + 1) - 0.5
    means, loads = (np.append(one[order].astype(float), 0) for one in (means, packing.loads))
    area: dict[str, Any] = {"step": "post", "linewidth": 0}
    ax.fill_between(edges, means, color=_FITS, label="mean", **area)
    ax.fill_between(edges, means, loads, color=_MARGIN, label="safety margin", **area)
    first = "kind and " if named else "capacity and " if np.ptp(tops) else ""
    ax.set_xlabel(f"bins, by {first}falling mean")
    if named:
        _name_runs(ax, [kind_of(packing, k) for k in order.tolist()])
    return order


def _steps(heights: Reals) -> tuple[Reals, Reals]:
    """The corners of a line with one level stretch over each run of bins of equal height."""
    firsts = np.flatnonzero(np.diff(heights, prepend=np.nan))
    edges = np.append(firsts, len(heights)).astype(float) - 0.5
    return np.repeat(edges, 2)[1:-1], np.repeat(heights[firsts], 2)


def _name_runs(ax: "Axes", titles: Sequence[Hashable | None]) -> None:
    """Writes each title once, under the middle of its run of bins. With none, bins are numbered."""
    if all(title is None for title in titles):
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        return
    lengths, texts = list[int](), list[str]()
    for title, run in groupby(titles):
        text = printable("" if title is None else title)
        if len(text) > _LONGEST_TITLE:  # names that are alike tend to differ at their ends
            text = f"{text[: _LONGEST_TITLE // 2]}…{text[1 - _LONGEST_TITLE // 2 :]}"
        lengths.append(len(list(run)))
        texts.append(with_count(text, lengths[-1]))
    edges = np.cumsum([0, *lengths]) - 0.5
    middles = (edges[:-1] + edges[1:]) / 2
    room = np.diff(middles).min(initial=len(titles)) / len(titles) * _LETTERS_ACROSS
    ax.set_xticks(
        middles,
        texts,
        rotation=0 if max(map(len, texts)) < room else 90,
        fontsize=min(10, max(5, 6 * room)),
        parse_math=False,
        usetex=False,
    )
    if len(lengths) < len(titles):
        for edge in edges[1:-1]:
            ax.axvline(edge, ymax=0.88, color="0.6", linewidth=0.6)


def _verdict(packing: Packing) -> str:
    """What the goal came to, and how much is proven of it."""
    usage, bins = fleet_usage_of(packing), f"{packing.count:,} bin{'s' * (packing.count != 1)}"
    proven = packing.status is Status.OPTIMAL
    if usage is None:
        known = "the fewest possible" if proven else f"and at least {packing.bound:,} are needed"
        return f"{bins}, {known}"
    relative = usage.goal == "balance" and bool(usage.capacities)
    value, bound = (
        f"{100 * one:.5g}%" if relative else figure(one, digits=7)
        for one in (packing.value, packing.bound)
    )
    goal = "highest load" if usage.goal == "balance" else usage.goal
    known = "proven best" if proven else f"bound {bound}"
    if packing.status in (Status.INFEASIBLE, Status.INCOMPLETE):
        known = str(packing.status)
    left_out = f", {len(usage.left_out):,} left out" * bool(len(usage.left_out))
    overloaded = f", {len(packing.overloaded):,} overloaded" if packing.overloaded else ""
    return f"{bins}, {goal} {value} ({known}){left_out}{overloaded}"
