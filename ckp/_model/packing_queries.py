"""Reads the private fields of a `Packing`, for the rest of the package.

The summary, the command, the plots and `evaluate` call these. They are functions and not methods,
so that users see only the documented attributes.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.text import printable
from ckp._base.types import Reals
from ckp._bridge import core
from ckp._model.fits import is_confident
from ckp._model.record import ProblemRecord

if TYPE_CHECKING:
    from ckp._model.packing import FleetUsage, Packing


def fleet_usage_of(packing: Packing) -> FleetUsage | None:
    return packing._fleet_usage


def record_in_packing(packing: Packing) -> ProblemRecord:
    """Returns what the packing remembers of its problem, such as the names and the confidence."""
    return packing._record


def contents_of(packing: Packing) -> tuple[NDArray[np.integer[Any]], NDArray[np.integer[Any]], int]:
    """Returns where each bin starts, the item of each copy, and the problem's number of items."""
    return packing._start, packing._items, packing._item_count


def entries_of(packing: Packing, k: int) -> NDArray[np.integer[Any]]:
    """Returns the item of each copy in bin k."""
    return packing._items[packing._start[k] : packing._start[k + 1]]


def names_of_items(packing: Packing, items: NDArray[np.integer[Any]]) -> list[Any]:
    """Returns the names of these items, or their indices if the problem has no names."""
    indices: list[int] = items.tolist()
    names = packing._record.names
    return [names[j] for j in indices] if names else indices


def means_of(packing: Packing) -> Reals:
    """Returns each bin's expected weight."""
    return packing._means


def capacities_of(packing: Packing) -> NDArray[np.object_] | None:
    """Returns each bin's capacity as it was given, or None if bins were balanced without one."""
    usage = packing._fleet_usage
    if usage is None:
        return np.full(packing.count, packing._record.capacity, object)
    return np.array(usage.capacities, object)[usage.kinds] if usage.capacities else None


def budget_shares_of(packing: Packing) -> dict[str, Reals]:
    """Returns for each uncertain budget, by its name, each bin's load as a share of its limit."""
    return dict(zip(packing._record.budgets, packing._budget_shares, strict=False))


def is_every_bin_confident(packing: Packing) -> bool:
    """Whether each limit of each bin has the confidence. An overloaded bin makes no such claim."""
    least = np.nanmin([packing.probabilities, *packing.budget_probabilities], axis=0)
    least[packing.overloaded] = 1
    return is_confident(least.min(initial=1), packing._record.confidence)


def kind_of(packing: Packing, k: int) -> Hashable | None:
    """Returns the name of bin k's kind. An unnamed one is like "kind 2", or None if it is alone."""
    usage = packing._fleet_usage
    if usage is None:
        return None
    index = int(usage.kinds[k])
    name = usage.names[index]
    if name != index:
        return name
    return f"kind {name}" if len(usage.names) > 1 else None


def parts_of_bins(packing: Packing) -> list[Hashable] | None:
    """Returns the label that each bin's items have, or None unless labels were packed apart."""
    return None if packing._parts is None else list(packing._parts)


def part_of(packing: Packing, k: int) -> str | None:
    """Writes the label that bin k's items have, or returns None unless labels were packed apart."""
    if packing._parts is None:
        return None
    return "no label" if packing._parts[k] is None else str(packing._parts[k])


def title_of(packing: Packing, k: int) -> Hashable | None:
    """Returns what tells bin k from others: its own name, and any label that its items share."""
    part, name = part_of(packing, k), _name_of_bin(packing, k)
    if part is None or name is None:
        return name if part is None else part
    return name if part.casefold() in str(name).casefold().split() else f"{name} ({part})"


def _name_of_bin(packing: Packing, k: int) -> Hashable | None:
    """Returns bin k's label in `current`, or else its kind.

    A bin with neither is "new" if there was a `current`, and otherwise has no name.
    """
    usage = packing._fleet_usage
    if usage is None:
        return None
    if usage.homes[k] >= 0:
        return usage.labels[int(usage.homes[k])]
    kind = kind_of(packing, k)
    return "new" if kind is None and usage.labels else kind


def firsts_of_runs(packing: Packing, most: int | None = None) -> list[int]:
    """Returns where each run of identical bins begins, and then where the last of those runs ends.

    Identical bins have the same items, kind and label. It stops after `most` runs.
    """
    # The core compares one number for each bin, which here changes with the kind or the label.
    identity = np.zeros(packing.count, np.int32)
    usage = packing._fleet_usage
    if usage is not None:
        identity[1:] = np.cumsum((np.diff(usage.kinds) != 0) | (np.diff(usage.homes) != 0))
    bins = SimpleNamespace(
        start=np.ascontiguousarray(packing._start, np.int32),
        items=np.ascontiguousarray(packing._items, np.int32),
        kind=identity,
    )
    boundaries = np.flatnonzero(np.append(core.new_bins(bins), True))
    if most is not None:
        boundaries = boundaries[: most + 1]
    firsts: list[int] = boundaries.tolist()
    return firsts


def with_budget_names(packing: Packing, names: Sequence[str]) -> Packing:
    """Returns the packing with its uncertain budgets renamed.

    Budgets that get the same name become one, with each bin's least chance and highest share.
    """
    chances: dict[str, Reals] = {}
    for name, chance in zip(names, packing.budget_probabilities, strict=True):
        chances[name] = np.fmin(chances.get(name, chance), chance)
    shares: dict[str, Reals] = {}
    for name, share in zip(names, packing._budget_shares, strict=True):
        shares[name] = np.fmax(shares.get(name, share), share)
    return replace(
        packing,
        budget_probabilities=tuple(chances.values()),
        _budget_shares=tuple(shares.values()),
        _record=packing._record._replace(budgets=tuple(map(printable, chances))),
    )
