"""Finds a table: on which sheet or under which delimiter, and from which row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from statistics import median_low
from typing import NamedTuple

from ckp._files.classify.headers import SAMPLE_ROLES, heads_items, heads_times, roles_of
from ckp._files.grids import units
from ckp._files.grids.cells import is_amount, is_gap, is_like_a_time, is_number
from ckp._files.grids.source import Source
from ckp._files.grids.table import table_at
from ckp._files.grids.views import HEAD_ROWS, View, view_of_rows
from ckp._files.options import SETTINGS, Options, option

_ENOUGH = 3  # the score of a profit and one more role
_WIDEST = 200  # cells of a row that are looked at


class Header(NamedTuple):
    """A row, and how well it does as the header of items."""

    chosen: int  # the headers that options name, which outweigh all else
    score: int  # its roles, with a profit counted twice
    row: int  # of the view's grid
    view: View

    @property
    def holds_items(self) -> bool:
        return self.score >= _ENOUGH


def _rank(cells: list[str], options: Options) -> tuple[int, int]:
    named = [title for role, title in options.columns.items() if role not in SAMPLE_ROLES]
    wanted = {title.strip().casefold() for title in (*named, *options.rule_headers)} - {""}
    chosen = len(wanted.intersection(map(str.casefold, cells)))
    # A row such as `Budget,50` gives a setting, though a column may be called the same.
    chosen *= not (len(filled := list(filter(None, cells))) == 2 and is_amount(filled[1]))
    roles = {one.role for cell in cells[:_WIDEST] for one in roles_of(cell, options.columns)}
    return chosen, len(roles - {*SETTINGS}) + ("profit" in roles)


def best_row(view: View) -> Header:
    ranks = [_rank(cells, view.source.options) for _, cells in view.head] or [(0, 0)]
    return Header(*max(ranks), ranks.index(max(ranks)), view)


def shown(source: Source, views: Sequence[View], sheet: str | None) -> list[View]:
    """The views in which a table is looked for."""
    visible = [view for view in views if not view.hidden and sheet in (None, view.sheet or sheet)]
    if not visible:
        raise source.error(f"no sheet is visible; choose one {option('sheet')}")
    if filled := [view for view in visible if view.head]:
        return filled
    table_at(source, visible[0].grid, 0, None)  # which raises if a quote is left open
    raise source.error("the table is empty")


def find_header(source: Source, views: Sequence[View]) -> tuple[View, int]:
    """The row that names the most roles. Failing that, the row that is shaped like a header."""
    views = shown(source, views, source.options.sheet)
    view = clearest(views)
    # The words of a title could outscore the header, so spaces must also set the numbers apart.
    found = [best_row(one) for one in views if one.delimiter != " " or one is view]
    upright = any(one.score > 1 and not one.row for one in found) or len(view.head) == HEAD_ROWS
    if not upright and sum(any(map(is_amount, cells[1:2])) for _, cells in view.head) > 1:
        found += [one for one in [best_row(_turned(view))] if one.holds_items and not one.row]
    best = max(found, key=lambda header: header[:2])
    sheets = {one.view.sheet for one in found if one.chosen == best.chosen and one.holds_items}
    if len(sheets) > 1 and best.view.sheet:
        names = ", ".join(str(one.sheet) for one in views if one.sheet in sheets)
        raise source.error(f"the sheets {names} all hold items; choose one {option('sheet')}")
    worded = not any(map(is_number, best.view.head[best.row][1]))
    if best.holds_items or best.chosen or (best.score > 1 and worded):
        return best.view, best.row
    top, headed = by_shape(view)
    if headed or best.score:
        return (view, top) if headed else (best.view, best.row)
    table_at(source, view.grid, top, None)  # which raises if something else is the cause
    where = f" in the first {HEAD_ROWS} rows" * (len(view.head) == HEAD_ROWS)
    raise source.error(f"no header found{where}; name the columns, like name, profit, mean, std")


def _turned(view: View) -> View:
    """A small, plain table may have its headers down the first column."""
    grid, source = view.grid, replace(view.source, row_word="column", column_word="row")
    plain = not (grid.unclosed or grid.hidden_rows or grid.hidden_columns)
    columns = zip_longest(*(cells for _, cells in view.head if plain), fillvalue="")
    rows = [*enumerate(map(list, columns), 1)]
    return view_of_rows(source, f"{view.layout}, turned", rows, view.sheet)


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
        lead, *under = [cell for row in rows[k + 1 : k + 2] for cell in row] or [""]
        under = list(filter(None, under))
        are_units = under and all(units.named(cell.strip("()[]")) != units.BARE for cell in under)
        is_data = any(amounts[k + 1 : k + 2]) or is_like_a_time(lead) or any(map(is_gap, under))
        if not amounts[k] and (is_data or are_units):
            return k, not is_like_a_time(rows[k][0])
    top = next((k for k in full if amounts[k]), len(rows))
    if texts := [k for k in full if k < top]:  # headings or gaps lie between it and the numbers
        return texts[-1 if top < len(rows) else 0], True
    # A header may be mostly numbers too, if they are ids or times.
    first, second = rows[top], rows[min(top + 1, len(rows) - 1)]
    corners = [not one or heads_items(one) or heads_times(one) for one in (first[0], second[0])]
    words = [not (is_number(cell) or is_gap(cell)) for cell in first]
    return top, any(map(is_number, compress(second, words))) or corners == [True, False]
