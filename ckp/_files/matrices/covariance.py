"""A square table of covariances, or of correlations that go with the items' own spreads."""

from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._base.types import Reals, Wholes
from ckp._files.classify.leftovers import omit_rest
from ckp._files.grids.block import Block, block_of
from ckp._files.grids.cells import is_number
from ckp._files.grids.table import Column, Table
from ckp._files.matrices.matching import Labels
from ckp._files.options import option
from ckp._files.recipe import Draft
from ckp._files.verdicts import NOTE, Judged


def with_covariance(draft: Draft, table: Table, columns: list[Column]) -> Judged[Draft]:
    """`columns` are those of the items."""
    source = table.source
    if draft.scale.doubt:
        raise source.error(f"a covariance has no unit, but {draft.scale.doubt}; give plain means")
    rows, table = _rows(table.without(columns), columns)
    others = [table.row(k) for k in np.setdiff1d(range(len(table.rows)), rows)]
    for verdict in omit_rest(replace(table, remarks=table.remarks + others)):
        yield verdict._replace(level=NOTE)  # the matrix may well be that of more items
    block = block_of(replace(table, rows=table.rows[rows]), columns).plain()
    unread = np.isnan(block.values)
    mirrored = block.saying({""}) & ~unread.T  # spreadsheets often give only one triangle
    is_triangle = 2 * np.count_nonzero(mirrored) == len(rows) * (len(rows) - 1)
    block.refuse(unread & ~mirrored if is_triangle else unread)
    if mirrored.any():
        yield source.says("matrix", "one triangle is given, and mirrored")
    matrix = np.ascontiguousarray(np.where(mirrored, block.values.T, block.values))
    return draft.adding(cov=(yield from _with_spreads(draft, block, matrix)), std=None)


def _rows(table: Table, columns: list[Column]) -> tuple[Wholes, Table]:
    """Each item's row, by any column of labels, or else in the order of the columns."""
    labels, n = Labels([column.title for column in columns]), len(columns)
    numeric = [column for column in table.spare if any(map(is_number, column.head))]
    for column in [*table.spare[:3], *table.spare[-1:]] if all(labels.texts) else []:
        items = list(map(labels.item_of, cells := table.texts(column)))
        if sorted(item for item in items if item >= 0) == list(range(n)):
            return np.argsort(items)[-n:], table.without([column])
        if column.head and column not in numeric:
            fault = "two rows have the same label"
            fault = labels.missing("row", cells) if labels.count_in(cells) < n else fault
            raise table.source.error(f"the labels of the rows are not the columns': {fault}")
    places = [column.place for column in columns + numeric]
    if len(table.rows) != len(places):
        raise table.source.error(f"a covariance is square, not {len(table.rows)} by {len(places)}")
    return np.searchsorted(sorted(places), places[:n]), table


def _with_spreads(draft: Draft, block: Block, matrix: Reals) -> Judged[Reals]:
    """The covariance, given what the items say of their own spreads."""
    source, diagonal, stated = block.table.source, matrix.diagonal(), draft.recipe.get("std")
    ones = np.allclose(diagonal, 1, 1e-6, 0)
    if stated is None or (draft.table is None and not np.any(stated)):
        if ones and len(diagonal) > 1:
            raise source.error(
                "the diagonal is all ones, so these may be correlations; give the items a std "
                f"{option('std', '20%')}, which is 1 if they are covariances"
            )
        return matrix
    std = checks.column("std", stated, len(matrix)).values.astype(float)
    if ones:
        block.refuse(np.abs(block.values) > 1 + 1e-6, "is a correlation outside [-1, 1]")
        yield source.by_default("matrix", "the diagonal is all ones, so these are correlations")
        return np.asarray(matrix * np.outer(std, std))
    root = np.sqrt(np.abs(diagonal))  # the items may give it rounded
    roundings = root, root.round(2), root.round(1), np.where(root < 10, root, root.round())
    wrong = ~np.isclose(std, roundings, 1e-2, 0).any(axis=0)
    fault = f"is a variance, but the items give a std of {std[wrong.argmax()]:g}; keep one"
    block.refuse(np.diag(wrong), fault)
    yield source.says("matrix", "covariances, whose diagonal agrees with the items' std")
    return matrix
