"""Finds a problem's items by name, and puts labelled arguments into the order of the items.

Rules, `Problem.replace` and the placements of `pack` all name items in this way.
"""

from collections.abc import Hashable, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ckp._base.foreign import is_series
from ckp._base.labels import ItemLabels, by_label, check_order


class ItemIndex:
    """The number of a problem's items, and the labels that they go by.

    Attributes:
        by_name: Whether a pandas Series is matched by its labels, as a dict always is. Otherwise
            it is matched by position, and refused if its labels contradict that.
    """

    def __init__(self, n: int, labels: ItemLabels, *, by_name: bool) -> None:
        self.n = n
        self.names, self.axis = labels
        self.by_name = by_name

    @property
    def labels(self) -> ItemLabels:
        return ItemLabels(self.names, self.axis)

    def in_order(self, title: str, values: Any) -> Any:
        """Returns the argument `title` with a value for each item, in the order of the items.

        Items that have no pandas index yet adopt that of the first Series, so that any later Series
        is checked against it.
        """
        if isinstance(values, Mapping):
            return by_label(title, values, range(self.n) if self.names is None else self.names)
        if self.by_name and self.names is not None:
            return by_label(title, values, self.names)
        if not is_series(values):
            return values
        check_order(title, values, self.labels)
        if self.axis is None:
            self.axis = values.index
        return values.tolist()

    def index(self, name: Any) -> int:
        """Returns the position of the item with this name. Without names, an index is the name."""
        if self.names is None:
            is_whole = isinstance(name, Integral) and not isinstance(name, bool)
            if not (is_whole and 0 <= int(name) < self.n):
                raise ValueError(
                    f"{name!r} is not an index below {self.n}, and items have no names"
                )
            return int(name)
        # True equals 1, so a mask that is given by mistake would otherwise pass for names.
        if isinstance(name, bool) or not isinstance(name, Hashable) or name not in self._positions:
            raise ValueError(f"no item is named {name!r}")
        position = self._positions[name]
        if position is None:
            raise ValueError(f"more than one item is named {name!r}")
        return position

    @cached_property
    def _positions(self) -> dict[Hashable, int | None]:
        """The position of each name, or None for a name that several items have."""
        positions: dict[Hashable, int | None] = {}
        for position, name in enumerate(self.names or ()):
            positions[name] = None if name in positions else position
        return positions


def is_missing(label: Any) -> bool:
    """Whether a label is None, or one of the missing values of NumPy and pandas.

    Those do not equal themselves, and the comparison of pandas' NA is not even a Boolean.
    """
    equals_itself = label == label
    return label is None or not (isinstance(equals_itself, bool | np.bool_) and equals_itself)
