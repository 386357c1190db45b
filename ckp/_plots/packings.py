"""`ckp.plot_packing`: each bin's load against its capacity, for users and the command."""

import math
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ckp._base.public import public
from ckp._base.text import figure
from ckp._base.types import Indices, Reals
from ckp._model.packing import Packing, check_packing
from ckp._model.packing_queries import (
    budget_shares_of,
    capacities_of,
    contents_of,
    fleet_usage_of,
    kind_of,
    means_of,
    part_of,
    parts_of_bins,
    title_of,
)
from ckp._model.spacing import total_spacing
from ckp._model.status import Status
from ckp._plots.bin_labels import name_runs
from ckp._plots.style import BLUE, DARK_GREY, LIGHT_GREY, PALE_BLUE, prepared_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BUDGET_STYLES = (("D", "tab:orange"), ("o", "black"), ("^", "tab:green"), ("s", "tab:purple"))
_MOST_BARS = 60  # beyond this, the gaps between them would be too thin to draw evenly
_MOST_GROUPS = 12  # that are named under an area of many bins


class _Layer(NamedTuple):
    """A part of every bin's load."""

    label: str
    color: str
    bottom: Reals
    top: Reals


@public
def plot_packing(packing: Packing, *, ax: "Axes | None" = None) -> "Axes":
    """Each bin's mean load, spacing and safety margin, against its capacity and above its kind.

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
    layers = _layers(packing)
    columns = 3 if len(budgets) else len(layers) + 1  # of the legend
    ax.set_xlim(-0.6, max(packing.count, 1) - 0.4)
    if packing.count <= _MOST_BARS:
        order = _draw_bars(ax, packing, layers)
    else:
        order = _draw_area(ax, packing, layers, limits)
    if packing.count:
        label = "highest load" if capacities is None else "capacity"
        ax.plot(*_step_line(limits[order]), color=DARK_GREY, linestyle="--", label=label)
        _draw_budgets(ax, budgets, order, limits)
        legend = ax.legend(frameon=False, loc="upper center", ncols=columns, columnspacing=1.2)
        legend.set_in_layout(False)  # A wide one would narrow the axes, and crowd the bins' names.
    heights = [share * limits for share in budgets.values()]
    highest = np.fmax.reduce(np.ravel([loads, limits, *heights]), initial=0)
    legend_rows = math.ceil((len(layers) + 1 + len(budgets)) / columns)
    # Upright names leave the axes less height, of which each row of the legend then takes more.
    row_height = 0.13 if ax.xaxis.get_major_ticks(1)[0].label1.get_rotation() else 0.07
    ax.set(
        ylabel="load",
        ylim=(0, (1.07 + row_height * legend_rows) * (highest or 1)),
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


def _layers(packing: Packing) -> list[_Layer]:
    """Divides each bin's load into its mean, any spacing, and its safety margin."""
    means = means_of(packing).astype(float)
    layers = [_Layer("mean", BLUE, np.zeros_like(means), means)]
    if packing.spacing:
        spacing = total_spacing(float(packing.spacing), np.diff(contents_of(packing)[0]))
        layers.append(_Layer("spacing", LIGHT_GREY, means, means + spacing))
    return [
        *layers,
        _Layer("safety margin", PALE_BLUE, layers[-1].top, packing.loads.astype(float)),
    ]


def _draw_bars(ax: "Axes", packing: Packing, layers: list[_Layer]) -> Indices:
    """Draws the layers of each bin as a stacked bar. Returns the bins' order."""
    order = np.arange(packing.count)
    for label, color, bottom, top in layers:
        ax.bar(order, top - bottom, bottom=bottom, color=color, label=label)
    ax.set_xlabel("bin")
    name_runs(ax, [title_of(packing, k) for k in range(packing.count)])
    return order


def _draw_area(ax: "Axes", packing: Packing, layers: list[_Layer], limits: Reals) -> Indices:
    """Draws the layers of many bins as areas. Returns the bins' order.

    The bins are grouped by their items' label or their kind or, if those are too many to name, by
    capacity.
    """
    means = layers[0].top
    grouping, title = ("kind", kind_of) if parts_of_bins(packing) is None else ("label", part_of)
    usage = fleet_usage_of(packing)
    has_groups = grouping == "label" or (usage is not None and len(usage.names) > 1)
    titles = [title(packing, k) for k in range(packing.count)] if has_groups else []
    groups = {each: group for group, each in enumerate(dict.fromkeys(titles))}
    if 0 < len(groups) <= _MOST_GROUPS:
        order = np.lexsort((-means, -limits, np.array([groups[each] for each in titles])))
        ax.set_xlabel(f"bins, by {grouping} and falling mean")
        name_runs(ax, [titles[k] for k in order.tolist()])
    else:
        order = np.lexsort((-means, -limits))
        sorted_by = "capacity and falling mean" if np.ptp(limits) else "falling mean"
        ax.set_xlabel(f"bins, by {sorted_by}")
    edges = np.arange(packing.count + 1) - 0.5
    for label, color, bottom, top in layers:
        # A stepped area takes a height at every edge, though it does not draw the last.
        lower, upper = np.append(bottom[order], 0), np.append(top[order], 0)
        ax.fill_between(edges, lower, upper, color=color, label=label, step="post", linewidth=0)
    return order


def _step_line(heights: Reals) -> tuple[Reals, Reals]:
    """Returns the corners of a line that is level over each run of bins of equal height."""
    firsts = np.flatnonzero(np.diff(heights, prepend=np.nan))
    edges = np.append(firsts, len(heights)).astype(float) - 0.5
    return np.repeat(edges, 2)[1:-1], np.repeat(heights[firsts], 2)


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
