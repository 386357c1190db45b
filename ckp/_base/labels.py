"""Matches values to items by their labels, or checks that labels and positions agree.

A problem matches its arrays by position. A pandas object also has labels, and if two of them list
the same labels in different orders, matching by position would silently mix the items up. The
public functions call `same_order` and `check_order` to refuse that, and `by_label` to reorder.

An axis is the labels along one side of a table or Series. A default index is 0, 1, 2 and so on.
"""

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
    """The names and the pandas labels by which the items of a problem are known."""

    names: Names | None
    axis: Axis | None  # of the pandas objects that it was built from, if there were any


def labels(given: Any, length: int | None) -> Names:
    """Checks for an ordered collection with a name for each item, and returns it as a tuple."""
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
    """Refuses arguments whose labels show that their positions do not match.

    `titles` are what an error calls the arguments. `names` are those of the items, and if they come
    as a Series, it must be the last argument. Returns the arguments' labels, if they have any.
    """
    if _UNLABELLED.issuperset(map(type, arguments)):  # fast path: plain arrays and lists
        return None
    pandas_axes = (axis for given in arguments for axis in getattr(given, "axes", ()))
    known = [names or (), *pandas_axes]
    pairs = zip(titles, arguments, strict=True)
    axes = [(title, axis) for title, given in pairs for axis in _axes(given, known)]
    for (first_title, first), (second_title, second) in combinations(axes, 2):
        if not _are_equal(first, second) and _disagree(list(first), list(second)):
            raise _out_of_order(first_title, second_title)
    for title, axis in axes:
        if names and _contradicts_names(axis, names, arguments[-1]):
            raise _out_of_order(title, "names")
    # A default index says the least about the order of a later Series.
    for _, axis in axes:
        if not _is_default(list(axis)):
            return axis
    return axes[0][1] if axes else None


def _axes(given: Any, known: Sequence[Axis]) -> Sequence[Axis]:
    """Returns the axes of a pandas object, the headers of any other table, or else nothing."""
    if hasattr(given, "axes") or not is_table(given):
        return getattr(given, "axes", ())
    # Arrow and polars have only text for headers, so "7" stands for a known label 7.
    by_text = {str(label): label for axis in reversed(known) for label in axis}
    return [tuple(by_text.get(header, header) for header in column_labels(given))]


def _are_equal(first: Axis, second: Axis) -> bool:
    if isinstance(first, tuple) or isinstance(second, tuple):
        return list(first) == list(second)
    return bool(first.equals(second))


def _contradicts_names(axis: Axis, names: Names, given_names: Any) -> bool:
    """Whether the axis shows that its values are in another order than the items' names.

    Numeric names may be ids that happen to be their own frame's row labels in another order. So
    that frame's index, and any ordering of a default index, do not count against them.
    """
    given_labels = list(axis)
    if isinstance(names[0], Number):
        of_their_frame = is_series(given_names) and _are_equal(axis, given_names.index)
        if of_their_frame or set(given_labels) == set(range(len(given_labels))):
            return False
    return not _is_default(given_labels) and _misplaces(given_labels, names)


def check_order(title: str, given: Any, known: ItemLabels) -> None:
    """Refuses a Series that is in another order than the items of a problem.

    If its labels are not theirs, a shuffled default index still shows that it was reordered.
    """
    if not is_series(given) or given.index.equals(known.axis):
        return
    given_labels = list(given.index)
    names = known.names
    axis = [] if known.axis is None else list(known.axis)
    if given_labels == axis or tuple(given_labels) == names:
        return
    if _disagree(given_labels, axis) or (names and _misplaces(given_labels, names)):
        raise _out_of_order(title, "the items")
    if _disagree(given_labels, list(range(len(given_labels)))):
        raise _out_of_order(title, "the items, which are numbered from 0,")


def _out_of_order(first: str, second: str) -> ValueError:
    return ValueError(
        f"{first} and {second} list their labels in different orders, and items are matched by "
        "position; reindex them alike, or pass a plain list"
    )


def _is_default(axis: list[Hashable]) -> bool:
    """Whether the labels are 0, 1, 2 and so on, in that order."""
    return axis == list(range(len(axis)))


def _disagree(first: list[Hashable], second: list[Hashable]) -> bool:
    """Whether two axes differ although they share labels, and so are about the same items."""
    if first == second:
        return False
    if _is_default(first) or _is_default(second):  # a default index says nothing, unless shuffled
        return set(first) == set(second)
    return not set(first).isdisjoint(second)


def _misplaces(axis: list[Hashable], names: Names) -> bool:
    """Whether the axis disagrees with the names. For numeric names it must hold just those."""
    if isinstance(names[0], Number):  # some of them may be in an index by chance
        return tuple(axis) != names and set(axis) == set(names)
    return _disagree(axis, list(names))


def by_label(name: str, given: Any, names: Sequence[Hashable] | None) -> Any:
    """Lists a Series or a mapping in the order of `names`. Anything else is left as it is."""
    if names is None or not is_labelled(given):
        return given
    for title, keys in (name, list(given.keys())), ("names", names):
        if len(set(keys)) < len(keys):
            twice = Counter(keys).most_common(1)[0][0]
            raise ValueError(f"{title} has the label {twice!r} twice, so items cannot be matched")
    values = dict(given.items())
    missing = [label for label in names if label not in values]
    if missing:
        raise ValueError(
            f"{name} has no entry for the item {missing[0]!r}; it is matched by label, so pass a "
            "plain list to match by position"
        )
    ordered = [values.pop(label) for label in names]
    if values:
        raise ValueError(f"{name} has an entry for {next(iter(values))!r}, which is not an item")
    return ordered
