"""The item table's other columns, which `--output` writes beside each item."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._files.formulas import unescaped
from ckp._files.grids.cells import MERGED, UNCOMPUTED
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.parsed import ParsedProblem

Carried: TypeAlias = dict[str, list[str | float]]  # each column's cells, by its header

_PLAIN_NUMBER = lazy_pattern(r"-?(0|[1-9]\d{0,14})(\.\d+)?", re.ASCII)
_ALWAYS_WRITTEN = ("name", "profit", "mean", "std")  # roles that the output has of its own


class CarriedColumns(NamedTuple):
    """The columns to carry. Their cells stay undecoded, since few of a million may be chosen."""

    table: FileTable | None
    columns: list[FileColumn]

    def cells_of(self, items: Sequence[int]) -> Carried:
        """Returns the cells of these items, in each column that is not wholly blank."""
        if self.table is None:
            return {}
        cells: Carried = {}
        for column in self.columns:
            if column.head:
                title = unescaped(column.title) or f"column {column}"
                texts = self.table.grid.texts(self.table.ids(column)[np.array(items, np.int64)])
                cells[distinct_title(title, [*cells], " (again)")] = list(map(_value, texts))
        return cells


def carried_columns(parsed: ParsedProblem) -> CarriedColumns:
    """Selects the visible columns that describe each item and that the output would lack."""
    wanted = parsed.carried - set(map(parsed.roles.get, _ALWAYS_WRITTEN))
    if parsed.source.options.packing:
        # A packing's rows count the copies themselves. Beside them, an item's whole quantity would
        # be read back as that of each row.
        wanted -= {parsed.roles.get("copies")}
    columns = parsed.table.columns if parsed.table else []
    return CarriedColumns(parsed.table, [c for c in columns if c in wanted and not c.hidden])


def distinct_title(title: str, taken: Sequence[str], suffix: str) -> str:
    """Appends the suffix until the title differs from all that are taken, in more than case."""
    while title.casefold() in map(str.casefold, taken):
        title += suffix
    return title


def _value(cell: str) -> str | float:
    """Makes a number of a cell only if that changes no character, so that 007 and 1.10 stay."""
    cell = cell.removesuffix(MERGED)
    if match := _PLAIN_NUMBER.fullmatch(cell):
        number = float(cell) if match[2] else int(cell)
        return number if str(number) == cell else cell
    return "" if cell.endswith(UNCOMPUTED) else unescaped(cell)
