"""The input's other columns, which `--output` writes beside each item."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ckp._files.grids.cells import MERGED, UNCOMPUTED
from ckp._files.output import unescaped
from ckp._files.recipe import Draft

Carried: TypeAlias = dict[str, list[str | float]]  # each column's cells, by its header

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?", re.ASCII)


def carried_columns(draft: Draft, items: Sequence[int]) -> Carried:
    """The cells of these items, in each column that has any."""
    if (table := draft.table) is None:
        return {}
    shown, found = set(map(draft.roles.get, ("name", "profit", "mean", "std"))), Carried()
    for column in table.columns:
        if column in draft.carried and column.head and not (column in shown or column.hidden):
            title = unescaped(column.title) or f"column {column}"
            cells = table.grid.texts(table.ids(column)[np.array(items, np.int64)])
            found[_unused(title, [*found], " (again)")] = list(map(_value, cells))
    return found


def with_carried(
    header: list[str], parts: Sequence[tuple[list[list[Any]], Carried]]
) -> list[list[Any]]:
    """One table of the rows of several files. Columns with the same header line up."""
    titles = list(dict.fromkeys(title for _, carried in parts for title in carried))
    table = [header + [_unused(title, header, " (input)") for title in titles]]
    for rows, carried in parts:
        columns = [carried.get(title) or [""] * len(rows) for title in titles]
        table += [row + cells for row, *cells in zip(rows, *columns, strict=True)]
    return table


def _unused(title: str, taken: Sequence[str], suffix: str) -> str:
    while title.casefold() in map(str.casefold, taken):
        title += suffix
    return title


def _value(cell: str) -> str | float:
    """A number only if that changes no character, so that 007 and 1.10 stay what they are."""
    cell = cell.removesuffix(MERGED)
    if match := _PLAIN_NUMBER.fullmatch(cell):
        number = float(cell) if match[2] else int(cell)
        return number if str(number) == cell else cell
    return "" if cell.endswith(UNCOMPUTED) else unescaped(cell)
