"""Tells which columns of an item table say how many copies of an item there are.

`claims.py` calls it to find the copies, and `unclaimed.py` to refuse a doubtful column.
"""

from ckp._files.classify.contents import counts_rows, has_amounts
from ckp._files.classify.header_words import (
    COUNT_WORDS,
    CUT_LIST_WORDS,
    PIECE_WORDS,
    QUANTITY_FILLERS,
    QUANTITY_WORDS,
)
from ckp._files.classify.headers import words
from ckp._files.grids.table import FileColumn
from ckp._files.grids.units import BRACKETS


def _header_words(title: str) -> set[str]:
    """Returns the header's words outside brackets, or those inside if there are no others."""
    return set(words(BRACKETS.sub("", title)) or words(title))


def heads_pieces(title: str) -> bool:
    """Whether the header is like `qty` or `No. of pieces`, and not like `Qty sold`."""
    header_words = _header_words(title)
    return bool(header_words & PIECE_WORDS) and header_words <= QUANTITY_WORDS | QUANTITY_FILLERS


def could_give_copies(column: FileColumn) -> bool:
    """Whether the header has any word for a quantity, as `Stock` and `Qty sold` do."""
    header_words = _header_words(column.title)
    if not has_amounts(column) or _numbers_the_items(column):
        return False
    if not PIECE_WORDS.isdisjoint(words(column.title)):
        return True
    return bool(header_words & QUANTITY_WORDS) and header_words <= QUANTITY_WORDS | QUANTITY_FILLERS


def gives_copies(column: FileColumn, *, has_statistics: bool, is_cut_list: bool) -> bool:
    """Whether the column is plainly the copies, in a table of this kind."""
    if not could_give_copies(column):
        return False
    if heads_pieces(column.title):
        return True
    header_words = _header_words(column.title)
    if not header_words <= QUANTITY_WORDS | QUANTITY_FILLERS:
        return False
    return bool(header_words & COUNT_WORDS and not has_statistics) or bool(
        header_words & CUT_LIST_WORDS and is_cut_list
    )


def _numbers_the_items(column: FileColumn) -> bool:
    """Whether the header is that of an id, as `Part number` is and `Number of parts` is not."""
    header_words = words(column.title)
    if header_words == ["number"]:
        return counts_rows(column)
    return header_words[-1:] == ["number"] and header_words[0] not in ("total", "max", "maximum")
