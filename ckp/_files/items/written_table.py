"""Reads back a table just as `write` made it, in which every row is an item, whatever its name.

`infer.py` calls it.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._files.classify.totals import NO_TOTALS, has_plain_total
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.cells import Notation
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.table import FileColumn, FileTable

_NUMBER = r"[\d.e+-]+"
_START = lazy_pattern(
    rf"({re.escape(NO_TOTALS)}\n)?(capacity,{_NUMBER}\n)?(confidence|z),{_NUMBER}\n(distribution,(normal|any)\n)?"
    r"(?P<header>(name,)?profit,(mean,std|low,high)(,required)?)(\n|$)"
)
_MOST_ROWS_ABOVE = 4
_FLOAT = lazy_pattern(r"\d+\.\d+|\d(\.\d+)?e[-+]\d+")  # as Python writes one


def written_table(candidates: Sequence[CandidateGrid]) -> tuple[CandidateGrid, FileTable] | None:
    """Returns the table if it has `write`'s very form, and so none of the doubts of a handmade one.

    `write` gives each weight a decimal point, as in 11.0, which most editing does not keep. Where
    an item could be taken for a total, it says that there is none.
    """
    options = candidates[0].source.options
    if (
        options.decimal
        or options.totals
        or len([candidate for candidate in candidates if candidate.sheet]) > 1
    ):
        return None
    for candidate in candidates:
        start = candidate.head[: _MOST_ROWS_ABOVE + 1]
        match = _START.match("\n".join(",".join(cells) for _, cells in start))
        if match and candidate.delimiter in ("", ",", "\t") and len(start[0][1]) <= 2:
            table = _table(candidate, match.string.count("\n", 0, match.start("header")))
            return (candidate, table) if _is_unchanged(table) else None
    return None


def _table(candidate: CandidateGrid, top: int) -> FileTable:
    """Makes the table under the header in row `top`, and takes no row for a comment."""
    grid, (line, header) = candidate.grid, candidate.head[top]
    rows = np.arange(top + 1, len(grid))
    columns = [FileColumn(grid, rows, place, title) for place, title in enumerate(header)]
    notation = Notation(".", grid.delimiter)
    return FileTable(
        candidate.source, grid, line, candidate.head[:top], [], rows, columns, columns, notation
    )


def _is_unchanged(table: FileTable) -> bool:
    """Whether the rows are as `write` left them: complete, with Python's floats and no total."""
    grid = table.grid
    if grid.unclosed or grid.hidden_rows or (grid.widths[table.rows] != len(table.columns)).any():
        return False
    weights = [column for column in table.columns if column.title in ("mean", "std", "low", "high")]
    ends = replace(table, rows=np.append(table.rows[:HEAD_ROWS], table.rows[-HEAD_ROWS:]))
    if not all(_FLOAT.fullmatch(cell) for column in weights for cell in ends.texts(column)):
        return False
    if table.columns[0].title != "name" or table.above[0][1] == [NO_TOTALS]:
        return True
    summed = [column for column in table.columns[1:] if column.title not in ("std", "required")]
    return not has_plain_total(table, table.columns[0], summed)
