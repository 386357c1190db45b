"""Writes the names of bins under an axis, so that no two of them touch. `packings.py` calls it.

The names lie flat if there is room, and otherwise stand upright and shrink. If even small ones
would touch, some are left out.
"""

from bisect import bisect, insort
from collections.abc import Hashable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from ckp._base.text import printable, with_count
from ckp._base.types import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_TITLE = 24  # in letters
_LARGEST_FLAT, _SMALLEST_FLAT = 10, 8  # font sizes, in points
_LARGEST_UPRIGHT, _SMALLEST_UPRIGHT = 8, 6
_GAP = 1.0  # between flat names, in font sizes
_LINE_HEIGHT = 1.35  # of upright names, likewise
_SURE_SHARE = 0.95  # of the axes' width, which a layout engine may still change a little


def name_runs(ax: "Axes", titles: Sequence[Hashable | None]) -> None:
    """Writes each title once, under the middle of its run of bins. With none, bins get numbers.

    The limits of the axis must already be set.
    """
    if all(title is None for title in titles):
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        return
    runs = [(title, len(list(run))) for title, run in groupby(titles)]
    texts = [with_count(_shortened(title), length) for title, length in runs]
    lengths = np.array([length for _, length in runs])
    edges = np.cumsum([0, *lengths]) - 0.5
    middles = (edges[:-1] + edges[1:]) / 2

    left, right = ax.get_xlim()
    width = _SURE_SHARE * ax.bbox.width * 72 / ax.figure.dpi  # in points, as font sizes are
    places = (middles - left) / (right - left) * width
    size, rotation = min(_largest_flat_size(texts, places, width), _LARGEST_FLAT), 0
    shown = list(range(len(runs)))
    if size < _SMALLEST_FLAT:
        rotation = 90
        shown = _apart(places, np.argsort(-lengths, kind="stable").tolist())
        size = min(np.diff(places[shown]).min(initial=width) / _LINE_HEIGHT, _LARGEST_UPRIGHT)
    ax.set_xticks(
        middles[shown],
        [texts[run] for run in shown],
        rotation=rotation,
        fontsize=size,
        parse_math=False,
        usetex=False,
    )
    if len(runs) < len(titles):
        for edge in edges[1:-1]:
            ax.axvline(edge, ymax=0.88, color="0.6", linewidth=0.6)


def _shortened(title: Hashable | None) -> str:
    """Cuts the middle out of a long title, since like names tend to differ at their ends."""
    text = printable("" if title is None else title)
    if len(text) <= _LONGEST_TITLE:
        return text
    return f"{text[: _LONGEST_TITLE // 2]}…{text[1 - _LONGEST_TITLE // 2 :]}"


def _largest_flat_size(texts: Sequence[str], places: Reals, width: float) -> float:
    """Returns the largest font size at which the texts fit side by side, within this width."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextToPath

    measure, font = TextToPath().get_text_width_height_descent, FontProperties(size=1)
    halves = np.array([measure(text, font, ismath=False)[0] for text in texts]) / 2
    between = np.diff(places) / (halves[:-1] + halves[1:] + _GAP)
    # A text that stuck out at either end would make a layout engine narrow the axes.
    within = np.minimum(places, width - places) / np.maximum(halves - _GAP, 1e-9)
    return float(np.append(between, within).min())


def _apart(places: Reals, preferred: list[int]) -> list[int]:
    """Picks places in the preferred order, and skips any too near to one that it has picked."""
    least = _SMALLEST_UPRIGHT * _LINE_HEIGHT
    picked: list[int] = []
    for place in preferred:
        after = bisect(picked, place)
        neighbours = picked[max(after - 1, 0) : after + 1]
        if all(abs(places[place] - places[other]) >= least for other in neighbours):
            insort(picked, place)
    return picked
