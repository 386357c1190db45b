"""Finds the columns that could play each role, in a table of items or of bins.

`items/` and `fleet.py` call it, and then choose among those columns.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from ckp._files.classify.contents import has_amounts
from ckp._files.classify.header_row import Vocabulary
from ckp._files.classify.headers import SETTINGS, STATISTICS, HeaderMeaning, word
from ckp._files.grids.cells import FLAGS, is_number
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.table import FileColumn, FileTable

Claims: TypeAlias = dict[FileColumn, HeaderMeaning]  # the columns that could have one role


def claims_in(table: FileTable, vocabulary: Vocabulary) -> dict[str, Claims]:
    """Finds the strongest claims to each role that has any.

    A standard spelling beats a loose one, and then a visible column beats a hidden one. A column
    that a rule uses comes last among equals, and is never guessed to hold the weights.
    """
    by_rank: dict[str, dict[tuple[bool, ...], Claims]] = defaultdict(lambda: defaultdict(dict))
    unclaimed = {*table.unclaimed}
    for column in table.columns:
        is_free = column in unclaimed
        for claim in vocabulary.roles_of(column.title):
            must_be_free = claim.role in SETTINGS or (
                claim.role in STATISTICS and not claim.standard
            )
            if claim.chosen or ((is_free or not must_be_free) and _suits(claim, column)):
                rank = (claim.standard, not column.hidden, is_free)
                by_rank[claim.role][rank][column] = claim
    return {role: ranks[max(ranks)] for role, ranks in by_rank.items()}


def _suits(claim: HeaderMeaning, column: FileColumn) -> bool:
    """Whether the cells bear out a loose spelling. `Likely` also heads columns of yes and no."""
    if claim.role == "name" or (claim.standard and claim.role != "likely"):
        return True
    if claim.role == "required":
        others = [cell for cell in column.head if cell.casefold() not in FLAGS]
        return 2 * len(others) < len(column.head) and not any(map(is_number, others))
    return has_amounts(column)


def rivalry_error(role: str, claims: Claims) -> str:
    """Words the fault that two columns have an equal claim, or returns "". Any names would do."""
    if len(claims) < 2 or role == "name":
        return ""
    first, second, *_ = claims
    return f"both {first} and {second} could be the {role}; rename one"


def names_among(columns: Iterable[FileColumn], table: FileTable) -> FileColumn | None:
    """Picks the first column with text in every row, as the names.

    Columns whose labels repeat come later, and those that are constant or clock times come last.
    """
    ranks = {}
    for column in columns:
        cells = table.grid.texts(table.grid.ids(table.rows[:HEAD_ROWS], column.place))
        is_text = cells and all(cell and not is_number(cell) for cell in cells)
        if is_text and not table.options.is_reserved(column.title):
            is_clock = re.search(r"\d:\d\d\b", cells[0]) is not None
            is_constant = len(cells) > 1 and len(set(cells)) == 1
            # A list of parts may name one part in several rows.
            is_group = len(set(cells)) < len(cells) and word(column.title) != "part"
            ranks[column] = is_clock or is_constant, is_group
    return min(ranks, key=ranks.__getitem__, default=None)


def repeats(column: FileColumn) -> bool:
    """Whether any of the column's first cells appears twice."""
    return len(set(column.head)) < len(column.head)
