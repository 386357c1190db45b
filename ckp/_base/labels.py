"""The items' names, and pandas objects' labels: matching by them, or checking that they agree."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ckp._base.checks import check_length

_UNLABELLED = frozenset({np.ndarray, list, tuple, type(None)})


def labels(given: Any, length: int | None) -> tuple[Hashable, ...]:
    if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise ValueError(f"names is {given!r}, but must be a list with a name for each item")
    names = tuple(given.tolist() if hasattr(given, "tolist") else given)
    check_length("names", names, length)
    return names


def same_order(
    titles: tuple[str, ...], *arguments: Any, names: Sequence[Hashable] | None = None
) -> None:
    """Refuses pandas objects whose labels show that their positions do not match."""
    if _UNLABELLED.issuperset(map(type, arguments)):
        return
    pairs = zip(titles, arguments, strict=True)
    axes = [(title, axis) for title, given in pairs for axis in getattr(given, "axes", ())]
    if names and isinstance(names[0], str):  # numbers may overlap an index by chance
        axes.append(("names", names))
    for (first, one), (second, other) in combinations(axes, 2):
        if not one.equals(other) and _disagree(list(one), list(other)):
            raise ValueError(
                f"{first} and {second} list their labels in different orders, and items are "
                "matched by position; reindex them alike"
            )


def _disagree(one: list[Hashable], other: list[Hashable]) -> bool:
    if one == other:
        return False
    if list(range(len(one))) in (one, other):  # a default index says nothing, unless shuffled
        return set(one) == set(other)
    return not set(one).isdisjoint(other)


def by_label(name: str, given: Any, names: Sequence[Hashable] | None) -> Any:
    """A Series or a mapping as a list in the order of `names`. Anything else is left as it is."""
    if names is None or not (isinstance(given, Mapping) or hasattr(given, "iloc")):
        return given
    own = list(given.keys())
    for what, keys in (name, own), ("names", names):
        if len(set(keys)) < len(keys):
            twice = Counter(keys).most_common(1)[0][0]
            raise ValueError(f"{what} has the label {twice!r} twice, so items cannot be matched")
    values = dict(given.items())
    if missing := [label for label in names if label not in values]:
        raise ValueError(
            f"{name} has no entry for the item {missing[0]!r}; it is matched by label, so pass a "
            "plain list to match by position"
        )
    ordered = [values.pop(label) for label in names]
    if values:
        raise ValueError(f"{name} has an entry for {next(iter(values))!r}, which is not an item")
    return ordered
