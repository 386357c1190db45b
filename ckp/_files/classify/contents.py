"""What kind of cells a column holds."""

import re

from ckp._files.classify.headers import heads_ids, heads_times
from ckp._files.grids.block import UNLIMITED
from ckp._files.grids.cells import UNCOMPUTED, is_amount, is_gap, is_like_a_time, is_number
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.grids.units import CURRENCY

_AROUND_AN_AMOUNT = re.compile(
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
    """Whether most values are numbers. Whole ones under `vm` or `cluster` are labels instead."""
    if table.is_index(column):
        return False
    cells = [cell for cell in column.head if not is_gap(cell)]
    if heads_ids(column.title) and table.options.columns.get("name") != "":
        return any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in cells)
    numbers = sum(is_amount(cell) or cell.endswith(UNCOMPUTED) for cell in cells)
    return 2 * numbers >= len(cells) > 0


def holds_times(table: FileTable, column: FileColumn) -> bool:
    """By an option, by its header, or by cells such as 08:05 or 2026-03-01 that are no numbers."""
    cells, is_first = column.head, column.place == 0
    if (chosen := table.options.columns.get("time")) is not None:
        return column.is_called(chosen)
    if table.is_index(column) and all(map(is_number, cells)) and not heads_ids(column.title):
        return bool(cells)
    times = [cell for cell in cells if is_like_a_time(cell) and not is_number(cell)]
    dated = 2 * len(times) > len(cells) and (is_first or not all(map(is_amount, times)))
    index = is_first and not column.title and table.line is not None and all(map(is_number, cells))
    return bool(cells) and (heads_times(column.title) or dated or index)
