"""Where the items are now: `current` and `pinned`, matched to a problem's items and to a fleet."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ckp._base.foreign import entries, is_series
from ckp._base.labels import check_order
from ckp._base.types import Indices, Mask, Wholes
from ckp._model.fleet import Bin
from ckp._model.problem import Problem, labels_of, name_of
from ckp._model.rulebook import ItemIndex, is_missing


class Lots(NamedTuple):
    """The copies to place. Those of a lot are of one item, and alike in every way."""

    source: Indices  # the problem's item
    copies: Wholes
    home: Wholes | None = None  # an index into the labels of `current`, or −1
    pinned: Mask | None = None

    def of(self, lots: Indices) -> "Lots":
        if self.home is None or self.pinned is None:
            return Lots(self.source[lots], self.copies[lots])
        return Lots(self.source[lots], self.copies[lots], self.home[lots], self.pinned[lots])


def placed_lots(
    problem: Problem, copies: Wholes, current: Any, pinned: Any
) -> tuple[Lots, list[Hashable]]:
    """The lots, and the labels of the bins that they are in."""
    items = ItemIndex(len(copies), labels_of(problem), by_name=True)
    numbers: dict[Hashable, int] = {}
    lots, homeless = [], copies.copy()
    for item, where in _by_item(problem, items, current):
        for label, count in _counted(problem, item, where, int(copies[item])).items():
            lots.append((item, count, numbers.setdefault(label, len(numbers))))
            homeless[item] -= count
    lots += [(item, homeless[item], -1) for item in np.flatnonzero(homeless).tolist()]
    source, counts, home = np.array(sorted(lots), np.int64).reshape(-1, 3).T.copy()

    is_pinned = np.zeros(len(copies), bool)
    for name in () if pinned is None else entries("pinned", pinned, "a list of items"):
        item = _index(items, name, "pinned")
        if homeless[item] == copies[item] > 0:
            raise ValueError(f"item {name!r} is pinned, but current does not say where it is")
        is_pinned[item] = True
    return Lots(source, counts, home, is_pinned[source] & (home >= 0)), list(numbers)


def _index(items: ItemIndex, name: Any, argument: str) -> int:
    try:
        return items.index(name)
    except ValueError as error:
        raise ValueError(f"{argument}: {error}") from None


def _by_item(problem: Problem, items: ItemIndex, current: Any) -> Iterable[tuple[int, Any]]:
    """A Series is matched by its labels if any is an item's name, and otherwise by position."""
    if is_series(current):
        if not set(problem.names or ()).isdisjoint(current.index) or len(current) != items.n:
            if not current.index.is_unique:
                raise ValueError("current has a label twice; give one list for an item's copies")
            current = dict(current.items())
        else:
            check_order("current", current, labels_of(problem))
    if isinstance(current, Mapping):
        return [(_index(items, name, "current"), where) for name, where in current.items()]
    wanted = "a dict from items to their bins, or a list with a bin for each item"
    if isinstance(current, set | frozenset):
        raise ValueError(f"current is a set, but must be {wanted}")
    if len(listed := entries("current", current, wanted)) != items.n:
        raise ValueError(f"current has {len(listed)} entries, but there are {items.n} items")
    return enumerate(listed)


def _counted(problem: Problem, item: int, where: Any, copies: int) -> dict[Hashable, int]:
    """One label places every copy of the item, and a list places one copy for each label."""
    several = isinstance(where, list | np.ndarray)
    labels = list(where) if several else [where]
    if several and len(labels) > copies:
        raise ValueError(
            f"current lists {len(labels)} bins for item {name_of(problem, item)!r}, but it has "
            f"{copies} cop{'y' if copies == 1 else 'ies'}"
        )
    for label in labels:
        if not isinstance(label, Hashable):
            raise ValueError(
                f"current puts item {name_of(problem, item)!r} in {label!r}, which is not a label"
            )
    known = [label.item() if isinstance(label, np.generic) else label for label in labels]
    known = [label for label in known if not is_missing(label) and copies > 0]
    return Counter(known) if several else dict.fromkeys(known, copies)


def types_of_labels(labels: list[Hashable], types: Sequence[Bin], shape: Wholes) -> list[int]:
    """For each label of `current`, the index of the Bin that it is one of."""
    single = {kind.name: t for t, kind in enumerate(types) if kind.count == 1}
    single.pop(None, None)
    alike = (
        len({(kind.capacity, kind.cost, s) for kind, s in zip(types, shape.tolist(), strict=True)})
        == 1
    )
    if single or not alike:
        for label in labels:
            if label not in single:
                raise ValueError(
                    f"current names the bin {label!r}, but no Bin with count=1 has that name"
                )
        return [single[label] for label in labels]
    counts = [len(labels) if kind.count is None else min(kind.count, len(labels)) for kind in types]
    if sum(counts) < len(labels):
        raise ValueError(
            f"current names {len(labels)} bins, but the fleet has only {sum(counts)}; to retire a "
            "bin, leave its items out of current"
        )
    found: list[int] = np.repeat(np.arange(len(types)), counts)[: len(labels)].tolist()
    return found
