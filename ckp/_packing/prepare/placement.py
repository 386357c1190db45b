"""Matches the arguments `current` and `pinned` to a problem's items and to the kinds of bin.

`current` gives each item the *label* of the bin that it is in now, which is its *home*.
`request.py` calls this.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ckp._base.foreign import entries, is_series
from ckp._base.labels import check_order
from ckp._base.types import Wholes
from ckp._model.fleet import Bin
from ckp._model.item_index import ItemIndex, is_missing
from ckp._model.problem import Problem
from ckp._model.problem_queries import labels_of, name_of
from ckp._packing.shared.items import CopyGroups


def groups_by_home(
    problem: Problem, copies: Wholes, current: Any, pinned: Any
) -> tuple[CopyGroups, list[Hashable]]:
    """Groups each item's copies by their home. Returns the groups, and the labels of the homes."""
    items = ItemIndex(len(copies), labels_of(problem), by_name=True)
    index_of_label: dict[Hashable, int] = {}
    groups = []
    homeless = copies.copy()
    for item, where in _entries_of_current(problem, items, current):
        for label, count in _copies_by_label(problem, item, where, int(copies[item])).items():
            groups.append((item, count, index_of_label.setdefault(label, len(index_of_label))))
            homeless[item] -= count
    groups += [(item, homeless[item], -1) for item in np.flatnonzero(homeless).tolist()]
    source, counts, home = np.array(sorted(groups), np.int64).reshape(-1, 3).T.copy()

    is_pinned = np.zeros(len(copies), bool)
    if pinned is not None:
        for name in entries("pinned", pinned, "a list of items"):
            item = _find_item(items, name, "pinned")
            if homeless[item] == copies[item] > 0:
                raise ValueError(f"item {name!r} is pinned, but current does not say where it is")
            is_pinned[item] = True
    return CopyGroups(source, counts, home, is_pinned[source] & (home >= 0)), list(index_of_label)


def _find_item(items: ItemIndex, name: Any, argument: str) -> int:
    """Returns the index of the named item. An error says which argument named it."""
    try:
        return items.index(name)
    except ValueError as error:
        raise ValueError(f"{argument}: {error}") from None


def _entries_of_current(
    problem: Problem, items: ItemIndex, current: Any
) -> Iterable[tuple[int, Any]]:
    """Reads `current`, as a dict, a list or a Series, into pairs of an item and where it is.

    A Series is matched by position if it has an entry for each item, and its index holds no item's
    name. Otherwise it is read as a dict.
    """
    if is_series(current):
        names_an_item = not set(problem.names or ()).isdisjoint(current.index)
        if names_an_item or len(current) != items.n:
            if not current.index.is_unique:
                raise ValueError("current has a label twice; give one list for an item's copies")
            current = dict(current.items())
        else:
            check_order("current", current, labels_of(problem))
    if isinstance(current, Mapping):
        return [(_find_item(items, name, "current"), where) for name, where in current.items()]
    wanted = "a dict from items to their bins, or a list with a bin for each item"
    if isinstance(current, set | frozenset):
        raise ValueError(f"current is a set, but must be {wanted}")
    listed = entries("current", current, wanted)
    if len(listed) != items.n:
        raise ValueError(f"current has {len(listed)} entries, but there are {items.n} items")
    return enumerate(listed)


def _copies_by_label(problem: Problem, item: int, where: Any, copies: int) -> dict[Hashable, int]:
    """Counts the item's copies in each bin that its entry of `current` names.

    One label places every copy of the item, and a list places one copy for each label in it.
    """
    is_list = isinstance(where, list | np.ndarray)
    labels = list(where) if is_list else [where]
    if is_list and len(labels) > copies:
        raise ValueError(
            f"current lists {len(labels)} bins for item {name_of(problem, item)!r}, but it has "
            f"{copies} {'copy' if copies == 1 else 'copies'}"
        )
    for label in labels:
        if not isinstance(label, Hashable):
            raise ValueError(
                f"current puts item {name_of(problem, item)!r} in {label!r}, which is not a label"
            )
    labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
    labels = [label for label in labels if not is_missing(label) and copies > 0]
    return Counter(labels) if is_list else dict.fromkeys(labels, copies)


def kinds_of_labels(labels: list[Hashable], kinds: Sequence[Bin], shapes: Wholes) -> list[int]:
    """Returns for each label of `current` the index of the kind that its bin is of.

    A label is the name of a `Bin` with count=1. If there is no such name and all kinds are alike,
    any label will do, and the labels take the fleet's bins in order.
    """
    single_bins = {
        kind.name: index
        for index, kind in enumerate(kinds)
        if kind.count == 1 and kind.name is not None
    }
    distinct_kinds = {
        (kind.capacity, kind.cost, shape)
        for kind, shape in zip(kinds, shapes.tolist(), strict=True)
    }
    if single_bins or len(distinct_kinds) > 1:
        for label in labels:
            if label not in single_bins:
                raise ValueError(
                    f"current names the bin {label!r}, but no Bin with count=1 has that name"
                )
        return [single_bins[label] for label in labels]
    counts = [len(labels) if kind.count is None else min(kind.count, len(labels)) for kind in kinds]
    if sum(counts) < len(labels):
        raise ValueError(
            f"current names {len(labels)} bins, but the fleet has only {sum(counts)}; to retire a "
            "bin, leave its items out of current"
        )
    kind_of_bin: list[int] = np.repeat(np.arange(len(kinds)), counts).tolist()
    return kind_of_bin[: len(labels)]
