"""Draws the sections' pictures. Each function saves a file, and returns Markdown that shows it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure


def _save(figure: Figure, path: Path, caption: str) -> str:
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(alpha=0.25)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    return f"![{caption}]({path.parent.name}/{path.name})"


def gamma_curves(
    folder: Path, points: Sequence[tuple[float, float, float]], capacity: float, optimum: float
) -> str:
    """Draws the load and the profit against Γ. Each of the `points` is (Γ, load, profit)."""
    figure = Figure((9, 3.4), layout="constrained")
    gamma, load, profit = np.array(points).T
    panels = (
        ("load h*(Γ)", load, "capacity", capacity),
        ("profit of RKP(Γ)", profit, "optimum", optimum),
    )
    for ax, (label, values, line, level) in zip(figure.subplots(1, 2), panels, strict=True):
        ax.plot(gamma, values, marker=".", markersize=3, linewidth=1)
        ax.axhline(level, color="0.25", linestyle="--", label=line)
        ax.set(xlabel="Γ", ylabel=label)
        ax.legend(frameon=False)
    return _save(figure, folder / "gamma.png", "Load and profit against Γ, for SC with 100 items")


def scaling(folder: Path, sizes: Sequence[int], seconds: Mapping[str, Sequence[float]]) -> str:
    figure = Figure((7, 4), layout="constrained")
    ax = figure.subplots()
    for name, values in seconds.items():
        reference = name.startswith("numpy")
        ax.plot(sizes, values, "k--" if reference else "o-", label=name, markersize=4)
    ax.set(xscale="log", yscale="log", xlabel="items", ylabel="seconds to a proven optimum")
    ax.legend(frameon=False)
    return _save(figure, folder / "scaling.png", "Time against the number of items")


def profile(folder: Path, seconds: Mapping[str, Sequence[float]]) -> str:
    """Dolan and Moré's performance profile. An instance that is not proved takes infinite time."""
    figure = Figure((7, 3.8), layout="constrained")
    ax = figure.subplots()
    table = np.array(list(seconds.values()))
    ratios = table / table.min(axis=0)
    end = 3 * ratios[np.isfinite(ratios)].max()
    for name, row in zip(seconds, ratios, strict=True):
        proved = np.sort(row[np.isfinite(row)])
        shares = 100 * np.arange(len(proved) + 1) / len(row)
        ax.step([1, *proved, end], [*shares, shares[-1]], where="post", label=name, linewidth=2)
    ax.set(
        xscale="log",
        xlabel="time, as a multiple of the fastest solver's",
        ylabel="% of instances proved",
    )
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(0.05, 0.5))
    return _save(figure, folder / "profile.png", "Performance profile on the paper's grid")
