"""`ckp.plot_packing`: each bin's load against its capacity, for users and the command."""

import math
from collections.abc import Hashable, Sequence
from itertools import cycle, groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ckp._base.public import public
from ckp._base.text import figure, printable, with_count
from ckp._base.types import Indices, Reals
from ckp._model.packing import Packing, check_packing
from ckp._model.packing_queries import (
    budget_shares_of,
    capacities_of,
    fleet_usage_of,
    kind_of,
    means_of,
    title_of,
)
from ckp._model.status import Status
from ckp._plots.style import BLUE, DARK_GREY, PALE_BLUE, prepared_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BUDGET_STYLES = (("D", "tab:orange"), ("o", "black"), ("^", "tab:green"), ("s", "tab:purple"))
_MOST_BARS = 60  # beyond this, the gaps between them would be too thin to draw evenly
_MOST_KINDS = 12  # that are named under an area of many bins
_LONGEST_TITLE = 24  # of a bin, in letters
_LETTERS_ACROSS = 64  # that fit side by side under axes of the usual width


@public
def plot_packing(packing: Packing, *, ax: "Axes | None" = None) -> "Axes":
    """Each bin's mean load and safety margin, against its own capacity and above its kind.

    A few bins are drawn as bars, in their own order. Many are drawn as one area, sorted by kind and
    then by mean. With no capacity, the line shows the highest load. Each uncertain budget has a
    marker in each bin, scaled so that its limit lies on that line.
    """
    check_packing(packing)
    ax = prepared_axes(ax)
    loads = packing.loads.astype(float)
    capacities = capacities_of(packing)
    # The height of the dashed line over each bin.
    limits = np.full_like(loads, packing.value) if capacities is None else capacities.astype(float)
    budgets = budget_shares_of(packing)
    if packing.count <= _MOST_BARS:
        order = _draw_bars(ax, packing)
    else:
        order = _draw_area(ax, packing, limits)
    if packing.count:
        label = "highest load" if capacities is None else "capacity"
        ax.plot(*_step_line(limits[order]), color=DARK_GREY, linestyle="--", label=label)
        _draw_budgets(ax, budgets, order, limits)
        ax.legend(frameon=False, loc="upper center", ncols=3)
    heights = [share * limits for share in budgets.values()]
    highest = np.fmax.reduce(np.ravel([loads, limits, *heights]), initial=0)
    legend_rows = 1 + math.ceil(len(budgets) / 3)
    ax.set(
        ylabel="load",
        xlim=(-0.6, max(packing.count, 1) - 0.4),
        ylim=(0, (1.07 + 0.07 * legend_rows) * (highest or 1)),
        title=_summary(packing),
    )
    return ax


def _draw_budgets(ax: "Axes", budgets: dict[str, Reals], order: Indices, limits: Reals) -> None:
    """Marks each bin's share of each uncertain budget, at that share of the bin's limit."""
    size = 6 if len(order) <= _MOST_BARS else 2
    for (name, shares), (marker, color) in zip(
        budgets.items(), cycle(_BUDGET_STYLES), strict=False
    ):
        # A dollar sign would start mathematics, and a legend drops a label that starts with "_".
        label = " " + name.replace("$", r"\$") + " (to scale)"
        heights = (shares * limits)[order]
        ax.plot(heights, marker, color=color, markersize=size, linestyle="none", label=label)


def _draw_bars(ax: "Axes", packing: Packing) -> Indices:
    """Draws each bin's mean and safety margin as a stacked bar. Returns the bins' order."""
    means = means_of(packing)
    order = np.arange(packing.count)
    margins = packing.loads.astype(float) - means
    ax.bar(order, means, color=BLUE, label="mean")
    ax.bar(order, margins, bottom=means, color=PALE_BLUE, label="safety margin")
    ax.set_xlabel("bin")
    _name_runs(ax, [title_of(packing, k) for k in range(packing.count)])
    return order


def _draw_area(ax: "Axes", packing: Packing, limits: Reals) -> Indices:
    """Draws the means and safety margins of many bins as areas. Returns the bins' order.

    The bins are grouped by kind or, if the kinds are too many to name, by capacity.
    """
    usage = fleet_usage_of(packing)
    means = means_of(packing)
    if usage is not None and len(usage.names) > 1 and len({*packing.kinds}) <= _MOST_KINDS:
        order = np.lexsort((-means, usage.kinds))
        ax.set_xlabel("bins, by kind and falling mean")
        kinds = [kind_of(packing, k) for k in order.tolist()]
    else:
        order = np.lexsort((-means, -limits))
        sorted_by = "capacity and falling mean" if np.ptp(limits) else "falling mean"
        ax.set_xlabel(f"bins, by {sorted_by}")
        kinds = None
    edges = np.arange(packing.count + 1) - 0.5
    # A stepped area takes a height at every edge, though it does not draw the last.
    mean_heights = np.append(means[order].astype(float), 0)
    load_heights = np.append(packing.loads[order].astype(float), 0)
    area: dict[str, Any] = {"step": "post", "linewidth": 0}
    ax.fill_between(edges, mean_heights, color=BLUE, label="mean", **area)
    ax.fill_between(
        edges, mean_heights, load_heights, color=PALE_BLUE, label="safety margin", **area
    )
    if kinds is not None:
        _name_runs(ax, kinds)
    return order


def _step_line(heights: Reals) -> tuple[Reals, Reals]:
    """Returns the corners of a line that is level over each run of bins of equal height."""
    firsts = np.flatnonzero(np.diff(heights, prepend=np.nan))
    edges = np.append(firsts, len(heights)).astype(float) - 0.5
    return np.repeat(edges, 2)[1:-1], np.repeat(heights[firsts], 2)


def _name_runs(ax: "Axes", titles: Sequence[Hashable | None]) -> None:
    """Writes each title once, under the middle of its run of bins. With none, bins get numbers."""
    if all(title is None for title in titles):
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        return
    lengths: list[int] = []
    texts: list[str] = []
    for title, run in groupby(titles):
        text = printable("" if title is None else title)
        if len(text) > _LONGEST_TITLE:  # names that are alike tend to differ at their ends
            text = f"{text[: _LONGEST_TITLE // 2]}…{text[1 - _LONGEST_TITLE // 2 :]}"
        lengths.append(len(list(run)))
        texts.append(with_count(text, lengths[-1]))
    edges = np.cumsum([0, *lengths]) - 0.5
    middles = (edges[:-1] + edges[1:]) / 2
    letters_between = np.diff(middles).min(initial=len(titles)) / len(titles) * _LETTERS_ACROSS
    ax.set_xticks(
        middles,
        texts,
        rotation=0 if max(map(len, texts)) < letters_between else 90,
        fontsize=min(10, max(5, 6 * letters_between)),
        parse_math=False,
        usetex=False,
    )
    if len(lengths) < len(titles):
        for edge in edges[1:-1]:
            ax.axvline(edge, ymax=0.88, color="0.6", linewidth=0.6)


def _summary(packing: Packing) -> str:
    """Writes the plot's title: the number of bins, the goal's value, and how much is proven."""
    usage = fleet_usage_of(packing)
    bins = "1 bin" if packing.count == 1 else f"{packing.count:,} bins"
    is_proven = packing.status is Status.OPTIMAL
    if usage is None:
        proof = "the fewest possible" if is_proven else f"and at least {packing.bound:,} are needed"
        return f"{bins}, {proof}"

    is_share = usage.goal == "balance" and bool(usage.capacities)

    def written(value: float) -> str:
        return f"{100 * value:.5g}%" if is_share else figure(value, digits=7)

    if packing.status in (Status.INFEASIBLE, Status.INCOMPLETE):
        proof = str(packing.status)
    elif is_proven:
        proof = "proven best"
    else:
        proof = f"bound {written(packing.bound)}"
    goal = "highest load" if usage.goal == "balance" else usage.goal
    clauses = [bins, f"{goal} {written(packing.value)} ({proof})"]
    if len(usage.left_out):
        clauses.append(f"{len(usage.left_out):,} left out")
    if packing.overloaded:
        clauses.append(f"{len(packing.overloaded):,} overloaded")
    return ", ".join(clauses)
