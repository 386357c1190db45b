"""Writes the text that a `Packing` prints as: its outcome, its risks and its first bins.

Each line is a label and a text. `Packing.__repr__` and the command call `summary_of`.
"""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.text import figure, percent, printable, with_count
from ckp._model.packing_queries import (
    capacities_of,
    entries_of,
    firsts_of_runs,
    names_of_items,
    part_of,
    title_of,
)
from ckp._model.status import STATUS_NOTES, Status
from ckp._model.summary import SummaryLines

if TYPE_CHECKING:
    from ckp._model.packing import Packing


_BINS_SHOWN = 5
_NAMES_SHOWN = 12  # of a list that is too long to show whole
_WHOLE_LIST = 50  # names; a packing of no more than that shows all its bins too
_LETTERS_ON_A_LINE = 88  # beside the label
_LABEL_WIDTH = 11
_VERDICTS = STATUS_NOTES | {
    Status.INFEASIBLE: "proven: not all that must be placed can be",
    Status.INCOMPLETE: "no way was found to place all that must be, though there may be one",
}


def summary_of(
    packing: Packing, changes: SummaryLines | None = None, bins_shown: int = _BINS_SHOWN
) -> str:
    """Returns the summary. `changes` replace the usual lines on what is left out and has moved."""
    lines = _outcome_lines(packing)
    lines += _change_lines(packing) if changes is None else changes
    if packing.count:
        if packing.spacing:
            lines.append(("spacing", f"{figure(packing.spacing)} between neighbours, in the loads"))
        lines += _capacity_lines(packing)
        lines += _observation_lines(packing)
        lines += _budget_lines(packing)
        lines += packing._record.calibration_lines()
        lines += _bin_lines(packing, bins_shown)
    indent = "\n" + " " * (_LABEL_WIDTH + 1)
    return "\n".join(
        f"{label:<{_LABEL_WIDTH}} {text}".replace("\n", indent) for label, text in lines
    )


def listed(packing: Packing, entries: NDArray[np.integer[Any]], lead: str = "") -> str:
    """Lists these items by name after the `lead`, each with its number of copies.

    A long list takes several lines. Of a very long one, only the first few are shown.
    """
    items, copies = np.unique(entries, return_counts=True)
    names = names_of_items(packing, items if len(items) <= _WHOLE_LIST else items[:_NAMES_SHOWN])
    shown = [
        with_count(printable(name), int(count)) for name, count in zip(names, copies, strict=False)
    ]
    if len(items) > len(shown):
        shown.append("...")
    lines = [lead + "".join(shown[:1])]
    for name in shown[1:]:
        if len(lines[-1]) + len(name) + len(", ,") > _LETTERS_ON_A_LINE:
            lines[-1] += ","
            lines.append(name)
        else:
            lines[-1] += f", {name}"
    return "\n".join(lines)


def _outcome_lines(packing: Packing) -> SummaryLines:
    """Describes the status, the number of bins, the value, any gap and any overloaded bins."""
    placed = len(packing._items)
    lines = [
        ("status", f"{packing.status} ({_VERDICTS[packing.status]})"),
        ("bins", f"{packing.count} for {placed} {'item' if placed == 1 else 'items'}"),
    ]
    if packing._parts:
        lines.append(("by", _bins_by_part(packing)))
    usage = packing._fleet_usage
    if usage is not None and usage.goal == "balance":
        highest = figure(packing.value, digits=7)
        lines.append(("highest", f"{highest} of the capacity" if usage.capacities else highest))
    elif usage is not None and (usage.goal == "profit" or packing.value != packing.count):
        lines.append((usage.goal, figure(packing.value)))
    if packing.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.INCOMPLETE):
        lines.append(("bound", f"{figure(packing.bound)} (gap {100 * packing.gap:.3g}%)"))
    overloaded = packing.overloaded
    if overloaded:
        titles = [printable(title_of(packing, k)) for k in overloaded[:_NAMES_SHOWN]]
        if len(overloaded) > _NAMES_SHOWN:
            titles.append("...")
        lines.append(("overloaded", f"{len(overloaded)}: {', '.join(titles)}"))
    return lines


def _bins_by_part(packing: Packing) -> str:
    """Counts the bins of each of the first few labels that were packed apart."""
    counts = Counter(part_of(packing, k) for k in range(packing.count))
    shown = [f"{count} for {printable(part)}" for part, count in counts.items()]
    return ", ".join(shown if len(shown) <= _NAMES_SHOWN else [*shown[:_NAMES_SHOWN], "..."])


def _change_lines(packing: Packing) -> SummaryLines:
    """Lists the items that are left out and, if there was a `current`, those that have moved."""
    usage = packing._fleet_usage
    if usage is None:
        return []
    lines = []
    if len(usage.left_out):
        lines.append(("left out", listed(packing, usage.left_out, f"{len(usage.left_out)}: ")))
    if usage.labels:
        moved = usage.moves[:, 0]
        lines.append(("moved", listed(packing, moved, f"{len(moved)}: ") if len(moved) else "none"))
    return lines


def _capacity_lines(packing: Packing) -> SummaryLines:
    """Gives the load of the fullest bin, and the probability that the riskiest one fits."""
    target = packing._record.target()
    least = packing._record.chance(float(packing.probabilities.min()))
    capacities = capacities_of(packing)
    if capacities is None:  # "That" is the highest load, which an earlier line gives.
        return [("probability", f"{least} that the riskiest bin stays within that ({target})")]
    with np.errstate(over="ignore"):  # an overloaded bin may have no capacity at all
        shares = packing.loads.astype(float) / np.maximum(capacities.astype(float), 1e-300)
    fullest = np.lexsort((packing.loads, shares))[-1]
    load = figure(packing.loads.tolist()[fullest], digits=7)
    return [
        ("load", f"{load} of {figure(capacities[fullest])} in the fullest bin"),
        ("probability", f"{least} that the riskiest bin fits ({target})"),
    ]


def _observation_lines(packing: Packing) -> SummaryLines:
    """Says how often the worst bin fits in the samples, and warns if they contradict the model."""
    observed = packing.observed
    if observed is None or np.isnan(observed).all():
        return []
    share = percent(np.nanmin(observed))
    lines = [("observed", f"the worst bin fits in {share} of the observations")]
    contradicted = np.flatnonzero(packing._record.contradicted(packing.probabilities, observed))
    if len(contradicted):
        which = f"bin {contradicted[0]}"
        if len(contradicted) > 1:
            which += f" and {len(contradicted) - 1} more"
        remedy = packing._record.remedy()
        warning = f"the observations contradict the probability of {which}; {remedy}"
        lines.append(("warning", warning))
    return lines


def _budget_lines(packing: Packing) -> SummaryLines:
    """Gives the least probability of each uncertain budget, and that of all limits together."""
    record = packing._record
    lines = []
    for name, chances in zip(record.budgets, packing.budget_probabilities, strict=True):
        if not np.isnan(chances).all():
            chance = record.chance(float(np.nanmin(chances)))
            lines.append(("budget", f"{chance} that {name} holds on its own, in its riskiest bin"))
    if packing._joint_probabilities is not None:
        joint = record.chance(float(packing._joint_probabilities.min()))
        lines.append(("together", f"{joint} that all of them hold at once, in the riskiest bin"))
    return lines


def _bin_lines(packing: Packing, most: int) -> SummaryLines:
    """Lists the contents of the first bins, in up to `most` lines. Identical bins share a line."""
    lines = []
    firsts = firsts_of_runs(packing, max(most, _WHOLE_LIST))
    names = sum(len(np.unique(entries_of(packing, k))) for k in firsts[:-1])
    if names > _WHOLE_LIST or firsts[-1] < packing.count:
        firsts = firsts[: most + 1]
    for k, end in pairwise(firsts):
        label = f"bin {k}" if end == k + 1 else f"bins {k}-{end - 1}"
        title = title_of(packing, k)
        lead = "" if title is None else f"{printable(title)}: "
        lines.append((label, listed(packing, entries_of(packing, k), lead)))
    if firsts[-1] < packing.count:
        lines.append(("...", f"and {packing.count - firsts[-1]} more"))
    return lines
