"""The colours and the axes that all the plots share."""

from typing import TYPE_CHECKING

from ckp._base.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE = "tab:blue"  # for the data, and for what fits
PALE_BLUE = "#a9cce8"  # for a safety margin
RED = "tab:red"  # for what does not fit
LIGHT_GREY = "0.65"  # for the spacing between items
DARK_GREY = "0.25"  # for the capacity


def prepared_axes(ax: "Axes | None") -> "Axes":
    """Returns these axes, or those of a new figure, without their top and right borders."""
    if ax is None:
        require("matplotlib", "plotting")
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
