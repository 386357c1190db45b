"""Checks a matrix with a column for each item, such as many selections or many rows of profits."""

from typing import Any

import numpy as np

from ckp._base.checks import array_of, refuse_any, refuse_non_numbers
from ckp._base.foreign import table_of
from ckp._base.labels import by_label, check_order
from ckp._base.types import Numbers
from ckp._model.problem import Problem
from ckp._model.problem_queries import labels_of


def item_rows(title: str, given: Any, problem: Problem) -> Numbers:
    """Returns the argument `title` as a contiguous matrix of bool, int64 or finite float64.

    Its columns are in the order of the items. The matrix may share the given memory.
    """
    item_count = len(problem.mean)
    if isinstance(given, list | tuple):
        for row in given:
            check_order(title, row, labels_of(problem))
    table = table_of(title, given)
    values = array_of(title, table.values)
    if values.shape == (0,):
        values = values.reshape(0, item_count)
    if values.ndim != 2 or values.shape[1] != item_count:
        raise ValueError(
            f"{title} must have rows with a number for each of the {item_count} items, "
            f"but has shape {values.shape}"
        )
    if table.columns is not None:
        values = values[:, _places(title, list(table.columns), problem)]
    refuse_non_numbers(title, values)
    values = np.require(values, _type_for(title, values), ["C", "A"])
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        refuse_any(title, values, ~np.isfinite(values), "must be finite")
    return values


def _places(title: str, headers: list[Any], problem: Problem) -> list[int]:
    """Finds each item's column: by its label if the headers have any of those, else in order."""
    in_order = list(range(len(headers)))
    if headers != in_order:  # a default index says nothing about the items
        for labels in *labels_of(problem), in_order:
            if labels is not None and not set(headers).isdisjoint(labels):
                if headers == list(labels):
                    break
                places = dict(zip(headers, in_order, strict=True))
                return list(by_label(title, places, list(labels)))
    return in_order


def _type_for(title: str, values: Numbers) -> type:
    """Chooses the type that holds the values, and keeps integers exact."""
    kind = values.dtype.kind
    if kind == "b":
        return bool
    if kind == "f" or (kind == "O" and not all(isinstance(v, int) for v in values.flat)):
        return np.float64
    if kind in "uO":
        refuse_any(title, values, (values >= 2**63) | (values < -(2**63)), "must fit in 64 bits")
    return np.int64
