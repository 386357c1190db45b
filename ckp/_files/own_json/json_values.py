"""Values that JSON lacks: tuples, NumPy's scalars, NaN and infinity."""

import math
from typing import Any

import numpy as np


def plain_names(name: object) -> object:
    """A name, or a list of them, as JSON can hold it. NaN and infinity become text."""
    if isinstance(name, list | tuple):
        return list(map(plain_names, name))
    if isinstance(name, np.integer | np.floating | np.bool_):
        name = name.item()
    if isinstance(name, float) and not math.isfinite(name):
        return str(name)
    if name is None or isinstance(name, str | int | float):
        return name
    raise ValueError(f"the name {name!r} cannot be written: use text, numbers or tuples of them")


def hashable(name: Any) -> Any:
    """The reverse of `plain_names`."""
    if isinstance(name, dict):
        raise ValueError("a name must not be an object")
    return tuple(map(hashable, name)) if isinstance(name, list) else name


def with_nulls(values: list[float]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values]


def without_nulls(values: Any, meaning: float) -> Any:
    """Each null of a list becomes what it stands for. Anything else is left to be checked later."""
    if not isinstance(values, list):
        return meaning if values is None else values
    return [meaning if value is None else value for value in values]
