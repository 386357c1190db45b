"""Reads a square table of covariances, or of correlations that go with the items' own spreads.

`assembly.py` calls it for `--cov`.
"""

from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._base.types import Reals, Wholes
from ckp._files.classify.leftovers import note_leftovers
from ckp._files.grids.block import NumberBlock, block_of
from ckp._files.grids.cells import is_number
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.matrices.matching import LabelLookup
from ckp._files.notes import ROUTINE
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem


def with_covariance(
    parsed: ParsedProblem, table: FileTable, columns: list[FileColumn]
) -> ParsedProblem:
    """Adds the matrix to the items, whose `columns` these are. It may give just one triangle."""
    source = table.source
    if parsed.scale.doubt:
        raise source.error(f"a covariance has no unit, but {parsed.scale.doubt}; give plain means")
    rows, table = _rows(table.without(columns), columns)
    others = [table.row(k) for k in np.setdiff1d(range(len(table.rows)), rows)]
    start = len(source.notes)
    try:
        note_leftovers(replace(table, remarks=table.remarks + others))
    finally:  # The matrix may well be that of more items, so what is left over is no surprise.
        source.notes[start:] = [note._replace(level=ROUTINE) for note in source.notes[start:]]
    block = block_of(replace(table, rows=table.rows[rows]), columns).plain()
    unread = np.isnan(block.values)
    mirrored = block.holding({""}) & ~unread.T  # spreadsheets often give only one triangle
    is_triangle = 2 * np.count_nonzero(mirrored) == len(rows) * (len(rows) - 1)
    block.refuse(unread & ~mirrored if is_triangle else unread)
    if mirrored.any():
        source.note_fact("matrix", "one triangle is given, and mirrored")
    matrix = np.ascontiguousarray(np.where(mirrored, block.values.T, block.values))
    return parsed.with_arguments(cov=(_with_spreads(parsed, block, matrix)), std=None)


def _rows(table: FileTable, columns: list[FileColumn]) -> tuple[Wholes, FileTable]:
    """Finds each item's row, by a column of labels or else in the order of the columns.

    Returns the rows, and the table in which any such column is claimed.
    """
    labels = LabelLookup([column.title for column in columns])
    n = len(columns)
    numeric = [column for column in table.unclaimed if any(map(is_number, column.head))]
    for column in [*table.unclaimed[:3], *table.unclaimed[-1:]] if all(labels.texts) else []:
        cells = table.texts(column)
        items = list(map(labels.item_of, cells))
        if sorted(item for item in items if item >= 0) == list(range(n)):
            return np.argsort(items)[-n:], table.without([column])
        if column.head and column not in numeric:
            fault = "two rows have the same label"
            if labels.count_in(cells) < n:
                fault = labels.missing("row", cells)
            raise table.source.error(f"the labels of the rows are not the columns': {fault}")
    places = [column.place for column in columns + numeric]
    if len(table.rows) != len(places):
        raise table.source.error(f"a covariance is square, not {len(table.rows)} by {len(places)}")
    return np.searchsorted(sorted(places), places[:n]), table


def _with_spreads(parsed: ParsedProblem, block: NumberBlock, matrix: Reals) -> Reals:
    """Returns the covariance, given what the items say of their own spreads.

    A matrix with ones on its diagonal holds correlations, and is scaled by those spreads. Any other
    must agree with them.
    """
    source = block.table.source
    diagonal = matrix.diagonal()
    item_std = parsed.arguments.get("std")
    has_unit_diagonal = np.allclose(diagonal, 1, 1e-6, 0)
    if item_std is None or (parsed.table is None and not np.any(item_std)):
        if has_unit_diagonal and len(diagonal) > 1:
            raise source.error(
                "the diagonal is all ones, so these may be correlations; give the items a std "
                f"{option('std', '20%')}, which is 1 if they are covariances"
            )
        return matrix
    std = checks.column("std", item_std, len(matrix)).values.astype(float)
    if has_unit_diagonal:
        block.refuse(np.abs(block.values) > 1 + 1e-6, "is a correlation outside [-1, 1]")
        source.note_default("matrix", "the diagonal is all ones, so these are correlations")
        return np.asarray(matrix * np.outer(std, std))
    root = np.sqrt(np.abs(diagonal))  # the items may give it rounded
    roundings = root, root.round(2), root.round(1), np.where(root < 10, root, root.round())
    wrong = ~np.isclose(std, roundings, 1e-2, 0).any(axis=0)
    fault = f"is a variance, but the items give a std of {std[wrong.argmax()]:g}; keep one"
    block.refuse(np.diag(wrong), fault)
    source.note_fact("matrix", "covariances, whose diagonal agrees with the items' std")
    return matrix
