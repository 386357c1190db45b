"""A square table of covariances, or of correlations that go with the items' own spreads."""

from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._base.types import Reals, Wholes
from ckp._files.classify.settings import omit_text
from ckp._files.grids.cells import is_number
from ckp._files.grids.table import Block, Table
from ckp._files.matrices.matching import Labels, Match
from ckp._files.options import option
from ckp._files.recipe import Draft
from ckp._files.verdicts import NOTE, Judged


def with_covariance(draft: Draft, match: Match) -> Judged[Draft]:
    table, source = match.table, match.table.source
    if draft.scale.doubt:
        raise source.error(f"a covariance has no unit, but {draft.scale.doubt}; give plain means")
    rows, label_places = _rows(match)
    for index in np.setdiff1d(table.rows, rows).tolist():
        line, cells = table.grid.row(index)
        yield source.omit_row((line, cells[:2]), "not among the items", NOTE)
    yield from omit_text(source, [*table.comments, *table.grid.hidden_rows])
    for place in table.without(label_places).spare:
        yield from table.omit_column(place, "not among the items", NOTE)
    table = replace(table, rows=rows).with_decimal(match.places)
    table.check_plain(block := table.block(match.places))
    matrix = yield from _completed(table, block)
    return draft.adding(cov=(yield from _with_spreads(draft, table, block, matrix)), std=None)


def _rows(match: Match) -> tuple[Wholes, list[int]]:
    """Each item's row, by any column of labels, or else in the order of the columns."""
    table, labels = match.table, Labels([match.table.titles[place] for place in match.places])
    numeric = [place for place in table.spare if any(map(is_number, table.first_texts(place)))]
    for place in [*table.spare[:3], *table.spare[-1:]] if all(labels.texts) else []:
        items = list(map(labels.item_of, cells := table.texts(place)))
        if sorted(item for item in items if item >= 0) == list(range(len(match.places))):
            return table.rows[np.argsort(items)[-len(match.places) :]], [place]
        if place not in numeric and any(cells):
            lacks = labels.count_in(cells) < len(labels.keys)
            fault = labels.missing("row", cells) if lacks else "two rows have the same label"
            raise table.source.error(f"the labels of the rows are not the columns': {fault}")
    if len(table.rows) != len(order := sorted(match.places + numeric)):
        raise table.source.error(f"a covariance is square, not {len(table.rows)} by {len(order)}")
    return table.rows[np.searchsorted(order, match.places)], []


def _completed(table: Table, block: Block) -> Judged[Reals]:
    """Spreadsheets often give only one triangle of the matrix."""
    matrix, unread = np.ascontiguousarray(block.values), np.isnan(block.values)
    if unread.any():
        blank = table.grid.blank(table.grid.ids(block.rows, block.places).ravel())
        mirrored = blank.reshape(matrix.shape) & ~unread.T
        n = len(matrix)
        triangle = 2 * np.count_nonzero(mirrored) == n * (n - 1)
        table.refuse(block, unread & ~mirrored if triangle else unread)
        yield table.source.says("matrix", "one triangle is given, and mirrored")
        matrix = np.where(mirrored, matrix.T, matrix)
    return matrix


def _with_spreads(draft: Draft, table: Table, block: Block, matrix: Reals) -> Judged[Reals]:
    """The covariance, given what the items say of their own spreads."""
    source, diagonal = table.source, matrix.diagonal()
    ones = bool(len(diagonal)) and np.allclose(diagonal, 1, 1e-6, 0)
    stated = draft.recipe.get("std")
    if stated is None or (draft.table is None and not np.any(stated)):
        if ones and len(diagonal) > 1:
            text = "the diagonal is all ones, but the matrix is taken as a covariance"
            yield source.guess("matrix", f"{text}; correlations need a std {option('std', '20%')}")
        return matrix
    std = checks.column("std", stated, len(matrix)).values.astype(float)
    if ones:
        table.refuse(block, np.abs(block.values) > 1 + 1e-6, "is a correlation outside [-1, 1]")
        yield source.guess("matrix", "the diagonal is all ones, so these are correlations", NOTE)
        covariance: Reals = matrix * np.outer(std, std)
        return covariance
    root = np.sqrt(np.abs(diagonal))  # the items may give it rounded
    roundings = root, root.round(2), root.round(1), np.where(root < 10, root, root.round())
    wrong = ~np.isclose(std, roundings, 1e-2, 0).any(axis=0)
    if wrong.any():
        message = f"is a variance, but the items give a std of {std[wrong.argmax()]:g}; keep one"
        table.refuse(block, np.diag(wrong), message)
    yield source.says("matrix", "covariances, whose diagonal agrees with the items' std")
    return matrix
