"""Finds the header of an item table: on which sheet or under which delimiter, and in which row."""

import re
from itertools import pairwise
from typing import NamedTuple

from ckp._files.grids.cells import is_number
from ckp._files.grids.source import Source
from ckp._files.grids.views import HEAD_ROWS, View, transposed, view_of_rows
from ckp._files.items.headers import roles_of
from ckp._files.options import option
from ckp._files.recipe import SETTINGS

_ENOUGH = 3  # the score of a profit and one more role
_LETTER = re.compile(r"[^\W\d]")
_WIDEST = 200  # cells of a row that are looked at


class Header(NamedTuple):
    rank: tuple[int, int]  # the score by standard spellings if that is enough, or else by all
    view: View
    row: int  # of the view's grid

    @property
    def holds_items(self) -> bool:
        return self.rank[1] >= _ENOUGH

    @property
    def will_do(self) -> bool:
        return self.holds_items or self.rank[0] > 0


def _rank(cells: list[str], source: Source) -> tuple[int, int]:
    if not source.options.columns and not _LETTER.search("".join(cells[:_WIDEST])):
        return 0, 0
    found = [one for cell in cells[:_WIDEST] for one in roles_of(cell, source.options.columns)]
    standard, every = {one.role for one in found if one.standard}, {one.role for one in found}
    strict, loose = (len(r - {*SETTINGS}) + ("profit" in r) for r in (standard, every))
    enough = _ENOUGH - (source.options.samples is not None)  # beside samples, a profit will do
    return (strict, strict) if strict >= enough else (0, loose)


def best_row(source: Source, view: View) -> Header:
    ranks = [_rank(cells, source) for _, cells in view.head] or [(0, 0)]
    return Header(max(ranks), view, ranks.index(max(ranks)))


def find_header(source: Source, views: list[View]) -> Header:
    """The row that names the most roles. Failing that, the row that is shaped like a header."""
    if source.workbook is not None and source.options.sheet is not None:
        views = [view for view in views if view.sheet == source.options.sheet]
    found = [best_row(source, view) for view in views if view.delimiter != " " or len(views) == 1]
    if not any(header.will_do for header in found):
        # Spaces are the last resort, since the words of a title could outscore the header.
        spaced = [best_row(source, view) for view in views if view.delimiter == " "]
        found += [header for header in spaced if _has_numbers_below(header)]
    if not found:
        raise source.error(f"every sheet is hidden; choose one {option('sheet')}")
    best = max(found, key=lambda header: header.rank)
    rivals = [h for h in found if h.holds_items and bool(h.rank[0]) == bool(best.rank[0])]
    if len(sheets := [header.view.sheet for header in rivals if header.view.sheet]) > 1:
        raise source.error(
            f"the sheets {', '.join(sheets)} all hold items; choose one {option('sheet')}"
        )
    if best.will_do:
        return best
    if sideways := _sideways(source, views):
        return sideways
    if best.rank[1] > 1 and not any(map(is_number, best.view.head[best.row][1])):
        return best
    if shaped := [header for view in views if (header := by_shape(view))]:
        return max(shaped, key=lambda header: header.rank)
    if best.rank[1]:
        return best
    raise source.error("no header found; a table needs columns such as name, profit, mean, std")


def _has_numbers_below(header: Header) -> bool:
    below = header.view.head[header.row + 1 :]
    return not below or any(is_number(cell) for _, cells in below for cell in cells[:_WIDEST])


def _sideways(source: Source, views: list[View]) -> Header | None:
    """A table with the headers down its first column, and a column for each item."""
    for view in views:
        head = view.head
        firsts = [cells[0] for _, cells in head]
        numeric_rows = sum(any(map(is_number, cells[1:2])) for _, cells in head)
        if len(head) < HEAD_ROWS and numeric_rows > 1 and _rank(firsts, source)[1] >= _ENOUGH:
            if view.grid.unclosed or view.grid.hidden_rows or view.grid.hidden_columns:
                return None
            source.row_word, source.column_word = "column", "row"
            turned = view_of_rows(f"{view.layout}, with a column for each item", transposed(head))
            turned.sheet = view.sheet
            return Header(_rank(firsts, source), turned, 0)
    return None


def by_shape(view: View) -> Header | None:
    """The first row of text that has a row with numbers under it, ranked by its width."""
    rows = [[cell for cell in cells[:_WIDEST] if cell] for _, cells in view.head]
    for index, (cells, below) in enumerate(pairwise(rows)):
        numbers_start = any(map(is_number, below)) and not any(map(is_number, cells))
        corner = not view.head[index][1][0]  # pandas leaves the header of its index blank
        if numbers_start and len(cells) + corner >= len(below) > 1:
            return Header((view.delimiter != " ", len(cells)), view, index)
    return None
