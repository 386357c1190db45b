"""The items' names, and the labels of tables: matching by them, or checking that they agree."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from ckp._base.checks import check_length
from ckp._base.foreign import column_labels, entries, is_series, is_table

_UNLABELLED = frozenset({np.ndarray, list, tuple, type(None)})

Names = tuple[Hashable, ...]
Axis = Any  # an index of pandas, or its labels as a tuple


class ItemLabels(NamedTuple):
    """What the items of a problem go by."""

    names: Names | None
    axis: Axis | None  # of the pandas objects that it was built from, if there were any


def labels(given: Any, length: int | None) -> Names:
    wanted = "a list with a name for each item"
    if isinstance(given, set | frozenset):
        raise ValueError(f"names is {given!r}, but must be {wanted}")
    names = entries("names", given, wanted)
    check_length("names", names, length)
    return names


def is_labelled(values: object) -> bool:
    """Whether it is a mapping or a Series, which only a problem can put in order."""
    return isinstance(values, Mapping) or is_series(values)


def same_order(titles: tuple[str, ...], *arguments: Any, names: Names | None = None) -> Axis | None:
    """Refuses arguments whose labels show that their positions do not match. Returns those labels.

    `names` are those of the items. If they come as a Series, it must be the last argument.
    """
    if _UNLABELLED.issuperset(map(type, arguments)):
        return None
    known = [names or (), *(axis for given in arguments for axis in getattr(given, "axes", ()))]
    pairs = zip(titles, arguments, strict=True)
    axes = [(title, axis) for title, given in pairs for axis in _axes(given, known)]
    for (first, one), (second, other) in combinations(axes, 2):
        if not _are_equal(one, other) and _disagree(list(one), list(other)):
            raise _out_of_order(first, second)
    for title, axis in axes:
        if names and _contradicts_names(axis, names, arguments[-1]):
            raise _out_of_order(title, "names")
    # A default index says the least about the order of a later Series.
    telling = (axis for _, axis in axes if not _is_default(list(axis)))
    return next(telling, axes[0][1] if axes else None)


def _axes(given: Any, known: Sequence[Axis]) -> Sequence[Axis]:
    """The labels along each side of a pandas object, or the headers of any other table."""
    if hasattr(given, "axes") or not is_table(given):
        return getattr(given, "axes", ())
    # Arrow and polars have only text for headers, so "7" stands for a known label 7.
    by_text = {str(label): label for axis in reversed(known) for label in axis}
    return [tuple(by_text.get(header, header) for header in column_labels(given))]


def _are_equal(one: Axis, other: Axis) -> bool:
    if isinstance(one, tuple) or isinstance(other, tuple):
        return list(one) == list(other)
    return bool(one.equals(other))


def _contradicts_names(axis: Axis, names: Names, given_names: Any) -> bool:
    """Numeric ids may well be the labels of their own frame's rows, in another order."""
    own = list(axis)
    if isinstance(names[0], Number):
        of_their_frame = is_series(given_names) and _are_equal(axis, given_names.index)
        if of_their_frame or set(own) == set(range(len(own))):
            return False
    return not _is_default(own) and _misplaces(own, names)


def check_order(title: str, given: Any, known: ItemLabels) -> None:
    """Refuses a Series that is in another order than the items of a problem.

    If its labels are not theirs, a shuffled default index still shows that it was reordered.
    """
    if not is_series(given) or given.index.equals(known.axis):
        return
    own, names = list(given.index), known.names
    axis = [] if known.axis is None else list(known.axis)
    if own == axis or tuple(own) == names:
        return
    if _disagree(own, axis) or (names and _misplaces(own, names)):
        raise _out_of_order(title, "the items")
    if _disagree(own, list(range(len(own)))):
        raise _out_of_order(title, "the items, which are numbered from 0,")


def _out_of_order(first: str, second: str) -> ValueError:
    return ValueError(
        f"{first} and {second} list their labels in different orders, and items are matched by "
        "position; reindex them alike, or pass a plain list"
    )


def _is_default(axis: list[Hashable]) -> bool:
    return axis == list(range(len(axis)))


def _disagree(one: list[Hashable], other: list[Hashable]) -> bool:
    if one == other:
        return False
    if _is_default(one) or _is_default(other):  # a default index says nothing, unless shuffled
        return set(one) == set(other)
    return not set(one).isdisjoint(other)


def _misplaces(axis: list[Hashable], names: Names) -> bool:
    if isinstance(names[0], Number):  # some of them may be in an index by chance
        return tuple(axis) != names and set(axis) == set(names)
    return _disagree(axis, list(names))


def by_label(name: str, given: Any, names: Sequence[Hashable] | None) -> Any:
    """A Series or a mapping as a list in the order of `names`. Anything else is left as it is."""
    if names is None or not is_labelled(given):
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
