"""Tells what kind of cells a column holds, from its first cells and its header.

The files that give columns their roles call it.
"""

import re

from ckp._base.patterns import lazy_pattern
from ckp._files.classify.headers import heads_ids, heads_times
from ckp._files.grids.block import UNLIMITED
from ckp._files.grids.cells import FLAGS, UNCOMPUTED, is_amount, is_gap, is_like_a_time, is_number
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.grids.units import CURRENCY

_AROUND_AN_AMOUNT = lazy_pattern(
    rf"^(±|\+/?-|~|[A-Z]{{1,2}}(?={CURRENCY})|USD|EUR|GBP|CHF|JPY|CNY|INR|[AC][AU]D|Rs\.?|kr\.?) ?"
    rf"| ?[^\W\d]{{1,5}}\.?{CURRENCY}?$"
)


def has_amounts(column: FileColumn) -> bool:
    """Whether any cell is a number, or is meant as one, like `±3`, `USD 5` or `unlimited`."""
    cells = [*column.head, *(_AROUND_AN_AMOUNT.sub("", cell) for cell in column.head)]
    return any(is_amount(c) or c.endswith(UNCOMPUTED) or c.lower() in UNLIMITED for c in cells)


def counts_rows(column: FileColumn) -> bool:
    """Whether this is a first column that only numbers the rows, from 0 or 1."""
    cells = column.head
    numbered = cells in ([str(k + start) for k in range(len(cells))] for start in (0, 1))
    return numbered and column.place == 0 and (len(cells) > 2 or not column.title)


def holds_values(table: FileTable, column: FileColumn) -> bool:
    """Whether most cells are amounts. Whole numbers under `vm` or `cluster` are labels instead."""
    if table.is_index(column):
        return False
    cells = [cell for cell in column.head if not is_gap(cell)]
    if heads_ids(column.title) and table.options.columns.get("name") != "":
        return any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in cells)
    numbers = sum(is_amount(cell) or cell.endswith(UNCOMPUTED) for cell in cells)
    return 2 * numbers >= len(cells) > 0


def holds_times(table: FileTable, column: FileColumn) -> bool:
    """Whether the column says when each row was observed, or only numbers the observations."""
    chosen = table.options.columns.get("time")
    if chosen is not None:
        return column.is_called(chosen)
    cells = column.head
    if not cells:
        return False
    if heads_times(column.title):
        return True
    is_first = column.place == 0
    if all(map(is_number, cells)):  # Numbers are times only in an index, such as pandas writes.
        has_blank_header = is_first and not column.title and table.line is not None
        return has_blank_header or (table.is_index(column) and not heads_ids(column.title))
    times = [cell for cell in cells if is_like_a_time(cell) and not is_number(cell)]
    # Past the first column, cells such as 1:30 are more likely durations.
    return 2 * len(times) > len(cells) and (is_first or not all(map(is_amount, times)))


def has_flags(column: FileColumn) -> bool:
    """Whether each of the column's first cells is a yes, a no or a gap."""
    return all(cell.casefold() in FLAGS or is_gap(cell) for cell in column.head)
