"""Finds a table: on which sheet or under which delimiter, and from which row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from statistics import median_low
from typing import NamedTuple

from ckp._files.classify.headers import SAMPLE_ROLES, heads_items, heads_times, roles_of
from ckp._files.grids import units
from ckp._files.grids.cells import is_amount, is_gap, is_number
from ckp._files.grids.source import Source
from ckp._files.grids.table import table_at
from ckp._files.grids.views import HEAD_ROWS, View, view_of_rows
from ckp._files.options import Options, option
from ckp._files.recipe import SETTINGS

_ENOUGH = 3  # the score of a profit and one more role
_LETTER = re.compile(r"[^\W\d]")
_WIDEST = 200  # cells of a row that are looked at


class Rank(NamedTuple):
    """How well a row does as the header of items. Each score counts its roles."""

    chosen: int = 0  # the headers that options name, which outweigh all else
    standard: int = 0  # the score by standard spellings, if that is enough
    score: int = 0  # the same, or else the score by all spellings


class Header(NamedTuple):
    rank: Rank
    view: View
    row: int  # of the view's grid

    @property
    def holds_items(self) -> bool:
        return self.rank.score >= _ENOUGH

    @property
    def will_do(self) -> bool:
        return self.holds_items or self.rank.standard > 0


def _rank(cells: list[str], options: Options) -> Rank:
    if not options.columns and not _LETTER.search("".join(cells[:_WIDEST])):
        return Rank()
    named = [title for role, title in options.columns.items() if role not in SAMPLE_ROLES]
    wanted = {title.strip().casefold() for title in (*named, *options.rule_headers)} - {""}
    chosen = len(wanted.intersection(map(str.casefold, cells)))
    # A row such as `Budget,50` gives a setting, though a column may be called the same.
    chosen *= not (len(filled := list(filter(None, cells))) == 2 and is_amount(filled[1]))
    found = [one for cell in cells[:_WIDEST] for one in roles_of(cell, options.columns)]
    standard, every = {one.role for one in found if one.standard}, {one.role for one in found}
    strict, loose = (len(r - {*SETTINGS}) + ("profit" in r) for r in (standard, every))
    enough = _ENOUGH - (options.samples is not None)  # beside samples, a profit will do
    return Rank(chosen, strict, strict) if strict >= enough else Rank(chosen, 0, loose)


def best_row(view: View) -> Header:
    ranks = [_rank(cells, view.source.options) for _, cells in view.head] or [Rank()]
    return Header(max(ranks), view, ranks.index(max(ranks)))


def shown(source: Source, views: Sequence[View], sheet: str | None) -> list[View]:
    """The views in which a table is looked for."""
    visible = [view for view in views if not view.hidden and sheet in (None, view.sheet or sheet)]
    if not visible:
        raise source.error(f"no sheet is visible; choose one {option('sheet')}")
    if filled := [view for view in visible if view.head]:
        return filled
    table_at(source, visible[0].grid, 0, None)  # which raises if a quote is left open
    raise source.error("the table is empty")


def find_header(source: Source, views: Sequence[View]) -> Header:
    """The row that names the most roles. Failing that, the row that is shaped like a header."""
    views = shown(source, views, source.options.sheet)
    found = [best_row(view) for view in views if view.delimiter != " " or len(views) == 1]
    if not any(header.will_do for header in found):
        # Spaces are the last resort, since the words of a title could outscore the header.
        spaced = [best_row(view) for view in views if view.delimiter == " "]
        found += [header for header in spaced if _has_numbers_below(header) or not found]
    best = max(found, key=lambda header: header.rank)
    peers = [h for h in found if h.rank.chosen == best.rank.chosen and h.holds_items]
    rivals = [h for h in peers if bool(h.rank.standard) == bool(best.rank.standard)]
    if len(sheets := [header.view.sheet for header in rivals if header.view.sheet]) > 1:
        raise source.error(
            f"the sheets {', '.join(sheets)} all hold items; choose {option('sheet')}"
        )
    if best.will_do:
        return best
    if sideways := _sideways(views):
        return sideways
    worded = not any(map(is_number, best.view.head[best.row][1]))
    if best.rank.chosen or (best.rank.score > 1 and worded):
        return best
    view = clearest(views)
    top, headed = by_shape(view)
    if headed or best.rank.score:
        return Header(Rank(), view, top) if headed else best
    table_at(source, view.grid, top, None)  # which raises if something else is the cause
    where = f" in the first {HEAD_ROWS} rows" * (len(view.head) == HEAD_ROWS)
    raise source.error(f"no header found{where}; name the columns, like name, profit, mean, std")


def _has_numbers_below(header: Header) -> bool:
    below = header.view.head[header.row + 1 :]
    return not below or any(is_amount(cell) for _, cells in below for cell in cells[:_WIDEST])


def _sideways(views: Sequence[View]) -> Header | None:
    """A table with the headers down its first column, and a column for each item."""
    for view in views:
        head = view.head
        rank = _rank([cells[0] for _, cells in head], view.source.options)
        numeric_rows = sum(any(map(is_amount, cells[1:2])) for _, cells in head)
        if len(head) < HEAD_ROWS and numeric_rows > 1 and rank.score >= _ENOUGH:
            if view.grid.unclosed or view.grid.hidden_rows or view.grid.hidden_columns:
                return None
            source = replace(view.source, row_word="column", column_word="row")
            layout = f"{view.layout}, with a column for each item"
            turned = enumerate(map(list, zip_longest(*(row for _, row in head), fillvalue="")), 1)
            return Header(rank, view_of_rows(source, layout, [*turned], view.sheet), 0)
    return None


def clearest(views: Sequence[View]) -> View:
    """The view that sets the most numbers apart, and leaves the fewest rows unsplit."""

    def clarity(view: View) -> tuple[float, int]:
        cells = [cell for _, row in view.head[-20:] for cell in row[:_WIDEST]]
        unsplit = sum(bool(re.search("[;\t|]", cell)) for cell in cells) * bool(view.delimiter)
        share = 0.4 if view.delimiter == " " else 1  # spaces also split a date into numbers
        return share * sum(map(is_amount, cells)) - unsplit, len(cells) * (share == 1)

    return max(views, key=clarity)


def by_shape(view: View) -> tuple[int, bool]:
    """The row at which a table starts, whatever its words mean, and whether that is a header."""
    rows = [cells[:_WIDEST] for _, cells in view.head]
    filled, amounts = ([sum(map(test, row)) for row in rows] for test in (bool, is_amount))
    width = median_low([*compress(filled, amounts)] or [max(filled)])
    least = max(width - 1, min(width, 3))  # a header may have a blank corner, and a row a gap
    full = [k for k, n in enumerate(filled) if n + (not rows[k][0]) >= least or n == amounts[k]]
    for k in full:
        under = [cell for row in rows[k + 1 : k + 2] for cell in row[1:] if cell]
        are_units = under and all(units.named(cell.strip("()[]")) != units.BARE for cell in under)
        if not amounts[k] and (any(amounts[k + 1 : k + 2]) or are_units):
            return k, not any(cell and is_gap(cell) for cell in rows[k][1:])
    if not (numeric := [k for k in full if amounts[k]]):
        return full[0], True
    top = numeric[0]
    if texts := [k for k in full if k < top]:  # headings or gaps lie between it and the numbers
        return texts[-1], True
    # A header may be mostly numbers too, if they are ids or times.
    first, second = rows[top], rows[min(top + 1, len(rows) - 1)]
    corners = [not one or heads_items(one) or heads_times(one) for one in (first[0], second[0])]
    words = [not (is_number(cell) or is_gap(cell)) for cell in first]
    return top, any(map(is_number, compress(second, words))) or corners == [True, False]
