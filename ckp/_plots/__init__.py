"""Plots of results, with matplotlib. Each draws on `ax`, or on a new figure, and returns the axes.

- `selections`: `plot_frontier`, `plot_load` and `plot_trace`, for one knapsack.
- `packings`: `plot_packing`.
- `style`: the colours and the axes that they share.
"""

from ckp._plots.packings import plot_packing
from ckp._plots.selections import plot_frontier, plot_load, plot_trace

__all__ = ["plot_frontier", "plot_load", "plot_packing", "plot_trace"]
